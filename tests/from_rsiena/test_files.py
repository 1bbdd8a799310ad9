"""Which objects are taken, and what is said of wrong and damaged files."""

import lzma
import re
import warnings
from contextlib import suppress

import numpy as np
import pytest

from netdyn import DataWarning, InputError, saom
from support import ROOT, ignoring_notes

SAVED = ROOT / "tests/from_rsiena/saved"
OTHER = ROOT / "tests/formats/r"


@pytest.mark.parametrize(
    ("files", "options"),
    [
        (["list.rds"], {}),
        (["list.rds"], {"data": "data", "effects": "effects", "algorithm": ["algorithm"]}),
        (["modes_data.rds", "modes_effects.rds"], {"effects": "modes_effects"}),
        (["modes_effects.rds", "fading.RData", "modes_data.rds"], {"effects": "modes_effects"}),
    ],
)
def test_lists_and_several_files(files, options):
    with ignoring_notes():
        model = saom.from_rsiena([SAVED / name for name in files], **options)
        assert model.targets.equals(saom.from_rsiena(str(SAVED / "modes.RData")).targets)


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ([SAVED / "absent.RData"], {}, "Cannot read"),
        ([SAVED / "make.R"], {}, "no file of R's objects"),
        ([], {}, "path of a file is expected"),
        ([OTHER / "many.RData"], {}, "has no effects object .* but '"),
        ([SAVED / "modes_data.rds"], {}, r"no effects object .*'modes_data' \(siena\)"),
        ([SAVED / "modes_effects.rds"], {}, "has no data object"),
        (["workspace"], {"effects": "effects"}, "differ in maxlike: .* algorithm='plain'"),
        (["workspace"], {"effects": "efects"}, "Did you mean 'effects'"),
        (["workspace"], {"data": "waves"}, "no data object .* named 'waves'"),
        (["workspace"], {"data": 1}, "name that an object has in R, not 1"),
        (["workspace"], {"algorithm": True}, "name that an object has in R, not True"),
        (["workspace"], {"data": "early"}, "2 basic rates for 'friends', but the data have 1"),
        (["terms", "modes"], {}, "more than one effects object.* effects='effects'"),
        (["terms", "modes_effects.rds"], {"effects": "modes_effects"}, "effects are for 'allies'"),
        (["fading", "modes"], {"effects": "effects"}, "modelType is for 'allies'"),
        (["no_network"], {}, "no network, only 'drink'"),
    ],
)
def test_wrong_files_and_names(files, options, message):
    paths = [SAVED / (each if "." in str(each) else f"{each}.RData") for each in files]
    with pytest.raises(InputError, match=message):
        saom.from_rsiena(paths, **options)


def test_one_error_names_all_that_cannot_be_carried_over():
    with pytest.raises(InputError) as caught:
        saom.from_rsiena(SAVED / "refused.RData")
    causes = [
        "option 4",
        "'friends' has attributes uponly or downonly",
        "imputationValues of 'drink'",
        "transTies.*internal parameter 7",
        r"gwespFF\(p=-3\)",
        "lacks the effect invented",
        "egoX.*changed after sienaDataCreate",
        "modelType 8",
        "Offset",
    ]
    lines = str(caught.value).splitlines()[1:]
    assert all(re.search(cause, line) for cause, line in zip(causes, lines, strict=True))


def edited(name, folder, *changes):
    raw = lzma.decompress((SAVED / f"{name}.RData").read_bytes())
    for old, new in changes:
        assert old in raw
        raw = raw.replace(old, new)
    (folder / "edited.RData").write_bytes(raw)
    return folder / "edited.RData"


def as_text(text):
    return len(text).to_bytes(4, "big") + text.encode()


def test_the_data_class_of_later_versions(tmp_path):
    path = edited("terms", tmp_path, (as_text("siena"), as_text("sienadata")))
    assert saom.from_rsiena(path).targets.equals(saom.from_rsiena(SAVED / "terms.RData").targets)


def test_a_fit_without_its_data(tmp_path):
    path = edited("dummies_fit", tmp_path, (as_text("siena"), as_text("other")))
    with pytest.raises(InputError, match="returnDeps = TRUE"):
        saom.from_rsiena(path)


def test_a_fit_of_other_data(tmp_path):
    theirs, other = (np.array(x, ">f8").tobytes() for x in ([212, 22], [212, 24]))
    with pytest.warns(DataWarning, match="recip is 22 here and 24 there"):
        saom.from_rsiena(edited("workspace", tmp_path, (theirs, other)))


@pytest.mark.parametrize(
    "part", ["shortName", "parm", "depvars", "nodeSet", "uponly", "observations"]
)
def test_an_object_that_lacks_a_part(part, tmp_path):
    with pytest.raises(InputError, match="is not as RSiena makes it"):
        saom.from_rsiena(edited("terms", tmp_path, (as_text(part), as_text("other"))))


@pytest.mark.parametrize("size", [0, 10, 100, 3000])
def test_a_file_that_is_cut_short(size, tmp_path):
    (tmp_path / "cut").write_bytes((SAVED / "terms.RData").read_bytes()[:size])
    with pytest.raises(InputError, match="damaged"):
        saom.from_rsiena(tmp_path / "cut")


@pytest.mark.parametrize("name", ["imputed", "whole_fit", "group_dummies"])
def test_a_changed_byte_gives_a_model_or_an_input_error(name, tmp_path):
    raw, rng = lzma.decompress((SAVED / f"{name}.RData").read_bytes()), np.random.default_rng(1)
    for place in rng.choice(np.flatnonzero(np.frombuffer(raw, np.uint8)), 25):
        changed = raw[:place] + bytes([rng.integers(256)]) + raw[place + 1 :]
        (tmp_path / "changed").write_bytes(changed)
        with warnings.catch_warnings(), suppress(InputError):
            warnings.simplefilter("ignore", DataWarning)
            saom.from_rsiena(tmp_path / "changed")
