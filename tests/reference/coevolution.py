"""A network and a behavior `z` that evolve together, among actors who may join and leave."""

import numpy as np

from reference import saom_effects as effects
from reference.behavior_effects import BEHAVIOR, DIFFUSION, RATE
from reference.saom import Period, actor_variable


def imputed(raw):
    filled = raw.copy()
    for i, m in np.argwhere(np.isnan(raw)):
        nearest = [*raw[i, :m][::-1], *raw[i, m:]]
        values, counts = np.unique(raw[~np.isnan(raw[:, m]), m], return_counts=True)
        filled[i, m] = next((x for x in nearest if not np.isnan(x)), values[np.argmax(counts)])
    return filled


class Coevolution:
    """`theta` is the network's, as in `Period`, then the behavior's rate and terms.

    `terms` are (effect, variable's name), and perhaps the internal parameter.
    Those who are absent are strictly so.
    """

    def __init__(self, waves, raw, index, network_terms, terms, variables, presence=None):
        self.raw, self.terms, n = raw, [(*term, 0)[:3] for term in terms], len(raw)
        self.mean, self.bounds = np.nanmean(raw, axis=0).mean(), (np.nanmin(raw), np.nanmax(raw))
        self.start = imputed(raw)[:, index]
        self.observed, self.known_first = imputed(raw)[:, index + 1], ~np.isnan(raw[:, index])
        moves = raw[:, index + 1] - raw[:, index]
        self.known = ~np.isnan(moves)
        still = not moves[self.known].any()
        self.may = [(moves < 0).any() or still, True, (moves > 0).any() or still]
        self.variables = {name: actor_variable(values, index) for name, values in variables.items()}
        self.network = Period(waves, index, network_terms, variables | {"z": raw})
        self.presence, self.time = presence or [(1, len(waves))] * n, index + 1
        self.first_wave = np.nan_to_num(waves[index]) % 10
        self.split = 1 + len(network_terms)
        self.names = [name for _, name, _ in network_terms]

    def behavior(self, z, known):
        spread, pairs = np.ptp(self.bounds), ~np.eye(len(z), dtype=bool)
        alike = np.nanmean([1 - abs(c[:, None] - c)[pairs] / spread for c in self.raw.T[:-1]])
        values = np.where(known, z - self.mean, 0)
        return effects.Variable(values, known, spread, alike, self.mean, is_behavior=True)

    def see(self, z, known):
        """Lets all terms see these values of the behavior."""
        self.variables["z"] = seen = self.behavior(z, known)
        self.network.terms = [
            (effect, seen if name == "z" else v, p)
            for (effect, v, p), name in zip(self.network.terms, self.names, strict=True)
        ]

    def rate_values(self, x, z):
        """A column for each term, which is zero unless that is a rate effect."""

        def column(name, v, p):
            if name in DIFFUSION:
                return DIFFUSION[name](x, z, self.variables.get(v), p)
            return RATE[name](x, self.variables.get(v)) if name in RATE else 0 * x[0]

        return np.transpose([column(*term) for term in self.terms])

    def own(self, x, i, value, behavior, complete):
        given = {k: v.complete() if complete else v for k, v in self.variables.items()}
        return np.array(
            [
                BEHAVIOR[name](x, i, value, behavior, given.get(v), p) if name in BEHAVIOR else 0
                for name, v, p in self.terms
            ]
        )

    def steps(self, beta, x, z, i):
        """The log-probabilities of a step down, none and a step up; and what each changes."""
        behavior = self.behavior(z, np.ones(len(z), dtype=bool))
        rows = np.array([self.own(x, i, z[i] + d - self.mean, behavior, True) for d in (-1, 0, 1)])
        inside = [self.bounds[0] <= z[i] + d <= self.bounds[1] for d in (-1, 0, 1)]
        gains = np.where(np.logical_and(self.may, inside), (rows - rows[1]) @ beta, -np.inf)
        return gains - np.logaddexp.reduce(gains), rows - rows[1]

    def statistics(self, x, z):
        self.see(self.start, self.known_first)
        start = np.where(self.network.missing, 0, self.network.start)
        moves, behavior = np.abs(z - self.start) * self.known, self.behavior(z, self.known)
        actors = np.flatnonzero(self.known)
        sums = sum(self.own(start, i, behavior.values[i], behavior, False) for i in actors)
        on_ties = self.network.statistics(x)
        # The statistics of rate effects take imputed behaviors, and a behavior's take more ties.
        self.see(self.start, np.ones(len(z), dtype=bool))
        on_ties = np.where([True, *self.network.is_rate], self.network.statistics(x), on_ties)
        weights = self.rate_values(self.first_wave, self.start)
        return np.r_[on_ties, moves.sum(), sums + moves @ weights]

    def replay(self, theta, waits, events):
        """The final state and the log-likelihood. An event is (variable, ego, alter, step)."""
        own, (rate, *beta) = theta[: self.split], theta[self.split :]
        first, z, log_likelihood = self.network.start, self.start.copy(), 0.0
        present = np.array([a <= self.time < b for a, b in self.presence])
        x = first * np.outer(present, present)
        for wait, event in zip([*waits, 1 - sum(waits)], [*events, None], strict=True):
            self.see(z, np.ones(len(z), dtype=bool))
            rates = present * [
                self.network.rates(own, x),
                rate * np.exp(self.rate_values(x, z) @ beta),
            ]
            log_likelihood -= wait * rates.sum()
            if event is None:
                break
            variable, i, j, step = event
            if variable == -1:
                present[i] = step > 0
                x[i], x[:, i] = first[i] * present * present[i], first[:, i] * present * present[i]
            elif variable == 0:
                logs = np.where(present, self.network.choices(own, x, i)[0], -np.inf)
                log_likelihood += np.log(rates[0, i]) + logs[j] - np.logaddexp.reduce(logs)
                x[i, j] += step
            else:
                log_likelihood += np.log(rates[1, i]) + self.steps(beta, x, z, i)[0][step + 1]
                z[i] += step
        x = np.where(np.outer(present, present), x, first)
        return x, np.where(present, z, self.start), log_likelihood
