"""What users do with the samplers: seeds, limits, conversions, maps and mistakes."""

import _thread
import threading

import matplotlib
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netdyn import CoalescenceError, InputError, MonteCarloWarning, biased_net, ergm
from reference import ergm as reference
from support import assert_mean, assert_within_error

SLOW = ergm.Model(7, "edges + kstar(2)"), [-3.0, 0.6]
SAMPLERS = {
    "ergm": lambda **options: SLOW[0].sample(SLOW[1], **options),
    "biased": lambda **options: biased_net.sample(12, d=0.1, sigma=0.2, delta=0.01, **options),
}


@pytest.mark.parametrize("method", ["exact", "gibbs"])
@pytest.mark.parametrize("name", SAMPLERS)
def test_threads_do_not_change_the_draws(name, method):
    first, *others = (
        SAMPLERS[name](n_draws=1001, seed=5, threads=threads, method=method)
        for threads in (1, 2, 7)
    )
    for other in others:
        assert_array_equal(first.adjacency(), other.adjacency())
        assert_array_equal(first.coalescence_steps, other.coalescence_steps)
    assert ("approximate" in repr(first)) == (method == "gibbs")


@pytest.mark.parametrize("name", SAMPLERS)
def test_a_resumed_run_gives_the_same_draws(name):
    whole = SAMPLERS[name](n_draws=300, seed=1)
    deepest = whole.coalescence_steps.max()
    with pytest.raises(CoalescenceError, match="near-degeneracy") as first:
        SAMPLERS[name](n_draws=300, seed=1, max_steps=deepest // 4)
    with pytest.raises(CoalescenceError) as second:
        first.value.resume(max_steps=deepest - 1)
    resumed = second.value.resume()
    assert_array_equal(resumed.adjacency(), whole.adjacency())
    assert_array_equal(resumed.coalescence_steps, whole.coalescence_steps)


def test_bounds_that_gwesp_keeps_apart_are_explained():
    with pytest.raises(CoalescenceError, match="positive gwesp"):
        ergm.Model(60, "edges + gwesp(0.5)").sample([-2, 0.3], seed=1)


def test_bounds_that_satiation_keeps_apart_are_explained():
    with pytest.raises(CoalescenceError, match="Satiation"):
        biased_net.sample(30, d=0.05, sigma=0.2, delta=0.1, max_steps=10**5, seed=1)


def test_independent_dyads_take_one_sweep_and_keep_out_of_forbidden_pairs():
    formula, sex = "edges + mutual + offset(nodematch(sex))", np.arange(70) % 2
    model = ergm.Model(70, formula, directed=True, attributes={"sex": sex})
    draws = model.sample([-6, 11, -np.inf], n_draws=200, seed=1)
    assert_array_equal(draws.coalescence_steps, 70 * 69)
    weights = np.array([1, 2 * np.exp(-6), np.exp(-1)])
    expected = 35**2 * weights / weights.sum()
    assert_mean(draws.statistics[["edges", "mutual"]], [expected @ [0, 1, 2], expected[2]])
    assert not draws.statistics.iloc[:, 2].any()


def test_ctrl_c_stops_a_draw_that_would_never_end():
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        ergm.Model(30, "edges + triangle").sample([-6, 1], n_draws=9, max_steps=2**60, seed=1)
    timer.join()


@pytest.mark.parametrize("n", [30, 100, 200])
def test_the_parent_bias_has_its_closed_form_at_any_width(n):
    draws = biased_net.sample(n, d=0.1, pi=0.4, n_draws=100, seed=1)
    odds = [0.1 / 0.9, 0.46 / 0.54]
    weights = np.array([1, 2 * odds[0], odds[0] * odds[1]])
    expected = n * (n - 1) / 2 * weights / weights.sum()
    assert_mean(draws.statistics[["edges", "mutual"]], [expected @ [0, 1, 2], expected[2]])


def test_biased_net_statistics():
    draws = biased_net.sample(9, d=0.3, sigma=0.1, n_draws=20, seed=1)
    edges, closed, paths = reference.table(
        ["edges", "ttriple", "twopath"], draws.adjacency(), True
    ).T
    assert_allclose(
        draws.statistics[["density", "transitivity"]], np.c_[edges / 72, closed / paths]
    )


@pytest.mark.parametrize("directed", [False, True])
def test_conversions(directed):
    model = ergm.Model(list("abcde"), "edges", directed=directed, loops=True)
    draws = model.sample([0], n_draws=9, seed=1)
    assert_array_equal([matrix.toarray() for matrix in draws.to_sparse()], draws.adjacency())
    graphs = draws.to_networkx()
    assert_array_equal([nx.to_numpy_array(g, list("abcde")) for g in graphs], draws.adjacency())
    assert [graph.number_of_edges() for graph in graphs] == list(draws.statistics["edges"])


def test_an_infinite_offset_forbids_ties():
    formula = "edges + offset(nodematch('sex')) + offset(triangle)"
    model = ergm.Model(6, formula, attributes={"sex": list("ffmmmx")})
    draws = model.sample([2, -np.inf, 0], n_draws=500, seed=1)
    assert not draws.statistics["offset(nodematch(sex))"].any()
    assert_mean(draws.statistics["edges"], 11 / (1 + np.exp(-2)))


def test_a_support_with_one_graph():
    draws = ergm.Model(3, "edges + triangle", fixed=1 - np.eye(3)).sample([0, 0], n_draws=2, seed=1)
    assert draws.statistics.to_numpy().tolist() == [[3, 1], [3, 1]]


def test_names():
    formula = "kstar(2, 3) + gwesp(0.5, fixed=TRUE) + gwdegree(decay=1) + nodefactor('sex')"
    names = ergm.Model(4, formula, attributes={"sex": [2, 1, 3, 1]}).names
    assert names == [
        *("kstar(2)", "kstar(3)", "gwesp(0.5)", "gwdegree(1)"),
        *("nodefactor(sex)[2]", "nodefactor(sex)[3]"),
    ]


def test_a_formula_may_be_written_as_in_r():
    names = ergm.Model(5, "~ kstar(k=2:3) + degree(c(0, 4))").names
    assert names == ["kstar(2)", "kstar(3)", "degree(0)", "degree(4)"]


def test_a_degeneracy_map_against_enumeration():
    terms, count = ["edges", "triangle"], 4000
    model = ergm.Model(4, " + ".join(terms))
    found = model.degeneracy_map({"triangle": [-1, 1], "edges": [-2, 0, 1]}, n_draws=count, seed=1)
    ends = np.zeros((4, 4)), 1 - np.eye(4)
    values = reference.table(terms, reference.graphs_between(*ends, False), False)
    for theta, row in found.table.iterrows():
        chances = reference.probabilities(terms, np.array(theta), *ends, False)
        extreme = chances[0] + chances[-1]
        assert_within_error(row["empty"] + row["complete"], np.sqrt(extreme / count), extreme)
        assert_within_error(
            row["mean:edges"], row["sd:edges"] / np.sqrt(count), chances @ values[:, 0]
        )
    matplotlib.use("agg")
    assert found.plot().axes[0].get_ylabel() == "triangle"
    with pytest.warns(MonteCarloWarning, match="At 1 of 2 points"):
        short = model.degeneracy_map({"edges": -2, "triangle": [0, 2]}, max_steps=6, seed=1)
    assert short.table.isna().all(axis=1).tolist() == [False, True]
    assert len(short.plot().axes) == 6


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("edges + triangel", {}, "Did you mean 'triangle'"),
        ("mutual", {}, r"for directed graphs \(directed=True\)"),
        ("b1star(2)", {}, "for bipartite graphs"),
        ("kstar", {}, r"write kstar\(2\)"),
        ("kstar(1.5)", {}, "whole number"),
        ("kstar(3:2)", {}, "a range that rises"),
        ("kstar(1:1e300)", {}, "a range that rises"),
        ("net ~ edges", {}, "Drop 'net ~'"),
        ("cycle(5)", {}, "lengths 3, 4"),
        ("offset(gwesp(0.5, fixed=FALSE))", {}, "an offset has a fixed decay"),
        ("gwesp(-1)", {}, "no negative number"),
        ("edges(2)", {}, "takes no arguments"),
        ("edges + edges", {}, "twice"),
        ("nodecov(aeg)", {"attributes": {"age": range(4)}}, "Did you mean 'age'"),
        ("nodecov(x)", {"attributes": {"x": list("abab")}}, "must hold numbers"),
        ("nodecov(x)", {"attributes": {"x": [1, 2, np.nan, 3]}}, "node 2 has no 'x'"),
        ("nodecov(x)", {"attributes": {"x": [1, 2]}}, r"\(2,\).*\(4,\)"),
        ("edgecov(w)", {"edge_covariates": {"w": np.eye(4, k=1)}}, "not symmetric"),
        ("edges", {"fixed": np.full((4, 4), 2)}, "fixed holds 2"),
        ("edges", {"fixed": np.zeros((4, 4)), "ego": 0}, "fixed forbids"),
        ("edges", {"ego": 9}, "not among the nodes"),
        ("edges", {"bipartite": 4}, "from 1 to 3"),
    ],
)
def test_mistakes_in_a_model(formula, options, message):
    with pytest.raises(InputError, match=message):
        ergm.Model(4, formula, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ergm.Model(10**9, "edges"), "from 2 to 200,000"),
        (lambda: biased_net.sample(10**4, d=0.1), "from 2 to 8,192"),
        (lambda: SLOW[0].sample([np.inf, 0]), "must be finite"),
        (lambda: SLOW[0].sample([1e300, 0]), "overflow"),
        (lambda: SLOW[0].sample([0, 0], burn_in=5), "goes with"),
        (lambda: biased_net.sample(5, d=1.5), "d is a probability"),
        (lambda: biased_net.sample(5, d=0.1, sigma=np.nan), "must be finite"),
        (lambda: biased_net.sample(5, d=np.zeros((4, 4))), r"\(4, 4\).*\(5, 5\)"),
    ],
)
def test_mistakes_in_a_call(call, message):
    with pytest.raises(InputError, match=message):
        call()
