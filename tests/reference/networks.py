"""Several networks that evolve together: directed, undirected or two-mode, with nothing missing.

A state is a dictionary of matrices. A term is (network, effect, variable, internal parameter).
"""

import itertools

import numpy as np
from scipy.linalg import expm
from scipy.special import expit

from reference import saom_effects as effects
from reference.behavior_effects import RATE
from reference.saom import actor_variable, dyadic_variable, mean_difference
from reference.saom_effects import geometric, mutual, others, root

# The contribution of each of i's ties in x, given the other network w.
CROSS = {
    "crprod": lambda x, w, i: w[i],
    "crprodRecip": lambda x, w, i: w[:, i],
    "crprodMutual": lambda x, w, i: mutual(w)[i],
    "from": lambda x, w, i: w @ w[i],
    "fromMutual": lambda x, w, i: mutual(w) @ mutual(w)[i],
    "to": lambda x, w, i: w[i] @ x,
    "toBack": lambda x, w, i: w[:, i] @ x,
    "toRecip": lambda x, w, i: mutual(w)[i] @ x,
    "mixedInXW": lambda x, w, i: x[:, i] @ w,
    "closure": lambda x, w, i: w[i] @ w,
    "cyClosure": lambda x, w, i: w @ w[:, i],
    "sharedIn": lambda x, w, i: w[:, i] @ w,
}
# The axis of w that gives the degree, and whether that is ego's.
DEGREES = {
    "inPopIntn": (0, False),
    "outPopIntn": (1, False),
    "inActIntn": (0, True),
    "outActIntn": (1, True),
}


def four_cycles(x, i):
    shared = (x @ x[i])[others(x, i)]
    return np.sum(shared * (shared - 1) / 2)


# Actor i's statistic in a rectangular matrix. `v` holds centered values.
TWO_MODE = {
    "density": lambda x, i, v, p: x[i].sum(),
    "cycle4": lambda x, i, v, p: four_cycles(x, i),
    "gwdspFB": lambda x, i, v, p: geometric(x @ x[i], p) @ others(x, i),
    "inPop": lambda x, i, v, p: x[i] @ x.sum(0),
    "inPopSqrt": lambda x, i, v, p: x[i] @ np.sqrt(x.sum(0)),
    "outAct": lambda x, i, v, p: x[i].sum() ** 2,
    "outActSqrt": lambda x, i, v, p: x[i].sum() ** 1.5,
    "outTrunc": lambda x, i, v, p: min(x[i].sum(), p),
    "outMore": lambda x, i, v, p: max(x[i].sum() - p, 0),
    "outInv": lambda x, i, v, p: 1 / (x[i].sum() + p),
    "outSqInv": lambda x, i, v, p: 1 / (x[i].sum() + p) / (x[i].sum() + p + 1),
    "antiInIso": lambda x, i, v, p: np.sum(x.sum(0) >= 1),
    "antiInIso2": lambda x, i, v, p: np.sum(x.sum(0) >= 2),
    "outInAss": lambda x, i, v, p: x[i] @ root(x[i].sum() * x.sum(0), p),
    "egoX": lambda x, i, v, p: x[i].sum() * v[i],
    "egoSqX": lambda x, i, v, p: x[i].sum() * v[i] ** 2,
    "altX": lambda x, i, v, p: x[i] @ v,
    "altSqX": lambda x, i, v, p: x[i] @ v**2,
    "sameXInPop": lambda x, i, v, p: x[i] @ root((v == v[i]) @ x, p),
    "diffXInPop": lambda x, i, v, p: x[i] @ root((v != v[i]) @ x, p),
    "altInDist2": lambda x, i, v, p: (
        x[i] @ (((v * others(x, i)) @ x) / np.maximum(others(x, i) @ x, 1))
    ),
    "totInDist2": lambda x, i, v, p: (v * others(x, i)) @ x @ x[i],
    "X": lambda x, i, v, p: x[i] @ v[i],
}


class Networks:
    """`kinds` gives each network "directed", "two-mode" or a model type. `theta` has for each its
    rate, then its terms. `bounds` are tests that every state must pass."""

    def __init__(self, waves, kinds, terms, variables, bounds=(), max_degree=np.inf):
        self.waves, self.kinds, self.terms, self.variables = waves, kinds, terms, variables
        self.bounds, self.max_degree = bounds, max_degree
        self.start, self.observed = ({k: v[m] for k, v in waves.items()} for m in (0, 1))
        self.owners = np.array([k for k in waves for _ in range(1 + len(self.of(k)))])

    def of(self, name):
        return [term[1:] for term in self.terms if term[0] == name]

    def variable(self, name):
        raw = self.variables.get(name)
        return (
            raw
            if raw is None
            else (dyadic_variable if raw.ndim == 2 else lambda r: actor_variable(r, 0))(raw)
        )

    def worths(self, effect, x, state, other, p, i):
        if effect in CROSS:
            return CROSS[effect](x, state[other], i)
        axis, of_ego = DEGREES[effect]
        mean = np.mean([wave.sum(axis) for wave in self.waves[other]])
        degrees = root(state[other].sum(axis), p) - root(mean, p)
        return np.full(x.shape[1], degrees[i]) if of_ego else degrees

    def centered(self, name):
        return self.variables[name] - self.variables[name].mean() if name else None

    def changes(self, name, state, i):
        """Columns x terms: i's statistics with each tie less those without it; 0 for rate
        effects."""
        x, columns = state[name], []
        for effect, variable, p in self.of(name):
            if effect in RATE:
                columns.append(np.zeros(x.shape[1]))
            elif effect in CROSS or effect in DEGREES:
                columns.append(self.worths(effect, x, state, variable, p, i))
            elif self.kinds[name] == "two-mode":
                columns.append(np.zeros(x.shape[1]))
                for j, tie in itertools.product(range(x.shape[1]), (0, 1)):
                    y = x.copy()
                    y[i, j] = tie
                    columns[-1][j] += (2 * tie - 1) * TWO_MODE[effect](
                        y, i, self.centered(variable), p
                    )
            else:
                p = mean_difference(np.array(self.waves[name][:1])) if effect == "balance" else p
                columns.append(effects.change_statistics(effect, x, i, self.variable(variable), p))
        return np.transpose(columns).astype(float)

    def rate_values(self, name, state):
        x = state[name]
        return np.transpose(
            [
                RATE[e](state.get(v, x), self.variable(v)) if e in RATE else np.zeros(len(x))
                for e, v, _ in self.of(name)
            ]
        )

    def rates(self, theta, name, state):
        rate, *beta = theta[self.owners == name]
        return rate * np.exp(self.rate_values(name, state) @ beta)

    def toggled(self, state, name, i, j):
        x = state[name].copy()
        x[i, j] = 1 - x[i, j]
        if self.kinds[name] not in ("directed", "two-mode"):
            x[j, i] = x[i, j]
        return state | {name: x}

    def moves(self, theta, name, state, i):
        """For each column, the rate at which i proposes its toggle, and the chance that it is made.
        Then the rate at which i proposes none."""
        x, model_type, beta = state[name], self.kinds[name], theta[self.owners == name][1:]
        gains, rates = (
            (1 - 2 * x[i]) * (self.changes(name, state, i) @ beta),
            self.rates(theta, name, state),
        )
        columns = np.arange(x.shape[1])
        open_ = np.array(
            [all(bound(self.toggled(state, name, i, j)) for bound in self.bounds) for j in columns]
        )
        open_ &= (x[i] == 1) | (x[i].sum() < self.max_degree)
        alters = (columns != i) | (model_type == "two-mode")
        if model_type in ("directed", "two-mode"):
            chances = np.ones(len(columns))
        else:
            theirs = (1 - 2 * x[i]) * np.array(
                [self.changes(name, state, j)[i] @ beta for j in columns]
            )
            agreed = {
                "forcing": 1,
                "initiative": np.where(x[i], 1, expit(theirs)),
                "joint": expit(gains + theirs) * open_,
            }
            chances = agreed[model_type] * ((x[i] == 1) | (x.sum(1) < self.max_degree))
        if model_type == "joint":
            return rates[i] * rates * alters, chances, rates[i] ** 2
        logs = np.append(np.where(open_ & alters, gains, -np.inf), 0)
        *proposed, none = rates[i] * np.exp(logs - np.logaddexp.reduce(logs))
        return np.array(proposed), chances, none

    def statistics(self, end):
        found = []
        for name, x in end.items():
            moved, model_type = (x != self.start[name]).sum(1), self.kinds[name]
            found.append(moved.sum())
            for (effect, variable, p), weights in zip(
                self.of(name), self.rate_values(name, self.start).T, strict=True
            ):
                if effect in RATE:
                    found.append(moved @ weights)
                elif effect in CROSS or effect in DEGREES:
                    found.append(
                        sum(
                            x[i] @ self.worths(effect, x, self.start, variable, p, i)
                            for i in range(len(x))
                        )
                    )
                elif model_type == "two-mode":
                    own = [
                        TWO_MODE[effect](x, i, self.centered(variable), p) for i in range(len(x))
                    ]
                    found.append(
                        own[0]
                        if effect.startswith("anti")
                        else sum(own) / (1 + (effect == "cycle4"))
                    )
                else:
                    p = (
                        mean_difference(np.array(self.waves[name][:1]))
                        if effect == "balance"
                        else p
                    )
                    once = model_type != "directed" and effect in (
                        "density",
                        "nbrDist2",
                        "nbrDist2twice",
                    )
                    found.append(
                        effects.statistic(effect, x, x < 0, self.variable(variable), p) / (1 + once)
                    )
        return np.array(found, dtype=float)

    def replay(self, theta, waits, events):
        """The final state and the log-likelihood. An event is (network, ego, alter, step), where
        the nodes of a second mode follow the actors."""
        state, log_likelihood = self.start, 0.0
        for wait, event in zip([*waits, 1 - sum(waits)], [*events, None], strict=True):
            sums = {name: self.rates(theta, name, state).sum() for name in state}
            log_likelihood -= wait * sum(
                total ** (1 + (self.kinds[name] == "joint")) for name, total in sums.items()
            )
            if event is None:
                return state, log_likelihood
            name, (_, i, alter, step) = list(state)[event[0]], event
            proposed, chances, none = self.moves(theta, name, state, i)
            j = alter - len(state[name]) * (self.kinds[name] == "two-mode")
            log_likelihood += np.log(
                none if alter == i else proposed[j] * (chances[j] if step else 1 - chances[j])
            )
            state = self.toggled(state, name, i, j) if step else state

    def ends(self, theta):
        """All states that can be reached, and their chances from the generator's exponential."""
        states, index, entries = [self.start], {str(self.start): 0}, []
        for k, state in enumerate(states):
            for name, x in state.items():
                for i in range(len(x)):
                    proposed, chances, _ = self.moves(theta, name, state, i)
                    for j in np.flatnonzero(proposed * chances):
                        after = self.toggled(state, name, i, j)
                        if index.setdefault(str(after), len(states)) == len(states):
                            states.append(after)
                        entries.append((k, index[str(after)], proposed[j] * chances[j]))
        q = np.zeros((len(states), len(states)))
        for k, to, rate in entries:
            q[k, to] += rate
        return states, expm(q - np.diag(q.sum(1)))[0]

    def exact_mean(self, theta):
        states, chances = self.ends(theta)
        return chances @ [self.statistics(state) for state in states]

    def log_likelihood(self, theta):
        states, chances = self.ends(theta)
        seen = [all((x == self.observed[name]).all() for name, x in s.items()) for s in states]
        return np.log(chances @ seen)
