"""Which effects an influence table shows, and that it names the influence that it leaves out."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netdyn import NetdynWarning, Panel, saom
from netdyn.saom.diagnostics.tables import influence
from netdyn.saom.specification.registry import EFFECTS
from reference.behavior_effects import BEHAVIOR
from reference.saom_effects import Variable
from support import ignoring_notes, random_waves

RNG = np.random.default_rng(1)
PANEL = Panel(
    {"x": random_waves(1, 12, 2), "y": random_waves(2, 12, 2)},
    behaviors={"z": RNG.integers(1, 5, (12, 2))},
    covariates={"v": RNG.normal(size=12)},
    dyadic_covariates={"w": RNG.normal(size=(12, 12))},
)


def table_of(terms):
    """The table of a model whose parameters are all 1, and any warning's text."""
    with ignoring_notes():
        engine = saom.Model(PANEL, {"x": "density", "y": "density", "z": terms})._engine
    ones = np.ones(len(engine.names))
    fit = SimpleNamespace(engine=engine, theta=ones, covariance=np.diag(ones), fixed=ones == 0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NetdynWarning)
        table = influence(fit, None)
    return table, engine.specification.groups.summary("z"), [str(w.message) for w in caught]


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, effect in EFFECTS.items()
        if name in BEHAVIOR and name != "linear" and effect.suits[0] in ("D", "DD")
    ],
)
def test_an_effect_is_shown_rightly_or_left_out(name):
    effect, networks = EFFECTS[name], iter("xy")
    arguments = [next(networks) if k == "network" else "vw"[k == "dyadic"] for k in effect.takes]
    p = 2 if name.startswith(("threshold", "simAll")) else effect.parameter
    term = f"{name}({', '.join(arguments + ([] if p is None else [f'p={p}']))})"
    table, summary, notes = table_of(f"linear + {term}")
    z = np.arange(1, 5) - summary.mean
    truth = np.tile(z, (4, 1))
    if len(table.terms) == 2:
        # Ego and its friend, in a group that has three further actors.
        x = np.zeros((5, 5))
        x[0, 1] = x[1, 0] = 1
        for (row, column), _ in np.ndenumerate(truth):
            values, known = z[[column, row, 3, 3, 1]], np.ones(5, dtype=bool)
            b = Variable(values, known, summary.range, summary.mean_similarity, summary.mean)
            truth[row, column] += BEHAVIOR[name](x, 0, z[column], b, None, p)
    assert_allclose(table.estimate, truth, atol=1e-12)
    is_omitted_influence = len(table.terms) == 1 and "influence" in effect.topic
    assert [name in note for note in notes] == [True] * is_omitted_influence


def test_the_terms_that_are_shown():
    shown = ["quad", "threshold(p=3)", "totAttHigher(x)", "avAltPop(x)"]
    omitted = ["avGroup", "simAllNear", "effFrom(v):avAlt(x)", "endow(avSim(x))"]
    table, _, (note,) = table_of(" + ".join([*shown, *omitted, "constant", "avExposure(x)"]))
    assert table.terms == tuple(f"z.{term}" for term in shown)
    assert f"leaves out {', '.join(omitted)}." in note
