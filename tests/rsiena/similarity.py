"""The similarity of a variable's values, for the stray terms."""

import numpy as np


def similarities(values):
    """Of each pair, at each wave: 1 less their distance as a share of the range."""
    return 1 - np.abs(values[:, None] - values[None]) / (np.nanmax(values) - np.nanmin(values))


def mean_similarity(values):
    """Over all pairs of different actors; for a behavior, also over all waves but the last."""
    pairs = similarities(values)[~np.eye(len(values), dtype=bool)]
    return np.nanmean(pairs if values.ndim == 1 else pairs[:, :-1])
