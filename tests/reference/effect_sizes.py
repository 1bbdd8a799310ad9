"""Measures of effect size, one actor and one option at a time. Slopes are finite differences."""

from dataclasses import dataclass

import numpy as np
from scipy.special import entr, softmax


@dataclass
class Choice:
    """The options that one actor has. A term is the positions of its effects, and its type."""

    steps: np.ndarray  # 1, -1, or 0 for no change
    statistics: np.ndarray  # options x effects: with the tie less without, or higher less lower
    stay_weight: float = 1.0

    def changes(self, terms, statistics=None):
        statistics = self.statistics if statistics is None else statistics
        acts = {"": self.steps != 0, "creation": self.steps > 0, "endow": self.steps < 0}
        return np.transpose(
            [self.steps * acts[kind] * statistics[:, effects].prod(1) for effects, kind in terms]
        )

    def probabilities(self, terms, beta, statistics=None):
        bonus = np.log(self.stay_weight) * (self.steps == 0)
        return softmax(self.changes(terms, statistics) @ beta + bonus)


def choice_of(steps, signed, is_open, stay_weight=1.0):
    """From what each option adds to the effects' statistics."""
    steps = np.asarray(steps, dtype=float)
    return Choice(steps[is_open], (signed * steps[:, None])[is_open], stay_weight)


def measures(choice, terms, beta):
    """The degree of certainty, then the terms' importance, then their standard deviations."""
    if len(choice.steps) < 2:
        return np.full(1 + 2 * len(terms), np.nan)
    p = choice.probabilities(terms, beta)
    without = [choice.probabilities(terms, beta * row) for row in 1 - np.eye(len(terms))]
    return np.r_[
        1 - entr(p).sum() / np.log(len(p)),
        np.abs(without - p).sum(1),
        choice.changes(terms).std(0, ddof=1),
    ]


def marginal_effect(choices, terms, effect, step, of_ego, values=None):
    """The mean over all options with this step. `choices` are pairs of a choice and its beta."""
    found, h = [], 1e-5
    for choice, beta in choices:
        for option in np.flatnonzero(choice.steps == step):
            varied, p = slice(None) if of_ego else option, []
            now = choice.statistics[varied, effect]
            for value in values or (now - h, now + h):
                statistics = choice.statistics.copy()
                statistics[varied, effect] = value
                p.append(choice.probabilities(terms, beta, statistics)[option])
            found.append((p[1] - p[0]) / (1 if values else 2 * h))
    return np.mean(found)
