"""How well Markov chains mix. A series is an array of chains x draws x quantities."""

from __future__ import annotations

import numpy as np
import pandas as pd

from netdyn._utils.types import Flags, Floats


def flat(series: Floats) -> Floats:
    return series.reshape(-1, series.shape[-1])


def varies(series: Floats) -> Flags:
    """A chain's statistics are running sums, so rounding alone moves them a little."""
    rows = flat(series)
    found: Flags = np.ptp(rows, axis=0) > 1e-8 * np.maximum(np.abs(rows).max(axis=0), 1e-2)
    return found


def _halves(series: Floats) -> Floats:
    """Each half of a chain counts as a chain, so that a drift shows as a disagreement."""
    chains, draws, width = series.shape
    return series[:, draws % 2 :].reshape(2 * chains, draws // 2, width)


def effective_sizes(series: Floats) -> Floats:
    """For each quantity, how many independent draws would give its mean as precisely.

    The autocorrelations are taken about the mean of all chains, so chains that disagree count as
    correlated at every lag. They are summed in pairs, as far as those are positive and falling.
    """
    halves = _halves(series)
    chains, draws, _ = halves.shape
    centered = np.ascontiguousarray((halves - halves.mean(axis=(0, 1))).T)
    spectrum = np.fft.rfft(centered, 1 << (2 * draws - 1).bit_length(), axis=1)
    sums = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).sum(axis=2))[:, : draws - draws % 2]
    moving = varies(series)
    pairs = (sums[moving, ::2] + sums[moving, 1::2]) / sums[moving, :1]
    times = np.ones(len(moving))
    times[moving] = 2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=1).sum(axis=1) - 1
    sizes: Floats = chains * draws / np.maximum(times, 1)
    return sizes


def mean_errors(series: Floats, independent: bool) -> Floats:
    """The Monte Carlo error of each quantity's mean."""
    rows = flat(series)
    if len(rows) == 1:
        return np.zeros(rows.shape[1])
    errors: Floats = rows.std(axis=0, ddof=1)
    return errors / np.sqrt(len(rows) if independent else effective_sizes(series))


def table(gaps: Floats, names: list[str]) -> pd.DataFrame:
    """See `Fit.diagnostics`."""
    rows, halves = flat(gaps), _halves(gaps)
    centered, moving = gaps - rows.mean(axis=0), varies(gaps)
    variances = np.where(moving, rows.var(axis=0), np.nan)
    within = np.maximum(halves.var(axis=1).mean(axis=0), 1e-300)
    columns = {
        "deviation": rows.mean(axis=0) / np.sqrt(variances),
        "sd": np.where(moving, np.sqrt(variances), 0),
        "autocorrelation": (centered[:, 1:] * centered[:, :-1]).mean(axis=(0, 1)) / variances,
        "effective_size": np.where(moving, effective_sizes(gaps), np.nan),
        "r_hat": np.sqrt(variances / within),
    }
    return pd.DataFrame(columns, index=names)
