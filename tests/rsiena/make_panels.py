"""Simulates the panels, and writes those that are not yet stored.

The stored files are what counts, since another numpy release may draw other numbers. No part of
netdyn's simulation is used.
"""

import json
import re

import numpy as np
from scipy.special import expit

from rsiena.panels import CODES, FOLDER

# Each network's kind, and the second mode of a two-mode one.
NETWORKS = {
    "friends": {"kind": "directed"},
    "advice": {"kind": "directed"},
    "allies": {"kind": "undirected"},
    "partners": {"kind": "undirected"},
    "clubs": {"kind": "two-mode", "mode": "societies"},
    "boards": {"kind": "two-mode", "mode": "societies"},
    "places": {"kind": "two-mode", "mode": "venues"},
}
MODE_SIZES = {"societies": 9, "venues": 7}
# Few values, so that actors often share one. None is within 1 of the mean that stands in for a
# missing value, since RSiena's sameXTransTrip would count the two as equal.
LEVELS = [0, 1, 4, 5.5]


def mirrored(x):
    return np.triu(x, 1) + np.triu(x, 1).swapaxes(-1, -2)


def network_waves(rng, circle, n_waves, kind, mode=None):
    """Ties form within circles of actors, are returned, and close triangles.

    The last three actors shun ties, so that there are isolates.
    """
    n = len(circle)
    others = np.arange(MODE_SIZES[mode]) % (circle.max() + 1) if mode else circle
    across = {"directed": -0.1 - np.log(n), "undirected": 0.5 - np.log(n), "two-mode": -1.8}[kind]
    log_odds = across + 2.4 * (circle[:, None] == others)
    log_odds = log_odds + rng.normal(0, 0.5, (n, 1)) + rng.normal(0, 0.5, len(others))
    log_odds[-3:] -= 3.5
    if not mode:
        log_odds[:, -3:] -= 3
    x, waves = np.zeros(log_odds.shape), []
    # Eight steps before the first wave let the structure build up.
    for _ in range(8 + n_waves):
        pull = 0 if mode else 2.0 * x.T * (kind == "directed") + 0.5 * np.minimum(x @ x, 2)
        redrawn = rng.random(x.shape) < 0.5
        x = np.where(redrawn, rng.random(x.shape) < expit(log_odds + pull), x)
        if not mode:
            np.fill_diagonal(x, 0)
        x = mirrored(x) if kind == "undirected" else x
        waves.append(x)
    return np.array(waves[-n_waves:])


def behavior_values(rng, friends):
    """Values from 1 to 5 that drift toward the mean of an actor's friends."""
    values = [rng.integers(1, 6, friends.shape[1]).astype(float)]
    for x in friends[:-1]:
        z = values[-1]
        pull = (x @ z - x.sum(1) * z) / np.maximum(x.sum(1), 1)
        values.append(np.clip(np.round(z + 0.25 * pull + rng.normal(0, 0.9, len(z))), 1, 5))
    return np.array(values).T


def simulate_group(rng, n, n_waves, networks=tuple(NETWORKS)):
    circle = rng.permutation(n) % max(n // 6, 3)
    group = {
        name: NETWORKS[name] | {"values": network_waves(rng, circle, n_waves, **NETWORKS[name])}
        for name in networks
    }
    group["drink"] = {
        "kind": "behavior",
        "values": behavior_values(rng, group["friends"]["values"]),
    }

    def covariate(*shape, **more):
        values = rng.permutation(np.resize(LEVELS, np.prod(shape))).reshape(shape)
        return {"kind": "covariate", **more, "values": values}

    def dyadic(periods, mode=None):
        shape = (periods, n, MODE_SIZES.get(mode, n))
        values = rng.integers(1, 4, shape) * (rng.random(shape) < 0.2) * 1.0
        if mode:
            return {"kind": "dyadic", "mode": mode, "values": values}
        return {"kind": "dyadic", "values": values * (1 - np.eye(n))}

    group |= {"age": covariate(n), "income": covariate(n, uncentered=True), "near": dyadic(1)}
    if "allies" in networks:
        group["kin"] = {"kind": "dyadic", "values": mirrored(dyadic(1)["values"])}
    if "clubs" in networks:
        group["fee"] = covariate(MODE_SIZES["societies"], mode="societies")
        group["access"] = dyadic(1, "societies")
    if n_waves > 2:
        group |= {"mood": covariate(n, n_waves - 1), "contact": dyadic(n_waves - 1)}
    return group


def spoil(rng, group):
    """Makes some values of every variable missing, and some ties structural."""
    for name, variable in group.items():
        x, kind = variable["values"], variable["kind"]
        if name in NETWORKS:
            x += 10 * (rng.random(x.shape[1:]) < 0.03)  # at all waves
            x += 10 * ((rng.random(x.shape) < 0.02) & (x < 10))  # at one wave
            x[1, rng.integers(x.shape[1])] = np.nan  # an actor who does not respond
        share = 0.03 if x.ndim == 3 else 0.1
        x.flat[rng.choice(x.size, round(share * x.size), replace=False)] = np.nan
        if kind == "undirected" or name == "kin":
            x[:] = mirrored(x)
        if x.ndim == 3 and "mode" not in variable:
            x[:, *np.diag_indices(x.shape[1])] = 0
    return group


def add_turnover(group):
    """Some actors join, some leave, and one is away for a while. The absent are not observed.

    Their two-mode ties stay known, because RSiena does not apply its rule for the missing ties of
    the absent there: see docs/rsiena.md.
    """
    n = len(group["age"]["values"])
    presence = [[[1, 3]] for _ in range(n)]
    presence[:6] = [[1.4, 3]], [[2, 3]], [[2.5, 3]], [[1, 1.6]], [[1, 2]], [[1, 1.3], [2.2, 3]]
    for actor, spells in enumerate(presence):
        for wave in range(3):
            if any(start <= wave + 1 <= end for start, end in spells):
                continue
            group["drink"]["values"][actor, wave] = np.nan
            for name in ("friends", "allies"):
                x = group[name]["values"][wave]
                x[actor] = x[:, actor] = np.nan
                x[actor, actor] = 0
    return group | {"presence": {"kind": "presence", "values": presence}}


def add_grade(rng, group, level):
    """A continuous behavior that returns toward `level`, and drifts toward the friends' mean."""
    friends = group["friends"]["values"]
    values = [rng.normal(level, 1, friends.shape[1])]
    for x in friends[:-1]:
        z = values[-1] - level
        pull = 0.3 * x @ z / np.maximum(x.sum(1), 1)
        values.append(level + 0.6 * z + pull + rng.normal(0, 0.7, len(z)))
    return group | {"grade": {"kind": "continuous", "values": np.round(values, 2).T}}


def graded_group(rng, n, n_waves, networks=("friends",), level=2):
    return add_grade(rng, simulate_group(rng, n, n_waves, networks), level)


def with_an_unknown_grade(group):
    group["grade"]["values"][0] = np.nan
    return group


def with_income(group, more):
    """Raises the uncentered covariate, and makes a third of it missing."""
    group["income"]["values"] += more
    group["income"]["values"][::3] = np.nan
    return group


def covering_group(rng):
    """Two two-mode networks that have each tie in at least one."""
    first, second = rng.random((2, 2, 12, MODE_SIZES["societies"])) < 0.5
    waves = {"clubs": first, "boards": ~first | second}
    return {name: NETWORKS[name] | {"values": x * 1.0} for name, x in waves.items()}


def plain(values):
    """An array as it is stored: see panels.py."""
    if isinstance(values, list):
        return values
    if values.ndim < 3:
        return np.where(np.isnan(values), None, values).tolist()
    chars = {str(float(code)): char for char, code in CODES.items()}
    return [
        " ".join("".join(chars[str(float(entry))] for entry in row) for row in rows)
        for rows in values.swapaxes(0, 1)
    ]


def as_text(groups):
    groups = [
        {name: each | {"values": plain(each["values"])} for name, each in group.items()}
        for group in groups
    ]
    # A list of numbers goes on one line.
    return re.sub(
        r"\[[-\d\s.,nul\[\]]*\]",
        lambda found: re.sub(r"\.0\b", "", "".join(found[0].split())),
        json.dumps(groups, indent=1) + "\n",
    )


def with_codes(rng):
    """Covariates as some effects need them: uncentered, and whole numbers from 0."""
    group = simulate_group(rng, 18, 2, ("friends", "advice", "allies", "clubs"))
    for name, more in {"year": {}, "team": {}, "kind": {"mode": "societies"}}.items():
        values = rng.permutation(np.resize([1.0, 2, 0, 1, 2, 3], 9 if more else 18))
        group[name] = {"kind": "covariate", "uncentered": True, **more, "values": values}
    group["team"]["values"][:2] = np.nan
    group["near"]["uncentered"] = True
    return group


ONE_OF_EACH = ("friends", "allies", "clubs")
RECIPES = {
    "complete": lambda rng: [simulate_group(rng, 20, 2)],
    "messy": lambda rng: [spoil(rng, simulate_group(rng, 18, 3))],
    "turnover": lambda rng: [add_turnover(simulate_group(rng, 20, 3, ONE_OF_EACH))],
    "groups": lambda rng: [simulate_group(rng, n, 2, ("friends", "advice")) for n in (14, 19)],
    "large": lambda rng: [simulate_group(rng, 36, 3, ONE_OF_EACH)],
    "graded": lambda rng: [
        with_an_unknown_grade(spoil(rng, graded_group(rng, 24, 3, ONE_OF_EACH)))
    ],
    "graded_groups": lambda rng: [
        with_income(graded_group(rng, n, 2), more) for n, more in [(20, 0), (25, 6)]
    ],
    "graded_large": lambda rng: [graded_group(rng, 40, 3, level=0)],
    "covering": lambda rng: [covering_group(rng)],
    "codes": lambda rng: [with_codes(rng)],
}

if __name__ == "__main__":
    for seed, (name, recipe) in enumerate(RECIPES.items(), 1):
        path = FOLDER / f"{name}.json"
        if not path.exists():
            path.write_text(as_text(recipe(np.random.default_rng(seed))), encoding="utf-8")
