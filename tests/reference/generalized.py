"""The statistics of generalized moments, from their formulas.

`o` is the network at the start, `x` the same at the end, `w` another network at the end, and `z` a
behavior at the end, as a `Variable`.
"""

import numpy as np

from reference.behavior_effects import BEHAVIOR
from reference.saom_effects import Variable

ON_NETWORKS = {
    "newrecip": lambda o, x, _: x * x.T * (1 - o) * (1 - o.T),
    "realrecip": lambda o, x, _: x * x.T * (o != o.T),
    "persistrecip": lambda o, x, _: x * x.T * o * o.T,
    "realtrans": lambda o, x, _: x * (1 - o) * ((x * o) @ (x * o)),
    "agreetrans": lambda o, x, _: x * (1 - o) * ((x * o) @ (x * o).T),
    "egoX_gmm": lambda o, x, z: x * z.values[:, None],
    "simX_gmm": lambda o, x, z: x * [z.pairs(i, z.similarity) for i in range(len(x))],
    "crprod_gmm": lambda o, x, w: x * w,
    "from_gmm": lambda o, x, w: x * (w @ w.T),
    "to_gmm": lambda o, x, w: x * (w @ x),
}


def on_behavior(name, x, z):
    formula = BEHAVIOR[name.removesuffix("_gmm")]
    return sum(formula(x, i, z.values[i], z, None) for i in np.flatnonzero(z.known))


def masked(end, first, last):
    """Without the ties that are missing at either wave, and with the structural values."""
    x = np.where(np.isnan(first + last), 0, end)
    return np.where(first >= 10, first % 10, np.where(last >= 10, last % 10, x))


def carried(waves):
    """The last wave's ties, each missing one as it was last observed."""
    x = np.zeros(waves[0].shape)
    for wave in waves:
        x = np.where(np.isnan(wave), x, wave % 10)
    return x


def behavior(raw, end, known):
    spread, pairs = np.nanmax(raw) - np.nanmin(raw), ~np.eye(len(raw), dtype=bool)
    alike = np.nanmean([1 - abs(c[:, None] - c)[pairs] / spread for c in raw.T[:-1]])
    mean = np.nanmean(raw, axis=0).mean()
    return Variable(np.where(known, end - mean, 0), known, spread, alike, mean, is_behavior=True)


def statistic(data, ends, period, variable, name, other, *, as_rsiena=False):
    """`data` has each variable's raw waves, and `ends` its state at the end of the period.

    RSiena masks a network only where its ties are summed over.
    """

    def network(name, *, is_masked=True):
        return masked(ends[name], *data[name][period : period + 2]) if is_masked else ends[name]

    def values(name, waves):
        return behavior(data[name], ends[name], ~np.isnan(data[name][:, waves]).any(axis=1))

    if name not in ON_NETWORKS:
        z = values(variable, [period, period + 1])
        return on_behavior(name, network(other, is_masked=not as_rsiena), z)
    start, x = carried(data[variable][: period + 1]), network(variable)
    if other is None or data[other].ndim == 2:
        return ON_NETWORKS[name](start, x, other and values(other, [period + 1])).sum()
    if as_rsiena and name == "to_gmm":
        return (x * (ends[other] @ ends[variable])).sum()
    return ON_NETWORKS[name](start, x, network(other, is_masked=not as_rsiena)).sum()
