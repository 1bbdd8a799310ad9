"""A saved file whose content contradicts itself is refused when it is loaded, not later."""

import contextlib
import io
import json
import shutil
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netdyn import InputError, NetdynError, Panel, load, saom
from saved_things import FOLDER, MUTUAL, shown
from support import random_waves

FILES = sorted(FOLDER.glob("v*/*.netdyn"))


def read(path):
    with zipfile.ZipFile(path) as archive:
        arrays = [
            np.load(archive.open(f"arrays/{k}.npy")) for k in range(len(archive.filelist) - 1)
        ]
        return json.loads(archive.read("manifest.json")), arrays


def write(path, manifest, arrays):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("manifest.json", json.dumps(manifest))
        for k, array in enumerate(arrays):
            np.save(raw := io.BytesIO(), array)
            archive.writestr(f"arrays/{k}.npy", raw.getvalue())
    return path


def replace(node, route, value):
    for step in route[:-1]:
        node = node[step]
    node[route[-1]] = value


def small(*items, dtype="float64"):
    return {"type": "small_array", "dtype": dtype, "shape": [len(items)], "items": list(items)}


HUGE = {"type": "range", "start": 0, "stop": 10**11, "step": 1, "name": None}
FIRST_WAVE = ("networks", "items", 0, 1, "waves", "items", 0)


@pytest.mark.parametrize(
    ("name", "route", "value", "message"),
    [
        ("panel", ["actors"], HUGE, "claims 100,000,000,000 labels"),
        ("panel", ["actors"], HUGE | {"stop": 21}, "'x' is not 2 waves of 21 actors"),
        ("panel", ["n_waves"], 10**11, "'x' is not 100000000000 waves"),
        ("panel", [*FIRST_WAVE, "n"], 10**11, "field 'n' of a wave"),
        ("panel", [*FIRST_WAVE, "ties"], small(400, dtype="int64"), "cannot have"),
        ("panel", [*FIRST_WAVE, "ties"], small(2, 1, dtype="int64"), "unsorted"),
        ("panel", [*FIRST_WAVE, "ties"], small(1.0), "array of whole numbers"),
        ("panel", ["presence", "n"], 30, "presence is out of range"),
        ("arcs_fit", ["params"], small(1.0), "field 'params' .* size parameters .*parameters = 3"),
        ("arcs_fit", ["names", "items", 2], "recip", "not those of its model"),
        ("arcs_fit", ["fixed", "items"], ["recip"], "fixes a parameter that it lacks"),
        ("arcs_fit", ["model"], None, "field 'model'"),
        ("arcs_fit", ["surplus"], 1, "the fields 'surplus'"),
        ("groups_fit", ["model", "formula"], "density + recip", "not those of its model"),
        ("draws", ["graphs", "counts"], small(1, 1, 1, dtype="int64"), "do not add up"),
        ("draws", ["nodes", "stop"], 2, "a node that is not there"),
        ("bootstrap", ["draws", "index", "stop"], 10**9, "differ in length"),
        ("maximum", ["params"], small(1.0, dtype="V999999999"), "has the type"),
    ],
)
def test_a_contradiction_is_named(tmp_path, name, route, value, message):
    manifest, arrays = read(FOLDER / f"v1/{name}.netdyn")
    replace(manifest["content"], route, value)
    with pytest.raises(InputError, match=f"damaged.*{message}"):
        load(write(tmp_path / "edited", manifest, arrays))


def routes(node):
    """The ways to all parts of a JSON value. Of a list they take only the first few items."""
    steps = list(node) if isinstance(node, dict) else range(len(node))[:4]
    for step in steps:
        yield (step,)
        if isinstance(node[step], dict | list):
            yield from ((step, *rest) for rest in routes(node[step]))


VALUES = [None, True, -1, 0, 3, 10**11, 0.5, "x", [], small(1.0), {"type": "tuple", "items": []}]
ARRAY_EDITS = [
    lambda x: x[1:],
    lambda x: x.ravel()[:0],
    lambda x: x[..., None],
    lambda x: x[::-1],
    lambda x: x.astype(float) + 0.5,
    lambda x: x.astype(np.int64) + 10**6 if x.dtype.kind in "iu" else x > 0,
]


def assert_refused_or_usable(path):
    """Not every edit can be seen. But what loads must work, or fail with netdyn's own error."""
    with contextlib.suppress(NetdynError), np.errstate(all="ignore"):
        thing = load(path, effects=[MUTUAL])
        assert repr(thing)
        assert shown(thing)
        if hasattr(thing, "to_frame"):
            assert thing.to_frame().ndim == 2
        if isinstance(thing, saom.Fit):
            assert len(thing.simulate(n_sims=1, seed=1).statistics) == 1


@settings(max_examples=300)
@given(st.sampled_from(FILES), st.data())
def test_any_edit_is_refused_or_leaves_a_usable_thing(tmp_path_factory, source, data):
    manifest, arrays = read(source)
    if arrays and data.draw(st.booleans()):
        index = data.draw(st.sampled_from(range(len(arrays))))
        arrays[index] = data.draw(st.sampled_from(ARRAY_EDITS))(arrays[index])
    else:
        route = data.draw(st.sampled_from(list(routes(manifest["content"]))))
        replace(manifest["content"], route, data.draw(st.sampled_from(VALUES)))
    assert_refused_or_usable(write(tmp_path_factory.getbasetemp() / "edited", manifest, arrays))


@pytest.fixture(scope="module")
def model():
    return saom.Model(Panel({"x": random_waves(1, 20, 2)}), "density + recip")


@pytest.mark.parametrize("edit", [lambda x: x[..., None], lambda x: np.zeros(7), np.isfinite])
def test_a_checkpoint_with_a_wrong_array(tmp_path, model, edit):
    model.fit(seed=1, checkpoint=tmp_path / "whole")
    manifest, arrays = read(tmp_path / "whole")
    for index in (0, 1, 5, len(arrays) - 1):
        edited = [edit(array) if k == index else array for k, array in enumerate(arrays)]
        with pytest.raises(InputError, match="damaged"):
            model.fit(checkpoint=write(tmp_path / "edited", manifest, edited))


@pytest.mark.parametrize("index", range(5))
def test_an_old_checkpoint_with_a_wrong_array(tmp_path, model, index, saved_rounding):
    manifest, arrays = read(shutil.copy(FOLDER / "v1/fit.checkpoint", tmp_path))
    arrays[index] = arrays[index].ravel()
    with pytest.raises(InputError, match="damaged"):
        model.fit(checkpoint=write(tmp_path / "edited", manifest, arrays))
