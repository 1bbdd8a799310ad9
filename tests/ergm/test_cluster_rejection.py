"""Exact draws under a positive gwesp, where the bounding chains would stay apart."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.special import expit

from ergm_cases import Support, support
from netdyn import ergm
from reference import ergm as reference
from support import assert_mean, frequency_p_value

LEVEL = 1e-4


def masked(n):
    upper = 1 - np.eye(n)
    upper[0, 3] = upper[3, 0] = 0
    return Support({"directed": False, "fixed": np.where(upper, np.nan, 0)}, 0 * upper, upper)


def uses_cluster_rejection(model, theta):
    return model._process(np.array(theta)).sampler.content.method()[0] == "cluster rejection"


@pytest.mark.parametrize(
    ("space", "terms", "theta"),
    [
        (support("plain", 6), ["edges", "gwesp(0)"], [-2.4, 1.0]),
        (support("plain", 6), ["edges", "gwesp(0.5)"], [-2, 0.6]),
        (support("plain", 6), ["edges", "gwesp(0)", "gwesp(0.7)"], [-2.2, 0.5, 0.3]),
        (support("plain", 6), ["edges", "nodematch(sex)", "gwesp(0.2)"], [-2.8, 0.7, 0.8]),
        (support("loops", 5), ["edges", "gwesp(0.2)"], [-1.9, 0.85]),
        (masked(6), ["edges", "gwesp(0.2)"], [-2.1, 0.78]),
    ],
)
def test_against_enumeration(space, terms, theta):
    model, bounds = space.model(terms), (space.lower, space.upper)
    assert uses_cluster_rejection(model, theta)
    codes = reference.codes(
        model.sample(theta, n_draws=100_000, seed=1).adjacency(), *bounds, False
    )
    chances = reference.probabilities(terms, np.array(theta), *bounds, False)
    assert frequency_p_value(codes, chances) > LEVEL
    # Graphs that are equally likely are pooled too, which shows a fault in the rare ones.
    _, kind = np.unique(np.log(chances).round(9), return_inverse=True)
    assert frequency_p_value(kind[codes], np.bincount(kind, chances)) > LEVEL


@pytest.mark.parametrize(("n", "theta"), [(20, [-3.3, 0.55]), (100, [-4, 0.3]), (200, [-4.9, 0.4])])
def test_the_ties_agree_with_their_conditional_chances(n, theta):
    """The pseudolikelihood's score has mean zero under the model."""
    model, scores = ergm.Model(n, "edges + gwesp(0.5)"), []
    draws = model.sample(theta, n_draws=100_000 // n, seed=1)
    for ties, y in zip(draws._graphs.each(), draws.to_sparse(), strict=True):
        changes = model._changes(ties)
        scores.append((y.toarray()[np.triu_indices(n, 1)] - expit(changes @ theta)) @ changes)
    assert uses_cluster_rejection(model, theta)
    assert_mean(np.array(scores), [0, 0])


def test_threads_do_not_change_the_draws():
    model = ergm.Model(100, "edges + gwesp(0.5)")
    one, two = (model.sample([-4, 0.3], n_draws=200, seed=1, threads=k) for k in (1, 2))
    assert one.exact
    assert_array_equal(one.adjacency(), two.adjacency())
    assert_array_equal(one.coalescence_steps, two.coalescence_steps)


@pytest.mark.parametrize(
    ("formula", "theta", "options"),
    [
        ("edges + gwesp(0.5)", [-4, -0.3], {}),
        ("edges + gwesp(0.5)", [-4, 0.01], {}),
        ("edges + gwesp(0.5)", [-2, 0.3], {}),
        ("edges + gwesp(0.5)", [-4, 50], {}),
        ("edges + gwesp(0.5)", [-4, 0.3], {"directed": True}),
        ("edges + gwesp(0.5)", [-4, 0.3], {"ego": 0}),
        ("edges + gwesp(0.5) + kstar(2)", [-4, 0.3, -0.1], {}),
    ],
)
def test_other_models_are_left_to_the_bounding_chains(formula, theta, options):
    assert not uses_cluster_rejection(ergm.Model(100, formula, **options), theta)
