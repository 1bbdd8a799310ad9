"""Change scores, their bounds and the sandwich property, against the Python reference."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ergm_cases import support, using
from netdyn import _core
from netdyn.ergm.draws import Graphs
from reference import ergm as reference

KINDS = [(kind, d) for kind in ("plain", "loops", "ego", "mask") for d in (False, True)]


@st.composite
def cases(draw, sizes):
    kind, directed = draw(st.sampled_from([*KINDS, ("bipartite", False)]))
    space = support(kind, draw(st.sampled_from(sizes)), directed)
    choices = [term for term in space.terms() if "diff=" not in term]
    choices += space.further_terms() if 5 < len(space.lower) < 66 else []
    terms = draw(st.lists(st.sampled_from(choices[::-1]), min_size=1, max_size=4, unique=True))
    if directed and "mutual" not in terms and draw(st.booleans()):
        terms.append("mutual")  # which changes how the chains sweep
    rng, model = np.random.default_rng(draw(st.integers(0, 2**32))), space.model(terms)
    return space, terms, model, rng.normal(size=len(model.names)), rng


def nested(space, rng, *densities):
    """Graphs in the support, each within the next."""
    levels = rng.random(space.lower.shape)
    levels = levels if space.directed else np.triu(levels) + np.triu(levels, 1).T
    return [np.clip(levels < density, space.lower, space.upper) for density in densities]


def ties(y, directed=True):
    return np.argwhere(y if directed else np.triu(y)).astype(np.uint32)


def bounds(space, model, theta, lower, upper):
    return model._core.bounds(theta, *(ties(y, space.directed) for y in (lower, upper)))


@settings(max_examples=120)
@given(cases([4, 9, 63, 64, 65, 129]), st.sampled_from([0.05, 0.5]))
def test_change_scores_and_bounds_that_have_met(case, density):
    space, terms, model, theta, rng = case
    (y,) = nested(space, rng, density)
    changes = model._changes(ties(y, space.directed))
    for k in rng.integers(len(changes), size=4):
        truth = reference.change_scores(terms, y[None], *model._support.free[k], *space.kind)
        assert_allclose(changes[k], truth[0], atol=1e-7)
    assert_allclose(
        bounds(space, model, theta, y, y), np.c_[changes @ theta, changes @ theta], atol=1e-7
    )


@settings(max_examples=200)
@given(cases([4, 5, 7]), st.sampled_from([0.0, 0.3, 0.6]))
def test_bounds_hold_for_every_graph_between(case, density):
    space, terms, model, theta, rng = case
    width = min(0.9, 6 / len(model._support.free))
    lower, upper = nested(space, rng, density, density + width)
    between = reference.graphs_between(lower, upper, space.directed)
    found = bounds(space, model, theta, lower, upper)
    for k in rng.integers(len(found), size=4):
        odds = reference.change_scores(terms, between, *model._support.free[k], *space.kind) @ theta
        assert found[k, 0] - 1e-9 <= odds.min()
        assert odds.max() <= found[k, 1] + 1e-9


def check_sandwich(sampler, lower, middle, upper):
    for sweeps in (1, 3):
        (pair, gap), (chain, _) = (
            sampler.evolve(*ends, sweeps, 1) for ends in [(lower, upper), (middle, middle)]
        )
        low, high, state, _ = (
            set(map(tuple, y)) for each in (pair, chain) for y in Graphs(**each).each()
        )
        assert low <= state <= high
        assert gap == len(high) - len(low)


@settings(max_examples=150)
@given(cases([5, 12, 66]), st.sampled_from([0.03, 0.3, 1.0]))
def test_ergm_chains_stay_between_their_bounds(case, scale):
    space, _, model, theta, rng = case
    graphs = [ties(y, space.directed) for y in nested(space, rng, *np.sort(rng.random(3)))]
    for chains in ("sweeps", "dominated bits", "dominated lists")[
        : 1 if len(space.lower) > 12 else 3
    ]:
        with using(chains):
            check_sandwich(model._process(scale * theta).sampler.content, *graphs)


@settings(max_examples=100)
@given(st.sampled_from([3, 12, 64, 65, 130]), st.integers(0, 2**32), st.booleans())
def test_biased_chains_stay_between_their_bounds(n, seed, dichotomize):
    rng = np.random.default_rng(seed)
    sampler = _core.Sampler.biased(n, rng.random(n * n) / 3, rng.random(4) ** 4, dichotomize)
    check_sandwich(
        sampler, *map(ties, nested(support("plain", n, True), rng, *np.sort(rng.random(3))))
    )
