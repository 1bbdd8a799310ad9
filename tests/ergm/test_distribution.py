"""The frequencies of whole graphs, against enumeration and exact stationary vectors."""

import numpy as np
import pytest
from scipy.special import expit

from ergm_cases import support, using
from netdyn import biased_net
from reference import ergm as reference
from support import frequency_p_value, slow

# There are about 1,200 tests here, so this level gives a false alarm once in 80 seeds.
LEVEL = 1e-5
DRAWS = 8000
SUPPORTS = {
    "undirected": support("plain", 5),
    "directed": support("plain", 4, True),
    "undirected loops": support("loops", 4),
    "directed loops": support("loops", 3, True),
    "bipartite": support("bipartite", 6),
    "undirected ego": support("ego", 5),
    "directed ego": support("ego", 4, True),
    "undirected mask": support("mask", 6),
    "directed mask": support("mask", 5, True),
}


# It has just too many free ties to be enumerated by the core.
ONE_FIXED = support("plain", 7)
ONE_FIXED.lower[0, 1] = ONE_FIXED.lower[1, 0] = 1
ONE_FIXED.upper[6, :3] = ONE_FIXED.upper[:3, 6] = 0
ONE_FIXED.options["fixed"] = np.where(ONE_FIXED.lower == ONE_FIXED.upper, ONE_FIXED.lower, np.nan)
DOMINATED = ["dominated bits", "dominated lists"]


def drawn(space, terms, theta, chains="sweeps", **options):
    with using(chains):
        draws = space.model(terms).sample(theta, n_draws=DRAWS, seed=1, **options)
    y = draws.adjacency()
    assert np.all((space.lower <= y) & (y <= space.upper))
    np.testing.assert_allclose(
        draws.statistics[:50], reference.table(terms, y[:50], *space.kind), atol=1e-9
    )
    return reference.codes(y, space.lower, space.upper, space.directed)


def chances_of(space, terms, theta):
    return reference.probabilities(terms, theta, space.lower, space.upper, *space.kind)


def p_value(space, terms, theta, **options):
    return frequency_p_value(drawn(space, terms, theta, **options), chances_of(space, terms, theta))


@pytest.mark.parametrize("sign", [1, slow(-1)])
@pytest.mark.parametrize(
    ("kind", "term"), [(kind, term) for kind, space in SUPPORTS.items() for term in space.terms()]
)
def test_each_term_on_each_support(kind, term, sign):
    terms = ["edges"] if term == "edges" else ["edges", term]
    size = len(SUPPORTS[kind].model(terms).names)
    theta = np.array([-0.6, 0.5, 0.3, -0.4][:size]) * sign
    chances = chances_of(SUPPORTS[kind], terms, theta)
    for chains in ("sweeps", DOMINATED[len(term) % 2]):
        assert frequency_p_value(drawn(SUPPORTS[kind], terms, theta, chains), chances) > LEVEL


@pytest.mark.parametrize(
    ("kind", "term"),
    [(k, t) for k in ("undirected", "directed", "bipartite") for t in SUPPORTS[k].further_terms()],
)
def test_each_further_term(kind, term):
    terms = ["edges", *["mutual"] * (kind == "directed"), term]
    theta = np.array([-0.6, *[0.8] * (kind == "directed"), 0.3, -0.4, 0.2])
    theta = theta[: len(SUPPORTS[kind].model(terms).names)]
    chances = chances_of(SUPPORTS[kind], terms, theta)
    for chains in ("sweeps", DOMINATED[len(term) % 2]):
        assert frequency_p_value(drawn(SUPPORTS[kind], terms, theta, chains), chances) > LEVEL


@pytest.mark.parametrize(
    ("space", "terms", "theta", "method"),
    [
        (
            support("plain", 5),
            ["edges", "kstar(2)", "gwesp(0.7)"],
            [0.3, -0.35, 0.5],
            "enumeration",
        ),
        (support("ego", 6), ["edges", "kstar(2)", "esp(2)"], [1, -0.6, 1.5], "enumeration"),
        (
            ONE_FIXED,
            ["edges", "gwdegree(0.7)", "triangle"],
            [-2.5, 0.7, -0.3],
            "dominated",
        ),
    ],
)
def test_the_method_that_the_core_chooses(space, terms, theta, method):
    theta = np.array(theta)
    assert space.model(terms)._process(theta).sampler.content.method()[0] == method
    assert p_value(space, terms, theta, chains=None) > LEVEL


@pytest.mark.parametrize("reciprocity", [2.5, -2.5])
@pytest.mark.parametrize(
    ("kind", "term"),
    [
        *(("directed", t) for t in SUPPORTS["directed"].terms() if t not in ("edges", "mutual")),
        *((kind, "ttriple") for kind in ("directed loops", "directed ego", "directed mask")),
    ],
)
def test_each_term_when_dyads_are_redrawn_whole(kind, term, reciprocity):
    terms = ["edges", "mutual", term]
    size = len(SUPPORTS[kind].model(terms).names)
    theta = np.array([-reciprocity / 2, reciprocity, 0.5, -0.3, 0.4][:size])
    assert p_value(SUPPORTS[kind], terms, theta) > LEVEL


MIXED = ["edges", "gwesp(0.7)", "kstar(2)", "gwdsp(0.7)", "degree(2)", "triangle", "gwdegree(0.7)"]
MIXED_THETA = np.array([-0.5, 0.3, -0.15, 0.1, 0.4, -0.2, 0.3])


@pytest.mark.slow
def test_terms_of_both_signs_together_and_a_slightly_wrong_parameter():
    space = SUPPORTS["undirected"]
    codes = drawn(space, MIXED, MIXED_THETA)
    assert frequency_p_value(codes, chances_of(space, MIXED, MIXED_THETA)) > LEVEL
    assert frequency_p_value(codes, chances_of(space, MIXED, MIXED_THETA * 1.3)) < LEVEL


@pytest.mark.parametrize("chains", ["sweeps", "dominated bits"])
def test_the_gibbs_sampler(chains):
    assert (
        p_value(SUPPORTS["undirected"], MIXED, MIXED_THETA, chains=chains, method="gibbs") > LEVEL
    )


def test_a_nearly_degenerate_model():
    assert p_value(SUPPORTS["undirected"], ["edges", "kstar(2)"], np.array([-3.6, 1.2])) > LEVEL


@pytest.mark.parametrize("flaw", [None, "stop", "redraw"])
def test_the_test_catches_the_well_known_mistakes(flaw):
    space, terms, theta = support("plain", 4), ["edges", "triangle"], np.array([-1.0, -2.0])
    y = reference.graphs_between(space.lower, space.upper, False)
    chances = [
        expit(reference.change_scores(terms, y, i, j, False) @ theta).tolist()
        for i, j in np.argwhere(np.triu(space.upper))
    ]
    rng = np.random.default_rng(1)
    codes = [reference.couple_from_the_past(chances, rng, flaw) for _ in range(DRAWS)]
    truth = chances_of(space, terms, theta)
    assert (frequency_p_value(codes, truth) > LEVEL) == (flaw is None)
    assert p_value(space, terms, theta) > LEVEL


@pytest.mark.parametrize(
    "biases",
    [
        {},
        {"pi": 0.5},
        {"sigma": 0.4},
        {"sigma": 0.4, "dichotomize": True},
        {"rho": 0.7},
        {"rho": 0.7, "dichotomize": True},
        {"delta": 0.5},
        {"delta": 1.0},
        {"pi": 0.3, "sigma": 0.5, "rho": 0.4, "delta": 0.25},
        {"pi": 0.2, "sigma": 0.2, "d": np.abs(reference.DISTANCE[:4, 1:5]) / 2},
    ],
)
@pytest.mark.parametrize("method", ["exact", slow("gibbs")])
def test_biased_nets(biases, method):
    biases = {"d": 0.2} | biases
    draws = biased_net.sample(
        4,
        n_draws=40_000,
        seed=1,
        method=method,
        **biases,
        **({"thin": 30} if method == "gibbs" else {}),
    )
    codes = reference.codes(draws.adjacency(), np.zeros((4, 4)), 1 - np.eye(4), True)
    truth = reference.biased_stationary(4, **biases)
    assert (
        frequency_p_value(codes, np.where(truth < 1e-11, 0, truth) / truth[truth >= 1e-11].sum())
        > LEVEL
    )
    assert draws.exact == (method == "exact")
