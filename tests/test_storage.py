"""Saving and loading."""

import contextlib
import json
import os
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from netdyn import InputError, NetdynError, Panel, __version__, load
from netdyn.storage import archive, kinds
from netdyn.storage.migrations import FORMAT_VERSION
from netdyn.storage.saveable import Saveable
from saved_things import FOLDER, MUTUAL, panel, shown, things
from support import ignoring_notes

OLD_FILES = sorted(FOLDER.glob("v*/*.netdyn"))


def test_each_kind_comes_back_whole(tmp_path):
    with ignoring_notes():
        made = things()
    for name, thing in made.items():
        thing.save(tmp_path / name)
        assert shown(load(tmp_path / name, effects=[MUTUAL])) == shown(thing), name
    again, fit = load(tmp_path / "saom_fit"), made["saom_fit"]
    assert again.summary() == fit.summary()
    assert shown(again.simulate(n_sims=2, seed=1)) == shown(fit.simulate(n_sims=2, seed=1))
    assert shown(load(tmp_path / "ergm_fit").simulate(seed=1)) == shown(
        made["ergm_fit"].simulate(seed=1)
    )
    saveable = {cls for cls in kinds.BY_CLASS if issubclass(cls, Saveable)}
    assert (
        saveable
        == {type(thing) for thing in made.values()}
        == {type(load(path)) for path in OLD_FILES}
    )


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_each_format_version_has_a_file_of_every_kind(version):
    manifests = [
        zipfile.Path(p, "manifest.json").read_text()
        for p in FOLDER.glob(f"v{version}/*")
        if p.suffix != ".json"
    ]
    assert all(json.loads(text)["format_version"] == version for text in manifests)
    found = set(re.findall(r'"type": "([^"]+)"', " ".join(manifests)))
    later = (
        {
            *(kind for kind in kinds.BY_NAME if kind.startswith("rsiena.")),
            "saom.RelativeImportance",
            "saom.MarginalEffects",
            "saom.Overidentification",
            "saom.LikelihoodRatioTest",
            "saom.Posterior",
            "saom.Pooled",
            "reading",
        }
        if version == 1
        else set()
    )
    assert {*kinds.BY_NAME, "checkpoint"} - later <= found


def test_an_older_file_is_migrated_and_saved_in_the_current_format(tmp_path):
    old = load(FOLDER / "v1/meta_analysis.netdyn")
    old.save(tmp_path / "new")
    manifest = json.loads(zipfile.Path(tmp_path / "new", "manifest.json").read_text())
    assert manifest["format_version"] == FORMAT_VERSION
    assert manifest["content"]["labels"]["items"] == ["density"]
    assert shown(load(tmp_path / "new")) == shown(old)


def test_the_batches_of_an_old_checkpoint_keep_their_values():
    path = FOLDER / "v1/fit.checkpoint"
    with zipfile.ZipFile(path) as old:
        scores, rows = (np.load(old.open(f"arrays/{k}.npy")) for k in (1, 12))
    content, arrays = archive.read(path)
    (first, _), (begun,) = content["batches"].values(), content["begun"].values()
    assert_array_equal(arrays[first["scores"]], scores)
    # A row had 3 statistics, 3 scores, the duration, 3 slopes, and the variation.
    assert_array_equal(arrays[begun["durations"]], rows[..., 6])
    assert_array_equal(arrays[begun["variation"]], rows[..., 10:].reshape(-1, 1, 3, 3))


def assert_covers(found, expected):
    """A later release may show more."""
    if isinstance(expected, dict):
        for name, each in expected.items():
            assert_covers(found[name], each)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_covers(*pair)
    else:
        assert found == expected or float(found) == pytest.approx(
            float(expected), rel=1e-8, abs=1e-12
        )


@pytest.mark.parametrize("path", OLD_FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_files_of_every_version_open(path):
    assert_covers(
        shown(load(path, effects=[MUTUAL])), json.loads(path.with_suffix(".json").read_text())
    )


@pytest.mark.parametrize(
    "labels", [[(1, "a"), (2, "b")], [7, "x"], pd.date_range("2024-01-01", periods=2), [0.5, 2**70]]
)
def test_labels_keep_their_types(tmp_path, labels):
    Panel({"x": np.zeros((3, 2, 2))}, actors=labels).save(tmp_path / "panel")
    assert load(tmp_path / "panel").actors.tolist() == list(labels)


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return target


def test_the_manifest_holds_the_seed_the_version_and_the_specification(tmp_path):
    load(FOLDER / "v1/saom_fit.netdyn").save(tmp_path / "fit")
    manifest = json.loads(zipfile.ZipFile(tmp_path / "fit").read("manifest.json"))
    assert (manifest["netdyn_version"], manifest["content"]["seed"]) == (__version__, 1)
    assert ["z", "linear + quad"] in manifest["content"]["model"]["formula"]["items"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"format_version": 1', b'"format_version": 99', "format version 99.*Upgrade"),
        (b'"type": "Panel"', b'"type": "os.system"', "damaged.*no type 'os.system'"),
        (b'"n_waves"', b'"waves_n"', "damaged"),
        (b"'<i8'", b"'|O' ", "damaged"),
        (b"'shape': (", b"'shape': (9", "damaged"),
    ],
)
def test_a_file_that_was_changed(tmp_path, old, new, message):
    path = rewritten(
        FOLDER / "v1/panel.netdyn", tmp_path / "panel", lambda _, raw: raw.replace(old, new)
    )
    with pytest.raises(InputError, match=message):
        load(path)


@settings(max_examples=150)
@given(place=st.floats(0, 1, exclude_max=True), bit=st.integers(-1, 7))
def test_damage_is_refused_or_harmless(tmp_path_factory, place, bit):
    source, path = FOLDER / "v1/time_test.netdyn", tmp_path_factory.getbasetemp() / "damaged"
    raw = bytearray(source.read_bytes())
    place = int(place * len(raw))
    raw[place:] = b"" if bit < 0 else bytes([raw[place] ^ 1 << bit]) + raw[place + 1 :]
    path.write_bytes(raw)
    with contextlib.suppress(NetdynError):
        assert shown(load(path)) == shown(load(source))


def test_a_save_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "panel").write_text("old")
    with pytest.raises(InputError, match="cannot be saved"):
        Panel({"x": np.zeros((3, 2, 2))}, actors=[object(), object()]).save(path)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        panel().save(path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    with pytest.raises(InputError, match="Cannot read"):
        load(tmp_path / "absent")
