"""ERGM statistics from their definitions, enumeration, and the biased net's transition matrix.

`y` is a stack of adjacency matrices. Only terms under which ties are independent see the loops.
"""

import itertools
import re

import numpy as np
from scipy.special import comb, softmax

SEX = np.array(["f", "m", "f", "x", "m"] * 30)
AGE = np.cos(np.arange(150.0)) + 0.5
RANK = np.arange(150) % 3
DISTANCE = np.sin(np.multiply.outer(np.arange(1, 151), np.arange(1, 151)))


def geometric(counts, decay):
    return np.exp(decay) * (1 - (1 - np.exp(-decay)) ** counts)


def by_level(n, directed, first_mode):
    """For each of some terms, what a tie adds to each statistic, as senders x receivers."""
    sex, age, node = SEX[:n], AGE[:n], np.arange(n)
    f, m, x = (1.0 * (sex == level) for level in "fmx")
    modes = {"b1": node < first_mode, "b2": node >= first_mode}
    gaps = np.abs(RANK[:n, None] - RANK[:n])
    found = {
        "nodematch(sex, levels=-2)": [np.outer(f, f) + np.outer(x, x)],
        "nodefactor(sex, base=2)": [each[:, None] + each for each in (f, x) if each.any()],
        "absdiffcat(rank)": [gaps == 1, gaps == 2],
        "sender(nodes=2:3)": [(node == k)[:, None] for k in (1, 2)],
        "receiver(nodes=2:3)": [node == k for k in (1, 2)],
        "sociality(nodes=2:3)": [1.0 * (node == k)[:, None] + (node == k) for k in (1, 2)],
        "b1sociality": [(node == k)[:, None] for k in range(1, first_mode)],
        "b2sociality(nodes=2:3)": [node == first_mode + k for k in (1, 2)],
        "b1cov(age)": [age[:, None]],
        "b2cov(age)": [age],
        "b1factor(sex, levels=1)": [f[:, None]],
        "b2factor(sex, levels=m)": [m * modes["b2"]],
    }
    cells = [np.outer(m, f), np.outer(f, m), np.outer(m, m)]
    found["nodemix(sex, levels=1:2)"] = cells if directed else [cells[0] + cells[1], cells[2]]
    if first_mode:
        found["nodemix(sex, levels=1:2)"] = cells
    return found


def by_count(name, argument, y, directed, first_mode):
    """The terms that sum a function of degrees or of shared partners; None for any other."""
    n, given = y.shape[-1], [each.partition("=") for each in argument.split(", ") if each]
    numbers = [float(key) for key, sign, _ in given if not sign and key != "sex"]
    options = {key: value for key, sign, value in given if sign}
    found = re.fullmatch("(gw|)(o|i|b1|b2|)(degree|degrange|concurrent|[edn]sp|nodematch)", name)
    if not found:
        return None
    weighted, side, kind = found.groups()
    nodes = {"b1": np.arange(n) < first_mode, "b2": np.arange(n) >= first_mode}.get(
        side, [True] * n
    )
    pairs = np.outer(nodes, nodes) * (1 - np.eye(n))
    if kind == "nodematch":
        same = pairs * (SEX[:n, None] == SEX[:n])
        if "alpha" in options:
            return [(same * (y @ y) ** float(options["alpha"])).sum((1, 2)) / 2]
        return [(y * (same @ y) ** float(options.get("beta", 1))).sum((1, 2)) / 2]
    if kind.endswith("sp"):
        both = y * y.mT
        steps = {"OTP": (y, y), "ITP": (y.mT, y.mT), "OSP": (y, y.mT), "ISP": (y.mT, y)}
        counts = np.matmul(*(steps | {"RTP": (both, both)})[options.get("type", "OTP")])
        shares = [pairs * {"esp": y, "dsp": 1, "nsp": 1 - y}[kind] / (1 if directed else 2)]
    else:
        counts = y.sum(1 if side == "i" else 2)[..., None]
        groups = [SEX[:n] == level for level in "fm"] if "by" in options else [True]
        shares = [(np.array(nodes) & group)[:, None] for group in groups]
    if weighted:
        values = geometric(counts, numbers[0])
    elif kind in ("degrange", "concurrent"):
        low, high = [*(numbers or [2]), np.inf][:2]
        values = (low <= counts) & (counts < high)
    else:
        values = counts == numbers[0]
    return [(share * values).sum((1, 2)) for share in shares]


def statistics(term, y, directed, first_mode=0):
    """A list of the term's statistics, each with an entry for each graph."""
    n = y.shape[-1]
    counted = y if directed else np.triu(y)
    sex, age, others = SEX[:n], AGE[:n], 1 - np.eye(n)
    levels = [sex == level for level in np.unique(sex)]
    pairs = {
        "edges": [1],
        "nodematch(sex)": [sex[:, None] == sex],
        "nodematch(sex, diff=TRUE)": [np.outer(level, level) for level in levels],
        "nodefactor(sex)": [1.0 * level[:, None] + level for level in levels[1:]],
        "nodeofactor(sex)": [level[:, None] for level in levels[1:]],
        "nodeifactor(sex)": levels[1:],
        "nodecov(age)": [age[:, None] + age],
        "nodeocov(age)": [age[:, None]],
        "nodeicov(age)": [age],
        "absdiff(age)": [np.abs(age[:, None] - age)],
        "absdiff(age, pow=2)": [(age[:, None] - age) ** 2],
        "edgecov(distance)": [DISTANCE[:n, :n]],
    }
    pairs |= by_level(n, directed, first_mode)
    if term in pairs:
        return [(counted * values).sum((1, 2)) for values in pairs[term]]

    y = y * others
    out, into, paths = y.sum(2), y.sum(1), (y @ y) * others
    ordered = 1 if directed else 2  # how often a sum over ordered pairs meets each
    transitive, cyclic = (paths * y).sum((1, 2)), (paths * y.mT).sum((1, 2)) / 3
    name, _, argument = term.rstrip(")").partition("(")
    if (found := by_count(name, argument, y, directed, first_mode)) is not None:
        return found
    k = float(argument or 0)
    value = {
        "kstar": lambda: comb(out, k).sum(1),
        "ostar": lambda: comb(out, k).sum(1),
        "istar": lambda: comb(into, k).sum(1),
        "b1star": lambda: comb(out[:, :first_mode], k).sum(1),
        "b2star": lambda: comb(out[:, first_mode:], k).sum(1),
        "isolates": lambda: (out + into == 0).sum(1),
        "mutual": lambda: (y * y.mT).sum((1, 2)) / 2,
        "twopath": lambda: paths.sum((1, 2)) / ordered,
        "triangle": lambda: transitive + cyclic if directed else transitive / 6,
        "ttriple": lambda: transitive,
        "ctriple": lambda: cyclic,
        # Two-paths there and back, less those that pass through the same node.
        "cycle": lambda: (
            ((paths * paths.mT).sum((1, 2)) - (((y * y.mT) @ (y * y.mT)) * others).sum((1, 2)))
            / (4 * ordered)
        ),
        "asymmetric": lambda: (y != y.mT).sum((1, 2)) / 2,
        "transitiveties": lambda: (y * (paths > 0)).sum((1, 2)) / ordered,
        "cyclicalties": lambda: (y * (paths.mT > 0)).sum((1, 2)) / ordered,
    }
    return [value[name]()]


def table(terms, y, directed, first_mode=0):
    columns = [column for term in terms for column in statistics(term, y, directed, first_mode)]
    return np.column_stack(columns).astype(float)


def graphs_between(lower, upper, directed):
    """All of them, in the order of `codes`."""
    rows, columns = np.nonzero(upper - lower if directed else np.triu(upper - lower))
    graphs = np.tile(lower.astype(float), (2 ** len(rows), 1, 1))
    bits = np.arange(len(graphs))[:, None] >> np.arange(len(rows)) & 1
    graphs[:, rows, columns] = bits
    if not directed:
        graphs[:, columns, rows] = bits
    return graphs


def codes(y, lower, upper, directed):
    rows, columns = np.nonzero(upper - lower if directed else np.triu(upper - lower))
    return y[:, rows, columns].astype(int) @ 2 ** np.arange(len(rows))


def change_scores(terms, y, i, j, directed, first_mode=0):
    sides = []
    for value in (0, 1):
        z = y.astype(float)
        z[:, i, j] = value
        if not directed:
            z[:, j, i] = value
        sides.append(table(terms, z, directed, first_mode))
    return sides[1] - sides[0]


def probabilities(terms, theta, lower, upper, directed, first_mode=0):
    return softmax(
        table(terms, graphs_between(lower, upper, directed), directed, first_mode) @ theta
    )


def biased_chance(y, i, j, d, pi=0, sigma=0, rho=0, delta=0, dichotomize=False):
    back, parents = y[:, j, i], (y[:, :, i] * y[:, :, j]).sum(1)
    parents = np.minimum(parents, 1) if dichotomize else parents
    none = (1 - np.broadcast_to(d, y.shape[1:])[i, j]) * (1 - pi) ** back * (1 - sigma) ** parents
    return (1 - delta) ** (y[:, i].sum(1) - y[:, i, j]) * (1 - none * (1 - rho) ** (back * parents))


def biased_stationary(n, **biases):
    y = graphs_between(np.zeros((n, n)), 1 - np.eye(n), True)
    states, pairs = np.arange(len(y)), list(itertools.permutations(range(n), 2))
    moves = [(2**bit, biased_chance(y, i, j, **biases)) for bit, (i, j) in enumerate(pairs)]
    vector, previous = np.full(len(y), 1 / len(y)), 0
    while np.abs(vector - previous).max() > 1e-14:
        previous, vector = vector, np.zeros(len(y))
        for bit, chance in moves:
            vector += np.bincount(states | bit, previous * chance, len(y)) / len(pairs)
            vector += np.bincount(states & ~bit, previous * (1 - chance), len(y)) / len(pairs)
    return vector


def couple_from_the_past(chances, rng, flaw=None):
    """One draw's code, for a model in which an update's chance is monotone in the other ties.

    `chances[bit][code]` is the chance that an update sets that bit. The flaws are the two
    well-known ones: "stop" returns the state at coalescence, and "redraw" forgets the past when it
    goes deeper.
    """
    past, depth = [], 1
    while True:
        past = [] if flaw == "redraw" else past
        past += rng.random((depth - len(past), len(chances))).tolist()
        ends = [0, len(chances[0]) - 1]
        for sweep in reversed(past):
            for bit, u in enumerate(sweep):
                limits = sorted(chances[bit][end] for end in ends)
                ends = [e & ~(1 << bit) | (u < c) << bit for e, c in zip(ends, limits, strict=True)]
                if flaw == "stop" and ends[0] == ends[1]:
                    return ends[0]
        if ends[0] == ends[1]:
            return ends[0]
        depth *= 2
