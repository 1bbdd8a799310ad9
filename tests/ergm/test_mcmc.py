"""The Markov chains: frequencies of whole graphs against enumeration, and means on larger ones."""

import _thread
import itertools
import threading
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from ergm_cases import support
from netdyn import InputError, MonteCarloWarning, ergm
from netdyn._runtime.run import Run
from netdyn.ergm import mixing
from netdyn.ergm.mcmc import Chains
from reference import ergm as reference
from support import assert_within_error, frequency_p_value

LEVEL = 1e-5
SUPPORTS = {
    "undirected": support("plain", 5),
    "directed": support("plain", 4, True),
    "bipartite": support("bipartite", 6),
    "undirected loops": support("loops", 4),
    "directed loops": support("loops", 3, True),
    "undirected ego": support("ego", 5),
    "directed mask": support("mask", 5, True),
}


def trace(model, theta, start, packed, each, thin):
    """With `packed` given, the chains use every kind of proposal."""
    chains = Chains(start.astype(np.uint32), Run(1, 1, False), itertools.count())
    kernel = replace(model._kernel(np.array(theta, dtype=float)), packed=packed)
    return chains.trace(kernel, each, thin, 10 * thin, keeps_graphs=True)


def drawn(space, terms, theta, packed=None, start=None, thin=120, **options):
    model, start = space.model(terms, **options), space.lower if start is None else start
    ties = np.argwhere(start if space.directed else np.triu(start))
    found = trace(model, theta, ties, packed, 1200, thin)
    y = model._process(theta).draws(found.graphs, None, Run(1, 1, False)).adjacency()
    assert np.all((space.lower <= y) & (y <= space.upper))
    # The chains keep their statistics by adding up changes.
    truth = reference.table(terms, y[-30:], *space.kind)
    assert_allclose(mixing.flat(found.statistics)[-30:], truth, atol=1e-8)
    return reference.codes(y, space.lower, space.upper, space.directed)


def p_value(codes, chances):
    """Of whole graphs; and of groups of them by their chance, which shows a small, general bias."""
    ranks = np.empty(len(chances), int)
    ranks[np.argsort(chances, kind="stable")] = np.arange(len(chances))
    group = 12 * (ranks - (chances == 0).sum()).clip(0) // np.count_nonzero(chances)
    pooled = frequency_p_value(group[codes], np.bincount(group, chances))
    return min(frequency_p_value(codes, chances), pooled)


def chances_of(space, terms, theta):
    return reference.probabilities(terms, theta, space.lower, space.upper, *space.kind)


def test_every_term_of_the_registry_is_tested():
    spaces = SUPPORTS.values()
    tested = {t.partition("(")[0] for each in spaces for t in each.terms() + each.further_terms()}
    assert tested == set(ergm.terms.TERMS)


@pytest.mark.parametrize(
    ("kind", "term"),
    [
        (kind, term)
        for kind, space in list(SUPPORTS.items())[:3]
        for term in space.terms() + space.further_terms()
        if kind != "bipartite" or term[0] in "bn" or term.startswith(("gwb", "cycle", "gwd"))
    ],
)
def test_each_term(kind, term):
    space, terms = SUPPORTS[kind], ["edges"] if term == "edges" else ["edges", term]
    theta = np.array([-0.6, 0.5, 0.3, -0.4][: len(space.model(terms).names)])
    codes = drawn(space, terms, theta, [None, True, False][len(term) % 3])
    assert p_value(codes, chances_of(space, terms, theta)) > LEVEL


@pytest.mark.parametrize("packed", [None, True, False])
@pytest.mark.parametrize("kind", SUPPORTS)
def test_each_proposal_on_each_support(kind, packed):
    space = SUPPORTS[kind]
    terms = ["edges", "nodematch(sex)", "gwesp(0.7)", "mutual" if space.directed else "kstar(2)"]
    theta = np.array([-1.2, 1.5, 0.4, 0.9 if space.directed else -0.2])
    codes = drawn(space, terms, theta, packed)
    assert p_value(codes, chances_of(space, terms, theta)) > LEVEL
    assert p_value(codes, chances_of(space, terms, 1.25 * theta)) < LEVEL


def test_few_free_pairs_are_proposed_from_their_list():
    space, terms = support("plain", 9), ["edges", "nodematch(sex)", "gwesp(0.7)"]
    space.lower = 1.0 * (np.add.outer(range(9), range(9)) % 3 == 1) * space.upper
    space.upper = space.lower.copy()
    for i, j in [(0, 2), (0, 3), (2, 3), (4, 5), (1, 8), (3, 5), (7, 8)]:
        space.upper[i, j] = space.upper[j, i] = 1
    space.options["fixed"] = np.where(space.lower == space.upper, space.lower, np.nan)
    theta = np.array([-1.5, 1, 0.4])
    for packed in (None, False):
        assert p_value(drawn(space, terms, theta, packed), chances_of(space, terms, theta)) > LEVEL


def rows(text):
    return np.array([list(map(float, line)) for line in text.split()])


STARTS = {
    "undirected": (support("plain", 6), rows("011000 101100 110000 010010 000101 000010")),
    "directed": (support("plain", 4, True), rows("0100 0011 1000 1100")),
    "bipartite": (
        support("bipartite", 7),
        rows("0001100 0000111 0001010 1010000 1100000 0110000 0100000"),
    ),
    "cycle": (support("plain", 3, True), rows("010 001 100")),
}


@pytest.mark.parametrize(
    ("kind", "constraints"),
    [
        *((kind, "edges") for kind in ("undirected", "directed", "bipartite")),
        *((kind, "degrees") for kind in STARTS),
        *(("directed", each) for each in ("odegrees", "idegrees", "odegrees + bd(maxin=2)")),
        *(("directed", f"bd({each})") for each in ("maxout=2", "minin=1", "minout=1, maxin=2")),
        *(("bipartite", each) for each in ("b1degrees", "b2degrees", "bd(maxout=3)")),
        *(("undirected", each) for each in ("bd(minout=1, maxout=3)", "edges + bd(maxout=3)")),
        ("cycle", "bd(minout=1, maxout=1, minin=1, maxin=1)"),
    ],
)
def test_each_constraint(kind, constraints):
    space, start = STARTS[kind]
    y = reference.graphs_between(space.lower, space.upper, space.directed)
    out, into, first = y.sum(2), y.sum(1), space.options.get("bipartite", 0)
    same = {"o": out == start.sum(1), "i": into == start.sum(0)}
    rules = {
        "edges": (out.sum(1) == start.sum())[:, None],
        "degrees": same["o"] & same["i"],
        "odegrees": same["o"],
        "idegrees": same["i"],
        "b1degrees": same["o"][:, :first],
        "b2degrees": same["o"][:, first:],
        "minout=1": out >= 1,
        "minin=1": into >= 1,
        **{
            f"max{side}={k}": each <= k
            for side, each in [("out", out), ("in", into)]
            for k in (1, 2, 3)
        },
    }
    words = constraints.replace("bd(", "").replace(")", "").replace(",", " +").split(" + ")
    allowed = np.all([rules[word].all(1) for word in words], axis=0)
    terms = ["edges", "edgecov(distance)", "cycle(4)" if first else "gwesp(0.7)"]
    theta = np.array([-0.3, 0.6, 0.4])
    chances = chances_of(space, terms, theta) * allowed
    for packed in (None, False):
        codes = drawn(space, terms, theta, packed, start, 200, constraints=constraints)
        assert p_value(codes, chances / chances.sum()) > LEVEL


@pytest.mark.parametrize("packed", [True, False])
@pytest.mark.parametrize("constraints", [None, "edges", "degrees"])
@pytest.mark.parametrize("directed", [False, True])
def test_the_counts_that_terms_keep_stay_right(directed, constraints, packed):
    space = support("plain", 70, directed)
    kinds = ["OTP", "ITP", "OSP", "ISP"] if directed else ["OTP"]
    terms = [
        "edges",
        *(f"{term}, type={kind})" for term in ("gwdsp(0.7", "nsp(1") for kind in kinds),
    ]
    model, ring = space.model(terms, constraints=constraints), np.c_[:69, 1:70]
    theta = np.r_[-2, np.full(len(terms) - 1, -0.01)]
    found = trace(model, theta, ring, packed, 2, 1000)
    y = model._process(theta).draws(found.graphs, None, Run(1, 1, False)).adjacency()
    assert found.acceptance > 0.2
    assert_allclose(mixing.flat(found.statistics), reference.table(terms, y, directed))


@pytest.mark.parametrize(
    ("terms", "theta", "directed"),
    [
        (["edges", "nodematch(sex)", "gwesp(0.5)"], [-4.6, 0.6, 0.3], False),
        (["edges", "absdiff(age)", "gwdegree(0.5)", "gwdsp(0.5)"], [-3.5, -0.5, 0.5, -0.05], False),
        (["edges", "nodecov(age)", "mutual", "gwesp(0.5, type=OSP)"], [-5, 0.3, 1.5, -0.3], True),
    ],
)
def test_long_run_means_match_those_of_exact_draws(terms, theta, directed):
    model = support("plain", 100, directed).model(terms)
    exact, chains = (
        model.sample(theta, n_draws=1000, method=method, seed=1).statistics.to_numpy()
        for method in ("exact", "mcmc")
    )
    series = chains.reshape(4, 250, -1)
    assert mixing.effective_sizes(series).min() > 400
    errors = np.hypot(mixing.mean_errors(series, False), mixing.mean_errors(exact[None], True))
    assert_within_error(chains.mean(0), errors, exact.mean(0))


@pytest.mark.parametrize("method", ["exact", "mcmc"])
def test_a_graph_too_large_for_a_matrix(method):
    n, theta = 12_000, np.array([-10.5, 1.5])
    model = ergm.Model(n, "edges + nodematch(x)", attributes={"x": np.arange(n) % 4})
    sizes = np.array([n * (n - n / 4) / 2, n * (n / 4 - 1) / 2])
    means = sizes / (1 + np.exp(-np.cumsum(theta))) @ [[1, 0], [1, 1]]
    draws = model.sample(theta, n_draws=20, method=method, seed=1)
    assert_within_error(draws.statistics.mean(), np.sqrt(means / 20), means)
    with pytest.raises(InputError, match=r"8,192 nodes. Use method='mcmc'"):
        ergm.Model(20_000, "edges + triangle").sample([-9, 1], seed=1)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.95])
def test_the_effective_size_of_an_autoregression(correlation):
    noise = np.random.default_rng(1).normal(size=(4, 5500, 40))
    series = signal.lfilter([1], [1, -correlation], noise, axis=1)[:, 500:]
    sizes = mixing.effective_sizes(series)
    assert sizes.mean() == pytest.approx(20_000 * (1 - correlation) / (1 + correlation), rel=0.05)
    series[0] += 10 * series.std()
    assert mixing.effective_sizes(series).max() < 10


def test_threads_do_not_change_the_draws():
    model = ergm.Model(600, "edges + gwesp(0.5)")
    one, two = (
        model.sample([-6.5, 0.5], n_draws=9, method="mcmc", seed=1, threads=k) for k in (1, 3)
    )
    assert (len(one), one.exact, one.coalescence_steps) == (9, False, None)
    assert_array_equal(one._graphs.ties, two._graphs.ties)


def test_the_start_gives_the_degrees_to_keep():
    space, start = STARTS["bipartite"]
    model = space.model(["cycle(4)"], constraints="~degrees")
    for graph in (start, start[:3, 3:]):
        y = model.sample([0], n_draws=50, method="mcmc", start=graph, seed=1).adjacency()
        assert (y.sum(1) == start.sum(1)).all()
        assert len(np.unique(y, axis=0)) > 3


def test_chains_that_never_agree_say_so(monkeypatch):
    """Each chain falls to the empty or the complete graph, by chance, and stays there."""
    monkeypatch.setattr("netdyn.ergm.mcmc._MAX_THIN", 0)
    start = np.triu(np.add.outer(range(40), range(40)) % 2, 1)
    model = ergm.Model(40, "edges + kstar(2)")
    with pytest.warns(MonteCarloWarning, match="probably degenerate"):
        model.sample([-7.6, 0.2], method="mcmc", start=start + start.T, seed=2)


def test_ctrl_c_stops_the_chains():
    timer = threading.Timer(0.1, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        ergm.Model(30, "edges").sample([0], method="mcmc", thin=2**36, seed=1)
    timer.join()


@pytest.mark.parametrize(
    ("constraints", "options", "message"),
    [
        ("edges", {"method": "exact"}, "only sample.method='mcmc'"),
        ("edges", {}, "Give start="),
        ("bd(minout=1)", {}, "node 0 has the degree 0"),
        (None, {"start": np.eye(4, k=1)}, "not symmetric"),
        (None, {"start": np.eye(4)}, "options rule out"),
        (None, {"max_steps": 9}, "goes with"),
        (None, {"method": "exact", "start": np.zeros((4, 4))}, "goes with"),
        ("degree", {}, "Did you mean 'degrees'"),
        ("odegrees", {}, "for directed graphs"),
        ("bd(5)", {}, "name the bounds"),
        ("bd(maxout=1.5)", {}, "whole number"),
        ("bd(max=1)", {}, "no option 'max'"),
    ],
)
def test_mistakes(constraints, options, message):
    with pytest.raises(InputError, match=message):
        ergm.Model(4, "triangle", constraints=constraints).sample(
            [0], **{"method": "mcmc"} | options
        )
