"""What one more term costs on a large network.

Adds each network effect of the catalog, and interactions of each kind of row with each other, to
a model of ten terms on a simulated network. It prints how many times as long a ministep then takes,
and lists the terms that more than double it.
"""

import argparse
import functools
import itertools

import numpy as np
from scipy import sparse

import common
from netdyn import Network, Panel, saom
from netdyn._runtime.run import Run
from netdyn.saom.specification.registry import EFFECTS
from saom_scale import RATE, RICH, first_wave

BASE = {term: value for term, value in RICH.items() if "Rate" not in term}
# An undirected network's counterparts of the terms that it cannot have.
UNDIRECTED = {"recip": ("outTrunc", 0.5), "gwespFF": ("gwesp", 1.0)}
FACTORS = ["recip", "gwespFF", "transTrip", "inPopSqrt", "outActSqrt", "egoX(income)"]
FACTORS += ["altX(income)", "simX(income)", "sameX(club)", "X(near)", "X(dense)"]
VARIABLES = {
    "number": ["income"],
    "category": ["club"],
    "network": ["w"],
    "dyadic": ["near", "dense"],
}
CODES = dict.fromkeys(["sameXV", "sameXVInPop", "sameXVInPop2"], ("year, team",))
CODES["homXOutAct2"] = ("year",)
MOST_DENSE = 5000
# The added term's parameter is small, so that the network stays much the same.
ADDED = 0.01
# The ministeps that are timed at once, unless one simulation has more.
STEPS = 25_000
CAUSES = {
    "denseTriads": "it takes five kinds of walk along mutual ties",
    "XWX(near)": "it walks the covariate both ways from each of ego's ties",
    **dict.fromkeys(
        ["WWX(dense)", "X(near):X(dense)"], "it reads a table that does not fit in the cache"
    ),
    "WXX(dense)": "it reads the covariate for each tie of each near alter",
    "XWX(dense)": "it reads a line of the covariate for each of ego's ties",
    **dict.fromkeys(
        ["nbrDist2", "nbrDist2twice", "gwdspFF", "gwdspFB", "sharedPop", "cycle4"],
        "it reaches the alters three steps from ego",
    ),
    **dict.fromkeys(
        ["XXW(dense)", "XWX1(dense)", "XWX2(dense)"], "it reads much of the covariate, as XWX does"
    ),
    **dict.fromkeys(
        ["avAltU.2M.tie(w, near)", "avAltU.2M.tie(w, dense)"],
        "it sums over all who share a choice with ego",
    ),
    **dict.fromkeys(
        [
            "IndTies(income)",
            "avAlt.2M.tie(w)",
            "sameInXCycle4(club)",
            "sharedTo(w)",
            "sharedToU(w, near)",
            "sharedToU(w, dense)",
            "sameEgoDist2(club)",
            "sameEgoInDist2(club)",
            "sameXInPopIntn(w, club)",
            "sameXOutPopIntn(w, club)",
        ],
        "it looks beyond ego's own alters",
    ),
    **dict.fromkeys(
        ["sameXInPop(club)", "diffXInPop(club)"], "it visits the senders of each near alter"
    ),
}


@functools.cache
def panel(n, shapes, dyadic):
    """The first network is directed or undirected, as `shapes` says, and there may be a second."""
    rng = np.random.default_rng(n)

    def waves(shape):
        both = [first_wave(n, rng, "in order") for _ in range(2)]
        if shape == "U":
            return Network([sparse.triu(x) + sparse.triu(x).T for x in both], directed=False)
        return both

    networks = {name: waves(shape) for name, shape in zip("xw", shapes, strict=False)}
    covariates = {name: rng.normal(size=n) for name in ("age", "income")}
    covariates |= {
        name: rng.integers(k, size=n) for name, k in {"sex": 2, "town": 20, "club": 10}.items()
    }
    covariates |= {"year": rng.integers(5, size=n), "team": rng.integers(10, size=n)}
    matrices = {"near": first_wave(n, rng, "in order").astype(float)}
    if "dense" in dyadic:
        matrices["dense"] = rng.random((n, n))
    return Panel(
        networks,
        covariates=covariates,
        dyadic_covariates={k: matrices[k] for k in dyadic},
        uncentered=["year", "team"],
    )


def timer(n, shapes, term):
    """A function that gives the seconds of one ministep, with its share of the period's set-up and
    statistics. A second network stands still."""
    terms = dict(UNDIRECTED.get(t, (t, v)) if shapes[0] == "U" else (t, v) for t, v in BASE.items())
    terms["density"] -= np.log(n / 200) / 2
    terms |= {term: ADDED} if term else {}
    formula = {"x": " + ".join(terms)} | ({"w": "density"} if shapes[1:] else {})
    dyadic = tuple(name for name in VARIABLES["dyadic"] if f"{name})" in term)
    engine = saom.Model(panel(n, shapes, dyadic), formula)._engine
    theta = np.array([RATE, *terms.values(), *[0, 0] * len(shapes[1:])])
    count = max(1, int(STEPS / (RATE * n)))

    def ministep():
        seconds, _ = common.timed(lambda: engine.run(theta, count, Run(1, 1, False)))
        return seconds / (count * n * RATE)

    # The first call also prepares the model.
    engine.run(theta * 0, 1, Run(1, 1, False))
    return ministep


def terms_to_add(n):
    """Each with the shapes of the networks that it needs."""
    found = []
    for effect in (effect for effect in EFFECTS.values() if effect.kind == "network"):
        choices = itertools.product(*(VARIABLES[kind] for kind in effect.takes))
        for variables in CODES.get(effect.name) or map(", ".join, choices):
            term = f"{effect.name}({variables})" if variables else effect.name
            found += [(effect.suits[0][:2], term)] * ("T" not in effect.suits[0])
    found += [("D", ":".join(pair)) for pair in itertools.combinations(FACTORS, 2)]
    taken = {*BASE, *(term for term, _ in UNDIRECTED.values() if term == "gwesp")}
    return [(s, t) for s, t in found if t not in taken and (n <= MOST_DENSE or "dense)" not in t)]


def ratio(base, other):
    """The two take turns. A doubtful case gets more of them."""
    ratios = [other() / base()]
    while len(ratios) < (5 if 1.6 < np.median(ratios) < 5 else 1):
        ratios.append(other() / base())
    return np.median(ratios)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="*", default=[1000, 5000, 100_000])
    parser.add_argument("--only", nargs="*", help="the terms to add, instead of all")
    options = parser.parse_args()
    for n in options.sizes:
        base, ratios = functools.cache(functools.partial(timer, n, term="")), {}
        for shapes, term in terms_to_add(n):
            if not options.only or term in options.only:
                ratios[term] = ratio(base(shapes), timer(n, shapes, term))
        print(f"n = {n:,}: a ministep of the ten terms takes {base('D')() * 1e6:.1f} microseconds.")
        median = np.median(list(ratios.values()))
        print(f"Of {len(ratios)} terms, the median multiplies that by {median:.2f}.")
        for term, found in sorted(ratios.items(), key=lambda item: -item[1]):
            if found > 2 or options.only:
                print(f"{term:32}{found:7.1f}  {CAUSES.get(term, '')}", flush=True)
        panel.cache_clear()


if __name__ == "__main__":
    main()
