"""The exact likelihood of a few actors' waves, from the exponential of the generator."""

import itertools

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

# Each actor's statistic, for a stack of networks x and of centered behaviors z.
NETWORK = {
    "density": lambda x, z: x.sum(2),
    "recip": lambda x, z: (x * x.mT).sum(2),
    "transTrip": lambda x, z: (x @ x * x).sum(2),
    "cycle3": lambda x, z: (x @ x * x.mT).sum(2),
    "inPop": lambda x, z: (x * x.sum(1)[:, None]).sum(2),
    "outAct": lambda x, z: x.sum(2) ** 2,
    "egoX(z)": lambda x, z: x.sum(2) * z,
    "altX(z)": lambda x, z: (x * z[:, None]).sum(2),
}
BEHAVIOR = {
    "linear": lambda x, z: z,
    "quad": lambda x, z: z**2,
    "avAlt": lambda x, z: z * (x * z[:, None]).sum(2) / np.maximum(x.sum(2), 1),
}
RATE = {
    "outRate": lambda x, z: x.sum(2),
    "inRate": lambda x, z: x.sum(1),
    "RateX(z)": lambda x, z: z - z.min(),  # uncentered
}


class Tiny:
    """All states of a directed network, and perhaps of a behavior `z` with values from 0.

    `theta` is the rate and the terms, of the network and then of the behavior. A state's cells are
    the tie variables and then the behavior's values.
    """

    def __init__(self, n, terms, behavior_terms=(), levels=1, mean=0.0):
        self.n, self.pairs = n, list(itertools.permutations(range(n), 2))
        self.sizes = [2] * len(self.pairs) + [levels] * n
        self.states = np.array(list(np.ndindex(*self.sizes)))
        x = np.zeros((len(self.states), n, n))
        x[:, *np.transpose(self.pairs)] = self.states[:, :-n]
        z = self.states[:, -n:] - mean
        # For each variable: the terms' statistics in the objective function, and in the rate.
        self.tables = [
            [
                np.stack([kind[name](x, z) if name in kind else 0 * z for name in own], axis=-1)
                for kind in (effects, RATE)
            ]
            for own, effects in [(terms, NETWORK), (behavior_terms, BEHAVIOR)]
            if own
        ]

    def index(self, cells):
        return np.ravel_multi_index(cells.T, self.sizes, mode="clip")

    def options(self, variable, i, present, frozen):
        """States x options: the state to which each leads, and whether it is open."""
        ties = [
            k
            for k, (a, b) in enumerate(self.pairs)
            if a == i and present[b] and (a, b) not in frozen
        ]
        found, is_open = [np.arange(len(self.states))], [np.ones(len(self.states), dtype=bool)]
        for cell, step in itertools.product([len(self.pairs) + i] if variable else ties, (1, -1)):
            moved = self.states.copy()
            moved[:, cell] += step
            found.append(self.index(moved))
            is_open.append((moved[:, cell] >= 0) & (moved[:, cell] < self.sizes[cell]))
        return np.transpose(found), np.transpose(is_open)

    def generator(self, theta, present=None, frozen=(), strict=True):
        """Unless presence is `strict`, an absent actor can still be chosen."""
        present, size = present or [True] * self.n, len(self.states)
        entries, rest = [], list(theta)
        for variable, (objective, speed) in enumerate(self.tables):
            (rate, *beta), rest = rest[: 1 + objective.shape[2]], rest[1 + objective.shape[2] :]
            for i in np.flatnonzero(present):
                to, is_open = self.options(
                    variable, i, present if strict else [True] * self.n, frozen
                )
                weights = np.exp((objective[:, i] @ beta)[to]) * is_open
                rates = rate * np.exp(speed[:, i] @ beta) / weights.sum(1)
                entries.append([weights * rates[:, None], np.indices(to.shape)[0], to])
        values, rows, columns = (np.hstack(each).ravel() for each in zip(*entries, strict=True))
        q = sparse.csr_array((values, (rows, columns)), shape=(size, size))
        return q - sparse.diags_array(q.sum(1))

    def forward(self, chances, theta, time=1.0, **options):
        return expm_multiply(time * self.generator(theta, **options).T, chances)

    def transitions(self, theta):
        return expm(self.generator(theta).toarray())

    def matches(self, x, z=None):
        """Marks the states that agree with a wave wherever it is observed."""
        cells = np.append(
            np.asarray(x)[*np.transpose(self.pairs)] % 10, [0] * self.n if z is None else z
        )
        return ((self.states == cells) | np.isnan(cells)).all(1).astype(float)

    def without_ties_of(self, chances, actor):
        kept = [actor not in pair for pair in self.pairs] + [True] * self.n
        return np.bincount(self.index(self.states * kept), chances, len(chances))


def gradient(function, point, step=1e-5):
    shifts = step * np.eye(len(point))
    return np.array([function(point + d) - function(point - d) for d in shifts]) / (2 * step)


def hessian(function, point, step=1e-3):
    return gradient(lambda at: gradient(function, at, step), point, step)
