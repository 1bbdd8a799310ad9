"""Every effect on a rate or on a behavior, from its formula."""

import numpy as np

from reference.saom_effects import mean_without, mutual, others, ratio

RATE = {
    "RateX": lambda x, v: v.values + v.center * v.is_behavior,
    "outRate": lambda x, v: x.sum(1),
    "inRate": lambda x, v: x.sum(0),
    "recipRate": lambda x, v: mutual(x).sum(1),
    "outRateInv": lambda x, v: 1 / (x.sum(1) + 1),
    "outRateLog": lambda x, v: np.log(x.sum(1) + 1),
}


def mean(weights, values):
    return ratio(weights @ values, weights.sum())


def extreme(pick, values):
    return pick(values) if len(values) else 0


# Actor i's statistic, were its value of the behavior `b` to be z.
BEHAVIOR = {
    "linear": lambda x, i, z, b, v: z,
    "quad": lambda x, i, z, b, v: z * z,
    "effFrom": lambda x, i, z, b, v: z * v.values[i] * v.known[i],
    "avSim": lambda x, i, z, b, v: mean(x[i] * b.known, b.similarity(z, b.values)),
    "totSim": lambda x, i, z, b, v: (x[i] * b.known) @ b.similarity(z, b.values),
    "avInSim": lambda x, i, z, b, v: BEHAVIOR["avSim"](x.T, i, z, b, v),
    "totInSim": lambda x, i, z, b, v: BEHAVIOR["totSim"](x.T, i, z, b, v),
    "avSimRecip": lambda x, i, z, b, v: BEHAVIOR["avSim"](mutual(x), i, z, b, v),
    "totSimRecip": lambda x, i, z, b, v: BEHAVIOR["totSim"](mutual(x), i, z, b, v),
    "avAttHigher": lambda x, i, z, b, v: mean(x[i] * b.known, 1 - (b.values - z).clip(0) / b.range),
    "avAttLower": lambda x, i, z, b, v: mean(x[i] * b.known, 1 - (z - b.values).clip(0) / b.range),
    "avAlt": lambda x, i, z, b, v: z * mean(x[i], b.values),
    "totAlt": lambda x, i, z, b, v: z * x[i] @ b.values,
    "avInAlt": lambda x, i, z, b, v: z * mean(x[:, i] * b.known, b.values),
    "totInAlt": lambda x, i, z, b, v: z * x[:, i] @ b.values,
    "avRecAlt": lambda x, i, z, b, v: z * mean(mutual(x)[i] * b.known, b.values),
    "totRecAlt": lambda x, i, z, b, v: z * mutual(x)[i] @ b.values,
    "avAltDist2": lambda x, i, z, b, v: z * mean(x[i], mean_without(x, b.values, i)),
    "avInAltDist2": lambda x, i, z, b, v: z * mean(x[i], mean_without(x.T, b.values, i)),
    "totInAltDist2": lambda x, i, z, b, v: z * (b.values * others(x, i)) @ x @ x[i],
    "maxAlt": lambda x, i, z, b, v: z * extreme(max, b.values[x[i] == 1]),
    "minAlt": lambda x, i, z, b, v: z * extreme(min, b.values[x[i] == 1]),
    "indeg": lambda x, i, z, b, v: z * x[:, i].sum(),
    "outdeg": lambda x, i, z, b, v: z * x[i].sum(),
    "recipDeg": lambda x, i, z, b, v: z * mutual(x)[i].sum(),
    "isolate": lambda x, i, z, b, v: z * (x[:, i].sum() == 0),
    "outIsolate": lambda x, i, z, b, v: z * (x[i].sum() == 0),
    "popAlt": lambda x, i, z, b, v: z * mean(x[i], x.sum(0)),
}
