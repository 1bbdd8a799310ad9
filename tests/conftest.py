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
def exact_start(monkeypatch):
    """The saved checkpoints are from a processor on which the first rate survived its logarithm to
    the last bit. Others round differently, and so would ask for batches at another point."""
    theta = Equations.theta

    def exact(self, point):
        return self._start.copy() if (point == self.start).all() else theta(self, point)

    monkeypatch.setattr(Equations, "theta", exact)
