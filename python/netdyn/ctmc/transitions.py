"""A chain that is given by its allowed transitions."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netdyn._utils.types import Floats, Pairs
from netdyn.ctmc.families import Family, Table
from netdyn.ctmc.observations import Intervals


@dataclass(frozen=True)
class Transitions(Family):
    """A chain whose parameters are a rate for each transition, then log hazard ratios."""

    pairs: Pairs
    effects: tuple[tuple[Hashable, int], ...]  # a covariate, and the transition that it acts on

    @property
    def covariates(self) -> tuple[Hashable, ...]:
        return tuple(dict.fromkeys(name for name, _ in self.effects))

    @property
    def labels(self) -> Sequence[str]:
        moves = [f"from {self.states[a]} to {self.states[b]}" for a, b in self.pairs.tolist()]
        effects = [f"{name}, {moves[transition]}" for name, transition in self.effects]
        return [*(f"rate {move}" for move in moves), *effects]

    def _loadings(self, design: Floats) -> Floats:
        loadings = np.zeros((len(design), len(self.pairs), len(self.effects)))
        for k, (name, transition) in enumerate(self.effects):
            loadings[:, transition, k] = design[:, self.covariates.index(name)]
        return loadings

    def table(self, theta: Floats, design: Floats) -> Table:
        count, order = len(self.pairs), np.lexsort(self.pairs.T[::-1])
        loadings = self._loadings(design)
        factors = np.exp(loadings @ theta[count:])
        rates = theta[:count] * factors
        gradients = np.concatenate(
            [factors[..., None] * np.eye(count), rates[..., None] * loadings], 2
        )
        return Table(len(self.states), self.pairs[order], rates[:, order], gradients[:, order])

    def start(self, data: Intervals) -> Floats:
        """The rates that there would be if no interval held more than one jump."""
        before, after = self.codes(data.before), self.codes(data.after)
        seen = pd.Series(before * len(self.states) + after).value_counts()
        counts = seen.reindex(self.pairs @ [len(self.states), 1], fill_value=0).to_numpy()
        exposure = np.bincount(before, data.durations, len(self.states)) + data.durations.mean()
        return np.append((counts + 0.5) / exposure[self.pairs[:, 0]], np.zeros(len(self.effects)))

    def recentering(self, means: Floats) -> Floats:
        matrix = np.eye(len(self.names))
        matrix[: len(self.pairs), len(self.pairs) :] = -self._loadings(means[None])[0]
        return matrix
