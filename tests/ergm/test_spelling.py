"""Terms as users of the R package ergm write them."""

import runpy

import numpy as np
import pytest

from netdyn import InputError, ergm
from support import ROOT

ATTRIBUTES = {"grade": [9, 7, 8, 7, 10], "sex": list("fmfmf")}


def names(formula, **options):
    return ergm.Model(5, formula, attributes=ATTRIBUTES, **options).names


@pytest.mark.parametrize(
    ("options", "levels"),
    [
        ("", "8 9 10"),
        (", levels=-1", "8 9 10"),
        (", levels=TRUE", "7 8 9 10"),
        (", levels=NULL", "7 8 9 10"),
        (", levels=NULL, base=2", "7 8 9 10"),
        (", base=-2", "8"),
        (", levels=c(T, F, T, F)", "7 9"),
        (", levels=c(FALSE, TRUE)", "8 10"),
        (", base=0", "7 8 9 10"),
        (", 2", "7 9 10"),
        (", base=c(1, 4)", "8 9"),
        (", levels=c(3, 1)", "9 7"),
        (", levels=c(1:2, 4)", "7 8 10"),
        (", levels=-c(1, 3)", "8 10"),
        (", levels=-(1:2)", "9 10"),
        (", levels=-1:-3", "10"),
        (", levels=I(c(10, 7))", "10 7"),
        (', levels=c("8", "10")', "8 10"),
        (", levels=c(TRUE, FALSE, FALSE, TRUE)", "7 10"),
    ],
)
def test_levels(options, levels):
    found = names(f"nodefactor('grade'{options})")
    assert [name[:-1].rpartition("[")[2] for name in found] == levels.split()


@pytest.mark.parametrize(
    ("term", "levels"),
    [
        ("nodefactor(c('grade', 'sex'))", "7.m 8.f 9.f"),
        ("nodemix('sex', levels2=NULL)", "f.f f.m m.m"),
        ("nodefactor('old', levels=TRUE)", "False True"),
        ("nodefactor('old', levels='TRUE')", "True"),
        ("nodefactor('old', levels=I(FALSE))", "False"),
        ("nodefactor('letter', levels='F')", "F"),
        ("b1sociality(2:3)", "1 2"),
        ("b2sociality(nodes=NULL)", "3 4"),
    ],
)
def test_levels_as_ergm_4_12_selects_them(term, levels):
    attributes = ATTRIBUTES | {"old": np.array(ATTRIBUTES["grade"]) > 8, "letter": list("FMFMF")}
    model = ergm.Model(5, term, attributes=attributes, bipartite=3 if "social" in term else None)
    assert [name[:-1].rpartition("[")[2] for name in model.names] == levels.split()


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("nodemain(~grade)", "nodecov(grade)"),
        ("nodecov(attr='grade')", "nodecov(grade)"),
        ("nodematch('sex', T)", "nodematch(sex, diff=TRUE)"),
        ("dgwesp(log(3), TRUE, cutoff=30, type='OTP')", f"gwesp({float(np.log(3))})"),
        ("triangles + m2star", "triangle + kstar(2)"),
        ("degrange(from=2, to=Inf)", "concurrent"),
    ],
)
def test_two_spellings_give_the_same_statistics(written, plain):
    y = np.ones((5, 5)) - np.eye(5) - np.eye(5, k=3) - np.eye(5, k=-3)
    models = [ergm.Model(5, each, attributes=ATTRIBUTES, fixed=y) for each in (written, plain)]
    one, other = (m.sample(np.zeros(len(m.names)), seed=1).statistics.to_numpy() for m in models)
    np.testing.assert_allclose(one, other)


def test_names():
    formula = "gwesp(1, fixed=FALSE, type=OSP) + dsp(1) + idegrange(1, 3) + odegree(1, by=sex)"
    assert names(formula, directed=True) == [
        *("gwesp(type=OSP)", "gwesp(type=OSP).decay", "dsp(1)", "idegrange(1, 3)"),
        *("odegree(1, by=sex)[f]", "odegree(1, by=sex)[m]"),
    ]


def test_a_mode_needs_no_values_for_the_other():
    model = ergm.Model(5, "b2cov(x)", bipartite=3, attributes={"x": [np.nan] * 3 + [1, 2]})
    assert model.sample([50], seed=1).statistics.iloc[0, 0] == 9


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("nodefactor(grade, levels=7)", r"positions from 1 to 4.*I\(\.\.\.\)"),
        ("nodefactor(grade, levels=c(1, -2))", "either all positive"),
        ("nodefactor(grade, levels=-(1:4))", "leaves none"),
        ("nodefactor(sex, levels='x')", "no level 'x'"),
        ("nodefactor(sex, levels=-f)", "needs numbers"),
        ("nodefactor(sex, level=1)", "Did you mean 'levels'"),
        ("nodematch(sex, diff=2)", "TRUE or FALSE"),
        ("nodecov(grade, sex)", "too many arguments"),
        ("nodecov(c(grade, sex))", "give one name"),
        ("gwesp(log(0))", "no negative number"),
        ("gwesp(fixed=TRUE)", r"write gwesp\(0.5\)"),
        ("gwesp(1, type=OPT)", "one of OTP"),
        ("degrange(3, 2)", "from must be below"),
        ("degrange(1:3, 4:5)", "equally long"),
    ],
)
def test_mistakes(formula, message):
    with pytest.raises(InputError, match=message):
        names(formula)


def test_a_decay_must_be_in_its_range():
    with pytest.raises(InputError, match="from 0 to 30"):
        ergm.Model(5, "gwesp").sample([0.1, -1])


def test_the_catalog_is_current():
    script = runpy.run_path(str(ROOT / "scripts/ergm_catalog.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["catalog"](), "run that script"
