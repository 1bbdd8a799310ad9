"""Continuous-time chains, slowly and from their definitions."""

import itertools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import linalg


def generator(size, pairs, rates):
    matrix = np.zeros((size, size))
    for (a, b), rate in zip(pairs, rates, strict=True):
        matrix[a, b] += rate
        matrix[a, a] -= rate
    return matrix


def birth_death(size, up, down):
    """`up` and `down` give the rates out of a state."""
    pairs = [(k, k + 1) for k in range(size - 1)] + [(k, k - 1) for k in range(1, size)]
    return generator(size, pairs, [up(a) if b > a else down(a) for a, b in pairs])


def queue(capacity, arrival, service, servers=1):
    return birth_death(capacity + 1, lambda k: arrival, lambda k: service * min(k, servers))


def derivatives(function, theta):
    """Central differences, with the parameters on the last axis."""
    theta = np.asarray(theta, dtype=float)
    steps = 1e-6 * np.eye(len(theta))
    return np.stack([(function(theta + h) - function(theta - h)) / 2e-6 for h in steps], axis=-1)


def path(generator_of, theta, state, duration, rng):
    """The last state of one path, and the derivative of that path's log-likelihood."""
    matrix, slopes = generator_of(theta), derivatives(generator_of, theta)
    score = np.zeros(len(theta))
    while True:
        total = -matrix[state, state]
        wait = rng.exponential(1 / total) if total > 0 else np.inf
        score += slopes[state, state] * min(wait, duration)
        if wait > duration:
            return state, score
        after = rng.choice(len(matrix), p=np.maximum(matrix[state], 0) / total)
        score += slopes[state, after] / matrix[state, after]
        state, duration = after, duration - wait


def intervals(frame):
    """(before, after, duration) for consecutive visits of each subject."""
    for _, visits in frame.sort_values("time").groupby("subject"):
        states = visits["state"].to_numpy()
        yield from zip(states[:-1], states[1:], np.diff(visits["time"]), strict=True)


def log_likelihood(matrix, frame):
    return sum(np.log(linalg.expm(matrix * t)[a, b]) for a, b, t in intervals(frame))


@dataclass
class MultiState:
    """A model on the states 0, 1, ..., whose parameters are a mapping by netdyn's names.

    A frame has the columns subject, time and state; and perhaps `exact`, `known` and `weight`.
    """

    size: int
    breaks: tuple = ()
    exact_entry: tuple = ()
    censored: dict = field(default_factory=dict)

    def generator(self, theta, row, time):
        edges = [-np.inf, *self.breaks, np.inf]
        low, high = next((a, b) for a, b in itertools.pairwise(edges) if a <= time < b)
        values = {f"timeperiod[{low:g},{high:g})".replace("inf", "Inf"): 1}
        for name, value in row.items():
            values |= {f"{name}.{value}": 1} if isinstance(value, str) else {name: value}
        pairs = list(itertools.permutations(range(self.size), 2))
        rates = [
            theta.get(f"q[{a},{b}]", 0)
            * np.exp(sum(theta.get(f"{name}[{a},{b}]", 0) * x for name, x in values.items()))
            for a, b in pairs
        ]
        return generator(self.size, pairs, rates)

    def errors(self, theta):
        states = range(self.size)
        matrix = np.array([[theta.get(f"e[{a},{b}]", 0.0) for b in states] for a in states])
        return matrix + np.diag(1 - matrix.sum(axis=1))

    def initial(self, theta):
        others = [theta.get(f"initial[{state}]", 0) for state in range(1, self.size)]
        return np.array([1 - sum(others), *others])

    def passage(self, theta, row, following):
        """The probability or density of each true state at a visit, after each at the last."""
        inner = [time for time in self.breaks if row["time"] < time < following["time"]]
        product, exact = np.eye(self.size), following.get("exact", False)
        for begin, end in itertools.pairwise([row["time"], *inner, following["time"]]):
            matrix = self.generator(theta, row, begin)
            jumps = matrix - np.diag(np.diag(matrix))
            product = product @ linalg.expm((matrix - exact * jumps) * (end - begin))
        if exact:
            return product @ (np.eye(self.size) + jumps)
        entered = following["state"] in self.exact_entry and following["state"] != row["state"]
        return product @ jumps if entered else product

    def joint(self, theta, rows):
        """For every sequence of true states, its probability together with one subject's rows."""
        seen = []
        for row in rows:
            errors = np.eye(self.size) if row.get("known") else self.errors(theta)
            seen.append(errors[:, self.censored.get(row["state"], [row["state"]])].sum(axis=1))
        if any(name.startswith("initial[") for name in theta):
            seen[0] = seen[0] * self.initial(theta)
        passages = [self.passage(theta, *pair) for pair in itertools.pairwise(rows)]
        return {
            path: np.prod([chances[state] for chances, state in zip(seen, path, strict=True)])
            * np.prod([matrix[path[k], path[k + 1]] for k, matrix in enumerate(passages)])
            for path in itertools.product(*map(np.flatnonzero, seen))
        }

    def log_likelihood(self, theta, frame):
        return sum(
            rows[0].get("weight", 1) * np.log(sum(self.joint(theta, rows).values()))
            for rows in subjects(frame)
        )

    def draw(self, theta, rows, rng):
        """One subject's rows, with states. A jump is a row if it enters a state in `exact_entry`,
        or if the next visit is `exact`.
        """
        state, errors = rng.choice(self.size, p=self.initial(theta)), self.errors(theta)
        time, last = rows[0]["time"], rows[0]
        for row in rows:
            while time < row["time"]:
                matrix = self.generator(theta, last, time)
                end = min([row["time"], *(each for each in self.breaks if each > time)])
                total = -matrix[state, state]
                time = min(time + (rng.exponential(1 / total) if total else np.inf), end)
                if time < end:
                    state = rng.choice(self.size, p=np.maximum(matrix[state], 0) / total)
                    if state in self.exact_entry or row.get("exact"):
                        how = {"exact": row["exact"]} if "exact" in row else {}
                        yield last | how | {"time": time, "state": state}
                    if state in self.exact_entry:
                        return
            recorded = state if row.get("known") else rng.choice(self.size, p=errors[state])
            yield (last := row) | {"state": recorded}

    def simulate(self, theta, frame, rng):
        return pd.DataFrame(
            [row for rows in subjects(frame) for row in self.draw(theta, rows, rng)]
        )


def subjects(frame):
    rows = frame.sort_values(["subject", "time"]).to_dict("records")
    return [list(own) for _, own in itertools.groupby(rows, lambda row: row["subject"])]
