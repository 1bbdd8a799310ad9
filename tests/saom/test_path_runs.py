"""All that draws paths gives the same bits on any threads or executor, and from a checkpoint."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache
from multiprocessing import get_context

import pytest
from numpy.testing import assert_array_equal

from netdyn import ConvergenceWarning, InputError, Panel, saom
from netdyn.saom.simulation.paths import PathCore
from netdyn.storage import archive
from support import random_waves

MODEL = saom.Model([Panel({"x": random_waves(k, 9, missing=0.03)}) for k in (1, 2)], "density")
RATES = dict.fromkeys(MODEL.names[1:4], 2.0)
CALLS = {
    "ml": lambda **run: MODEL.fit(method="ml", fixed=RATES, **run).to_frame(),
    "posterior": lambda **run: MODEL.sample_posterior(random="density", min_ess=20, **run).draws,
    "impute": lambda **run: [
        panel.wave(2).to_numpy() for each in MODEL.impute(n_imputations=5, **run) for panel in each
    ],
}


@cache
def usual(name):
    return CALLS[name](seed=1, threads=1)


@pytest.mark.parametrize("name", CALLS)
def test_threads_and_executors(name):
    assert_array_equal(CALLS[name](seed=1, threads=3), usual(name))
    pool = ProcessPoolExecutor(2, get_context("spawn")) if name == "ml" else ThreadPoolExecutor(3)
    with pool:
        assert_array_equal(CALLS[name](seed=1, executor=pool), usual(name))


@pytest.mark.parametrize(
    ("name", "stops"), [("ml", [3, 12]), ("posterior", [70, 120]), ("impute", [260])]
)
def test_a_run_that_is_stopped_goes_on_to_the_same_result(name, stops, tmp_path, monkeypatch):
    sample, file, left = PathCore.sample, tmp_path / "progress", [0]

    def stopping(self, **options):
        left[0] -= 1
        if not left[0]:
            raise KeyboardInterrupt
        return sample(self, **options)

    truth = usual(name)
    monkeypatch.setattr(PathCore, "sample", stopping)
    for left[0] in stops:
        with pytest.raises(KeyboardInterrupt):
            CALLS[name](seed=1, checkpoint=file)
    assert_array_equal(CALLS[name](checkpoint=file), truth)
    left[0] = 1
    assert_array_equal(CALLS[name](checkpoint=file), truth)
    content, arrays = archive.read(file)
    assert sum(len(arrays[each["paths"]]) > 0 for each in content["batches"].values()) == 1


def test_a_posterior_goes_on_with_a_higher_limit(tmp_path):
    options = {"random": "density", "min_ess": 500, "seed": 1}
    with pytest.warns(ConvergenceWarning):
        MODEL.sample_posterior(max_iterations=200, checkpoint=tmp_path / "chains", **options)
    found = MODEL.sample_posterior(checkpoint=tmp_path / "chains", **options)
    assert_array_equal(found.draws, MODEL.sample_posterior(**options).draws)
    with pytest.raises(InputError, match="other options"):
        MODEL.sample_posterior(checkpoint=tmp_path / "chains", prior={"density": (0, 1)}, **options)
