"""Every public name has a docstring in numpydoc's form, and the examples in them run."""

import doctest
import inspect
import re

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

from public_surface import is_made_by_users, members, public_objects
from support import ROOT

# The entry points that do a job for a user. Each has Examples.
WITHOUT_A_PAPER = [
    "Panel",
    "Network",
    "Behavior",
    "Table",
    "load",
    "read_attributes",
    "read_network",
    "read_presence",
    "read_visits",
    "read_waves",
    "saom.Effect",
    "saom.effects",
    "saom.Fit.simulate",
    "ctmc.Observations",
    "ctmc.Model.simulate",
    "ctmc.Model.from_transitions",
    "ctmc.Model.from_generator",
    "ctmc.Model.from_simulator",
    "ergm.Model",
]
# These implement a published method, and also have References.
WITH_A_PAPER = [
    "saom.Model",
    "saom.Model.fit",
    "saom.Model.simulate",
    "saom.Model.jacobian",
    "saom.Model.reweight",
    "saom.Fit.gof",
    "saom.Fit.score_test",
    "saom.Fit.time_test",
    "saom.Fit.relative_importance",
    "saom.Fit.marginal_effects",
    "saom.EventModel",
    "saom.IndependentArcs",
    "saom.meta_analysis",
    "ergm.fit",
    "ergm.Model.sample",
    "biased_net.sample",
    "ctmc.Model.fit",
    "optimize.maximize",
    "gradients.finite_difference",
    "gradients.likelihood_ratio",
    "gradients.perturbation",
    "gradients.regression",
    "gradients.reweight",
    "gradients.efficiency",
    "draws.uniform",
    "draws.inverse_cdf",
    "draws.truncated",
    "draws.multivariate_normal",
    "draws.accept_reject",
    "draws.importance",
]
# numpydoc's codes for what is not demanded: an extended summary, See Also, Examples, a summary on
# a line of its own, and a capital letter at the start of a description.
OPTIONAL = {"ES01", "SA01", "EX01", "GL01", "PR08", "RT04"}


def documented():
    """All public classes, functions, methods and properties, by name."""
    found = {}
    for name, thing in public_objects().items():
        if callable(thing):
            found[name := name.removeprefix("netdyn.")] = thing
        for member in members(thing) if inspect.isclass(thing) else ():
            each = inspect.getattr_static(thing, member, None)
            if inspect.isfunction(each) or isinstance(each, property | classmethod):
                found[f"{name}.{member}"] = getattr(thing, member)
    return found


THINGS = documented()
# An inherited method is checked once.
DISTINCT = {thing: name for name, thing in reversed(THINGS.items())}


@pytest.mark.parametrize("name", sorted(DISTINCT.values()))
def test_the_form(name):
    thing, allowed = THINGS[name], set(OPTIONAL)
    defined = getattr(thing, "fget", thing)
    if isinstance(thing, property):
        allowed |= {"RT01", "SS05", "SS06"}
    if inspect.isclass(thing) and not is_made_by_users(thing):
        allowed |= {"PR01"}
    errors = validate(f"{defined.__module__}.{defined.__qualname__}")["errors"]
    assert [error for error in errors if error[0] not in allowed] == []


@pytest.mark.parametrize("name", WITHOUT_A_PAPER + WITH_A_PAPER)
def test_an_entry_point_has_examples_and_its_source(name):
    sections = NumpyDocString(inspect.getdoc(THINGS[name]))
    assert any(line.startswith(">>>") for line in sections["Examples"])
    assert sections["References"] or name in WITHOUT_A_PAPER


def test_every_reference_is_in_the_bibliography():
    entries = (ROOT / "docs/bibliography.md").read_text(encoding="utf-8").split("\n- ")
    for thing, name in DISTINCT.items():
        text = " ".join(NumpyDocString(inspect.getdoc(thing))["References"])
        for reference in re.split(r"\.\. \[\d+\] ", text)[1:]:
            author, year = re.match(r"([\w' -]+),.*?\(([^)]+)\)", reference).groups()
            assert any(e.startswith(author) and f"({year})" in e for e in entries), (name, author)


@pytest.mark.parametrize(
    "name", sorted(name for thing, name in DISTINCT.items() if ">>>" in (thing.__doc__ or ""))
)
def test_the_examples(name, school):
    test = doctest.DocTestParser().get_doctest(THINGS[name].__doc__, {}, name, None, None)
    results = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert (results.failed, results.attempted > 0) == (0, True)
