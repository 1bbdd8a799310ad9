import os
import shutil
import signal
from pathlib import Path

# The tests run side by side, and an idle BLAS thread spins.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")

import hypothesis
import matplotlib.pyplot as plt
import pytest

from netdyn.saom.estimation.moments.equations import Equations
from support import ROOT

# A job that a shell starts in the background ignores Ctrl-C, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def school(tmp_path, monkeypatch):
    """Works in a copy of the example's folder."""
    monkeypatch.chdir(shutil.copytree(ROOT / "examples/school", tmp_path / "school"))
    yield Path.cwd()
    plt.close("all")


@pytest.fixture
def saved_rounding(monkeypatch):
    """Processors differ in the last bit of an exponential. This gives the first rate the bits that
    it had where the saved checkpoints were written, so that a fit asks for their batches."""
    theta, rate = Equations.theta, 3.486510901818944

    def rounded(self, point):
        found = theta(self, point)
        found[abs(found - rate) < 1e-14] = rate
        return found

    monkeypatch.setattr(Equations, "theta", rounded)
