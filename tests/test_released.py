"""A program that was written against a release keeps working.

test_storage.py opens the files that releases saved. The keys of a study file are the functions'
keyword arguments, so they are held here too.
"""

import json

import pytest

from public_surface import FOLDER, surface

RELEASES = {path.stem: json.loads(path.read_text()) for path in FOLDER.glob("*.json")}

# Defaults that have changed, so that calls which used to raise an error now give a result. The
# released value can still be given.
WIDENED = {"netdyn.ergm.fit": {"*mcmc=False": "*mcmc=None"}}


def accepts_every_call(now, released):
    """Positional parameters keep their places, defaults their values, and new ones are optional."""
    positional = [each for each in released if not each.startswith("*")]
    added = set(now) - set(released)
    return (
        now[: len(positional)] == positional
        and set(released) <= set(now)
        and all("=" in each for each in added)
    )


@pytest.mark.parametrize("release", RELEASES)
def test_all_that_was_released_is_there(release):
    now = surface()
    assert set(RELEASES[release]) - set(now) == set()
    for name, released in RELEASES[release].items():
        if name.startswith(("effect ", "bases of ", "columns of ")):
            assert set(released) <= set(now[name]), name
        elif released is None:
            assert now[name] is None, name
        else:
            expected = [WIDENED.get(name, {}).get(each, each) for each in released]
            assert accepts_every_call(now[name], expected), name


@pytest.mark.parametrize(
    ("now", "accepted"),
    [
        (["x", "y=1", "z=2", "*a=None", "*b=0"], True),
        (["y=1", "x", "*a=None"], False),
        (["x", "y=2", "*a=None"], False),
        (["x", "*y=1", "*a=None"], False),
        (["x", "y=1"], False),
        (["x", "y=1", "*a=None", "*b"], False),
    ],
)
def test_the_comparison_sees_a_break(now, accepted):
    assert accepts_every_call(now, ["x", "y=1", "*a=None"]) == accepted
