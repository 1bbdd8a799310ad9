"""The limit on the size of a call's draws."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ergm_cases import support
from netdyn import CoalescenceError, InputError, biased_net, ergm
from netdyn.ergm import coupling, room
from netdyn.ergm.density import biased_ties
from reference import ergm as reference

SUPPORTS = {
    "undirected": support("plain", 5),
    "directed": support("plain", 4, True),
    "loops": support("loops", 3, True),
    "bipartite": support("bipartite", 6),
    "ego": support("ego", 5),
    "mask": support("mask", 5, True),
}
# Its draws have 300 ties or so, far more than its bound.
CLUSTERED = ergm.Model(40, "edges + kstar(2)"), [-1.4, 0.03]


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr(room, "MAX_VALUES", 100_000)


@pytest.fixture
def made(monkeypatch):
    """The sizes of the batches of exact draws."""
    batches, draw = [], coupling._ExactDraws._draw

    def counted(self, todo, limit):
        batches.append(len(todo))
        draw(self, todo, limit)

    monkeypatch.setattr(coupling._ExactDraws, "_draw", counted)
    return batches


def advised(call, count, cause="would take"):
    with pytest.raises(InputError, match=cause) as refusal:
        call(n_draws=count)
    return int(re.search(r"Use n_draws=(\d+)", str(refusal.value))[1])


@pytest.mark.parametrize("kind", SUPPORTS)
def test_the_bounds_hold_the_enumerated_mean(kind):
    space, rng = SUPPORTS[kind], np.random.default_rng(1)
    graphs = reference.graphs_between(space.lower, space.upper, space.directed)
    tables = {term: reference.table([term], graphs, *space.kind) for term in space.terms()}
    if kind in ("undirected", "directed", "bipartite"):
        tables |= {t: reference.table([t], graphs, *space.kind) for t in space.further_terms()}
    ties = tables.pop("edges")
    for term in tables:
        for other in ([], ["mutual"] * space.directed, [str(rng.choice(list(tables)))]):
            terms = list(dict.fromkeys([term, *other]))
            model = space.model(["edges", *terms])
            table = np.column_stack([ties, *(tables[each] for each in terms)])
            for scale in [0.03, 0.3, 3] * 4:
                theta = rng.normal(size=table.shape[1]) * scale
                theta[0] = rng.normal(-1, 2)
                weights = np.exp(table @ theta - np.max(table @ theta))
                mean = np.average(ties.ravel(), weights=weights)
                least, most = model._process(theta).room.mean_ties(np.inf)
                assert least - 1e-9 <= mean <= most + 1e-9, (terms, theta)


@pytest.mark.parametrize("delta", [0, 0.05, 0.6, 1])
@pytest.mark.parametrize("pi", [0, 0.3])
@pytest.mark.parametrize("d", [0.05, 0.9])
def test_the_bounds_hold_the_stationary_mean_of_a_biased_net(d, pi, delta):
    ties = reference.graphs_between(np.zeros((3, 3)), 1 - np.eye(3), True).sum(axis=(1, 2))
    mean = reference.biased_stationary(3, d=d, pi=pi, delta=delta) @ ties
    for baseline in (np.array([d]), d * (1 - np.eye(3)).ravel()):
        least, most = biased_ties(3, baseline, [pi, 0, 0, delta], np.inf)
        assert least - 1e-9 <= mean <= most + 1e-9


@pytest.mark.parametrize(
    ("formula", "theta"),
    [
        ("edges", [0]),
        ("edges + triangle", [-1, 0.01]),
        ("edges + triangle", [0, -0.05]),
        ("edges + ostar(2) + gwidegree(0.5)", [0, -0.05, -1]),
        ("edges + mutual", [-12, 24]),
        ("edges + mutual", [0, -1]),
        ("offset(edges) + mutual", [np.inf, 1]),
    ],
)
def test_dense_models_are_refused_without_a_draw(formula, theta, made):
    with pytest.raises(InputError, match=r"limit for a call is 4: the model gives"):
        ergm.Model(500, formula, directed=True).sample(theta, n_draws=500_000)
    assert not made


@pytest.mark.parametrize("options", [{}, {"sigma": 0.1}, {"delta": 0.01}, {"method": "gibbs"}])
def test_dense_biased_nets_are_refused_without_a_draw(options):
    with pytest.raises(InputError, match="the model gives"):
        biased_net.sample(8000, d=0.5, n_draws=5000, **options)


@pytest.mark.parametrize("method", ["exact", "gibbs"])
def test_the_advice_of_a_bound_works(small_limit, method):
    for call in (
        lambda **n: ergm.Model(40, "edges").sample([0], method=method, seed=1, **n),
        lambda **n: CLUSTERED[0].sample(CLUSTERED[1], method=method, seed=1, **n),
        lambda **n: biased_net.sample(40, d=0.2, pi=0.5, method=method, seed=1, **n),
    ):
        draws = call(n_draws=advised(call, 5000, "the model gives"))
        assert 20_000 < draws.statistics["edges"].sum() <= 100_000


def test_the_first_draws_refuse_what_the_bound_lets_pass(small_limit, made):
    def call(**options):
        return CLUSTERED[0].sample(CLUSTERED[1], seed=1, **options)

    count = advised(call, 600, "the first")
    assert sum(made) <= 32
    assert 70_000 < call(n_draws=count).statistics["edges"].sum() <= 100_000
    with ThreadPoolExecutor(2) as pool:
        assert advised(lambda **n: call(executor=pool, **n), 600) == count


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("model", "theta", "count"),
    [(*CLUSTERED, 300), (ergm.Model(6, "edges + kstar(2)"), [-2.8, 0.7], 20_000)],
    ids=["one mode", "nearly empty or nearly complete"],
)
def test_draws_that_just_fit_are_made_and_unchanged(model, theta, count, seed, monkeypatch, made):
    whole = model.sample(theta, n_draws=count, seed=seed)
    monkeypatch.setattr(room, "MAX_VALUES", int(whole.statistics["edges"].sum()) + 2 * count)
    batched = model.sample(theta, n_draws=count, seed=seed)
    assert len(made) > 3
    assert_array_equal(batched.adjacency(), whole.adjacency())
    assert_array_equal(batched.coalescence_steps, whole.coalescence_steps)


def test_draws_in_batches_resume(monkeypatch):
    model, theta = CLUSTERED
    whole = model.sample(theta, n_draws=200, seed=1)
    monkeypatch.setattr(room, "MAX_VALUES", 100_000)
    with pytest.raises(CoalescenceError) as failure:
        model.sample(theta, n_draws=200, seed=1, max_steps=int(whole.coalescence_steps.max()) - 1)
    assert_array_equal(failure.value.resume().adjacency(), whole.adjacency())


def test_all_that_draws_from_a_fit_is_limited(small_limit):
    graph = CLUSTERED[0].sample(CLUSTERED[1], seed=1).adjacency()[0]
    with pytest.raises(InputError, match=r"would take.* Use method='mple'"):
        ergm.fit(graph, "edges + triangle", mcmc=False, seed=1)
    assert ergm.fit(graph, "edges + triangle", method="mple").converged
    fit = ergm.fit(graph, "edges")
    for call in (
        lambda **n: fit.simulate(seed=1, **n),
        lambda **n: fit.simulate(parameter_uncertainty=True, seed=1, **n),
        lambda **n: fit.gof("esp", seed=1, **n),
        lambda **n: fit.model.degeneracy_map({"edges": 0}, seed=1, **n),
    ):
        call(n_draws=advised(call, 5000))


def test_a_gibbs_chain_that_fills_up_is_refused_early():
    model = ergm.Model(300, "edges + kstar(2)")

    def call(**options):
        return model.sample([-5, 1], method="gibbs", burn_in=5, thin=1, seed=1, **options)

    assert 0.7 < advised(call, 100_000, "about 44850 ties") * 44850 / 2**29 < 1
