"""The actor-oriented model on dense matrices, with the codes NaN, 10 and 11."""

import itertools

import numpy as np
from scipy.linalg import expm

from reference import saom_effects as effects
from reference.behavior_effects import RATE


def actor_variable(raw, period):
    table = raw.reshape(len(raw), -1)
    values = table[:, period % table.shape[1]]
    spread = np.nanmax(table) - np.nanmin(table)
    others = ~np.eye(len(raw), dtype=bool)
    similarities = [(1 - np.abs(column[:, None] - column) / spread)[others] for column in table.T]
    centered = np.nan_to_num(values - np.nanmean(table))
    return effects.Variable(centered, ~np.isnan(values), spread, np.nanmean(similarities))


def dyadic_variable(raw):
    mean = np.nanmean(raw[~np.eye(len(raw), dtype=bool)])
    return effects.Variable(np.nan_to_num(raw - mean), ~np.isnan(raw), center=mean)


def mean_difference(waves):
    """How often the observed ties of two actors to a third differ."""
    n = len(waves[0])
    ties = np.where(np.eye(n, dtype=bool), np.nan, np.mod(waves, 10))
    gaps = np.abs(ties[:, :, None] - ties[:, None])[:, ~np.eye(n, dtype=bool)]
    return np.nansum(gaps) / max(np.sum(~np.isnan(gaps)), 1)


class Period:
    """`terms` are (effect, variable's name, internal parameter); theta is the rate, then theirs."""

    def __init__(self, waves, index, terms, variables, allow_no_change=True, max_degree=None):
        self.n = n = len(waves[0])
        first, last = waves[index], waves[index + 1]
        carried = np.zeros((n, n))
        for wave in waves[: index + 1]:
            carried = np.where(np.isnan(wave), carried, wave)
        self.start = carried % 10
        self.first, self.last = carried, last
        self.missing = np.isnan(first) | np.isnan(last)
        self.counted = (first < 10) & (last < 10)
        self.observed = np.nan_to_num(last) % 10
        difference = (last - first)[self.counted]
        self.may_create = (difference > 0).any() or not difference.any()
        self.may_dissolve = (difference < 0).any() or not difference.any()
        self.allow_no_change, self.max_degree = allow_no_change, max_degree or n

        def variable(name):
            if name is None:
                return None
            raw = variables[name]
            return dyadic_variable(raw) if name == "w" else actor_variable(raw, index)

        def parameter(effect, p):
            starts = np.array(waves[:-1])
            centered = {"balance": starts, "inStructEq": starts.mT}
            return mean_difference(centered[effect]) if effect in centered else p

        self.terms = [(effect, variable(name), parameter(effect, p)) for effect, name, p in terms]
        self.is_rate = np.array([effect in RATE for effect, _, _ in terms], dtype=bool)

    def rate_values(self, x):
        rows = [RATE[name](x, v) for name, v, _ in self.terms if name in RATE]
        return np.array(rows).reshape(-1, self.n).T

    def rates(self, theta, x):
        return theta[0] * np.exp(self.rate_values(x) @ theta[1:][self.is_rate])

    def changes(self, x, i):
        chosen = [term for term in self.terms if term[0] not in RATE]
        rows = [effects.change_statistics(name, x, i, v, p) for name, v, p in chosen]
        return np.array(rows).reshape(-1, self.n).T

    def choices(self, theta, x, i):
        """The log-probability of each alter, i itself being no change, and its signed changes."""
        signed = (1 - 2 * x[i])[:, None] * self.changes(x, i)
        may_create = self.may_create and x[i].sum() < self.max_degree
        allowed = np.where(x[i] == 1, self.may_dissolve, may_create) & ~(self.first[i] >= 10)
        allowed[i] = False
        allowed[i] = self.allow_no_change or not allowed.any()
        gains = np.where(allowed, signed @ theta[1:][~self.is_rate], -np.inf)
        return gains - np.logaddexp.reduce(gains), signed

    def statistics(self, end):
        x = np.where(self.missing, 0, end)
        x = np.where(self.last >= 10, self.last % 10, x)
        x = np.where(self.first >= 10, self.first % 10, x)
        moves = ((end != self.start) & self.counted).sum(1)
        start = np.where(self.missing, 0, self.start)
        found = [
            moves @ RATE[name](start, v)
            if name in RATE
            else effects.statistic(name, x, self.missing, v, p)
            for name, v, p in self.terms
        ]
        return np.array([moves.sum(), *found], dtype=float)

    def replay(self, theta, waits, events, last_wait):
        """The final network, the log-likelihood (A.1) and the score (A.4 to A.9) of a
        trajectory."""
        x, log_likelihood, score = self.start.copy(), 0.0, np.zeros(len(theta))
        rate_places = 1 + np.flatnonzero(self.is_rate)
        for wait, event in zip([*waits, last_wait], [*events, None], strict=True):
            rates, values = self.rates(theta, x), self.rate_values(x)
            log_likelihood -= wait * rates.sum()
            score[0] -= wait * rates.sum() / theta[0]
            score[rate_places] -= wait * rates @ values
            if event is None:
                break
            i, j = event
            logs, signed = self.choices(theta, x, i)
            log_likelihood += np.log(rates[i]) + logs[j]
            score[0] += 1 / theta[0]
            score[rate_places] += values[i]
            score[1 + np.flatnonzero(~self.is_rate)] += signed[j] - np.exp(logs) @ signed
            if i != j:
                x[i, j] = 1 - x[i, j]
        return x, log_likelihood, score

    def all_graphs(self):
        graphs = np.zeros((2 ** (self.n * (self.n - 1)), self.n, self.n))
        graphs[:, ~np.eye(self.n, dtype=bool)] = list(
            itertools.product((0, 1), repeat=self.n * (self.n - 1))
        )
        return graphs, {graph.tobytes(): k for k, graph in enumerate(graphs)}

    def generator(self, theta):
        graphs, index = self.all_graphs()
        q = np.zeros((len(graphs), len(graphs)))
        for k, x in enumerate(graphs):
            for i, rate in enumerate(self.rates(theta, x)):
                for j, probability in enumerate(np.exp(self.choices(theta, x, i)[0])):
                    if j != i:
                        y = x.copy()
                        y[i, j] = 1 - y[i, j]
                        q[k, index[y.tobytes()]] = rate * probability
        return q - np.diag(q.sum(1))

    def exact_mean(self, theta):
        graphs, index = self.all_graphs()
        chances = expm(self.generator(theta))[index[self.start.tobytes()]]
        return chances @ np.array([self.statistics(x) for x in graphs])

    def exact_conditional(self, theta):
        """The expected statistics and time when the observed distance is first reached."""
        graphs, index = self.all_graphs()
        distances = ((graphs != self.start) & ~self.missing).sum((1, 2))
        inside = distances < self.statistics(self.observed)[0]
        q = self.generator(theta)
        first = np.eye(len(graphs))[index[self.start.tobytes()]][inside]
        sojourns = np.linalg.solve(-q[np.ix_(inside, inside)].T, first)
        ends = np.array([self.statistics(x) for x in graphs[~inside]])
        return sojourns @ q[np.ix_(inside, ~inside)] @ ends, sojourns.sum()


def derivative(function, theta, step=1e-5):
    """Central differences of a smooth function: a row for each output."""
    shifts = step * np.eye(len(theta))
    return np.array([function(theta + h) - function(theta - h) for h in shifts]).T / (2 * step)
