"""Executors, checkpoints and limits, on each kind of model."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal
from scipy import sparse

from netdyn import InputError, NetdynError, Network, Panel, biased_net, ctmc, ergm, load, saom
from netdyn._runtime import run as _run
from netdyn._runtime.executors import Parcel
from netdyn.storage.migrations import FORMAT_VERSION
from saved_things import FOLDER, checkpointed_model
from support import random_waves, waves_of

# On Windows any other signal ends a process as abruptly.
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)


def model_of(kind):
    arcs, edges = waves_of("D", 1, 25), Network(waves_of("U", 1, 25), directed=False)
    picks = Network(waves_of("T", 2, 25, 18), two_mode=True)
    return {
        "directed": lambda: saom.Model(Panel({"x": arcs}), "density + recip"),
        "undirected": lambda: saom.Model(Panel({"x": edges}), "density", model_type="initiative"),
        "two-mode": lambda: saom.Model(Panel({"x": picks}), "density"),
        "multiplex": lambda: saom.Model(
            Panel({"x": arcs, "y": picks}), {"x": "density", "y": "density + to(x)"}
        ),
        "groups": lambda: saom.Model(
            [Panel({"x": arcs}), Panel({"x": random_waves(2, 15)})], "density"
        ),
    }[kind]()


KINDS = ["directed", "undirected", "two-mode", "multiplex", "groups"]


def assert_same_fit(found, truth):
    assert_array_equal(found.to_frame(), truth.to_frame())
    assert (found.seed, found.total_sims) == (truth.seed, truth.total_sims)


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield pool


@pytest.fixture(params=["threads", "pool", "client"])
def executor(request):
    with ThreadPoolExecutor(3) as threads:
        yield threads if request.param == "threads" else request.getfixturevalue(request.param)


def test_an_executor_gives_the_same_bits(executor):
    fit, chain = model_of("directed").fit(seed=1), ctmc.Model.queue(5)
    visits = ctmc.Observations(chain.simulate([1, 1.2], np.arange(60), initial=0, seed=1).visits)
    calls = [
        lambda **run: fit.model.fit(**run).to_frame(),
        lambda **run: (
            fit.simulate(n_sims=7, parameter_uncertainty=True, **run).networks[6][0].toarray()
        ),
        lambda **run: fit.bootstrap(n_boot=3, **run).draws,
        lambda **run: (
            ergm.Model(8, "edges + triangle").sample([-1, 0.2], n_draws=9, **run).adjacency()
        ),
        lambda **run: biased_net.sample(8, d=0.2, sigma=0.1, n_draws=9, **run).adjacency(),
        lambda **run: chain.simulate([1, 1], [0, 1, 2], initial=range(5), **run).scores,
    ]
    if not isinstance(executor, Client):
        calls.append(lambda **run: chain.fit(visits, method="grid_cls", n_sims=4, **run).to_frame())
    for call in calls:
        assert_array_equal(call(seed=2, executor=executor), call(seed=2))


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_fitted_checked_and_resumed(kind, pool, tmp_path):
    model = model_of(kind)
    fit = model.fit(seed=1)
    assert fit.converged
    assert_same_fit(model.fit(seed=1, executor=pool, checkpoint=tmp_path / "fit"), fit)
    assert_same_fit(model.fit(checkpoint=tmp_path / "fit"), fit)
    name = model._engine.layout.networks[-1]
    check, last = (
        fit.gof("indegree", network=name, period=1, n_sims=200, seed=1),
        np.asarray(model._groups.first.wave(2, name)),
    )
    assert_array_equal(
        check.observed,
        np.bincount(
            last.sum(0).astype(int).clip(max=len(check.observed) - 1), minlength=len(check.observed)
        ),
    )
    assert (check.simulated.sum(axis=1) == last.shape[1]).all()
    test = fit.score_test({name: "inPop"}, n_sims=500, seed=1)
    assert (
        test.statistic
        == fit.score_test({name: "inPop"}, n_sims=500, seed=1, executor=pool).statistic
    )
    assert test.pvalue > 1e-4


def test_the_data_go_to_each_worker_once(client):
    client.amm.stop()  # Every two seconds, Dask would drop the copies that no task waits for.
    model = model_of("directed")
    model.fit(seed=1, executor=client)
    held = model._engine._parcel.sent[client].key
    logs = client.run(
        lambda dask_worker: [list(entry["keys"]) for entry in dask_worker.transfer_incoming_log]
    )
    assert len(client.who_has()[held]) == 2
    assert sum(held in keys for log in logs.values() for keys in log) == 1


def test_a_pool_gets_the_data_with_its_first_tasks_only(pool, monkeypatch):
    sizes, submit = [], pool.submit
    monkeypatch.setattr(
        pool, "submit", lambda *given: sizes.append(len(given[2] or "")) or submit(*given)
    )
    model_of("directed").fit(seed=1, executor=pool)
    # A task that a worker without them turns down is sent again, with them.
    assert 2 <= np.count_nonzero(sizes) < len(sizes) / 2


def test_a_worker_may_be_killed(client):
    model, theta = (
        saom.Model(Panel({"x": random_waves(1, 200, 2)}), "density + recip"),
        [50, -2.5, 1],
    )
    before, killed = client.run(os.getpid), []

    def kill_one_at_work():
        while not killed:
            for address, tasks in client.processing().items():
                if any("_work" in str(task) for task in tasks) and not killed:
                    os.kill(before[address], KILL)
                    killed.append(address)

    killer = threading.Thread(target=kill_one_at_work, daemon=True)
    killer.start()
    found = model.simulate(theta, n_sims=400, seed=1, executor=client)
    killer.join(10)
    assert killed[0] not in client.run(os.getpid)
    assert_array_equal(found.scores, model.simulate(theta, n_sims=400, seed=1).scores)
    client.wait_for_workers(2)


def test_an_executor_that_cannot_be_used():
    with pytest.raises(InputError, match="executor must be"):
        model_of("directed").fit(executor=4)
    with ThreadPoolExecutor(1) as closed:
        pass
    with pytest.raises(NetdynError, match="The executor failed"):
        model_of("directed").fit(executor=closed)


class Counted:
    """Stands in for a core, and is interrupted after so many tasks."""

    def __init__(self, core, tasks):
        self.core, self.tasks, self.count = core, tasks, 0
        self.targets = core.targets

    def simulate(self, **options):
        if (tasks := self.tasks - 1) < 0:
            raise KeyboardInterrupt
        self.tasks, self.count = tasks, self.count + options["count"]
        return self.core.simulate(**options)


def test_ctrl_c_keeps_the_progress_within_a_batch(tmp_path, monkeypatch):
    monkeypatch.setattr(_run, "STEPS_PER_TASK", 5000)
    model, path = model_of("directed"), tmp_path / "fit"
    truth, core, made = model.fit(seed=1), model._engine.core, 0
    for threads, tasks in [(1, 1), (1, 12), (2, 7), (1, 10**6)]:
        counted = Counted(core, tasks)
        model._engine._parcel = Parcel(lambda counted=counted: counted)
        try:
            found = model.fit(seed=1, threads=threads, checkpoint=path)
        except KeyboardInterrupt:
            found = None
        assert (found is None) == (tasks < 10**6)
        made += counted.count
    assert_same_fit(found, truth)
    assert made == truth.total_sims


@pytest.mark.parametrize(
    "options", [{}, {"se_precision": 0.015}, {"jacobian": "finite_difference"}]
)
def test_a_checkpoint_holds_no_finished_simulation(options, tmp_path):
    model, path = model_of("directed"), tmp_path / "fit"
    fit = model.fit(seed=1, n_sims=4000, checkpoint=path, **options)
    assert path.stat().st_size < 8 * fit.total_sims
    model._engine._parcel = Parcel(lambda core=model._engine.core: Counted(core, 0))
    assert_same_fit(model.fit(n_sims=4000, checkpoint=path, **options), fit)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_checkpoint_of_every_format_version_is_taken_up(tmp_path, version, saved_rounding):
    path = shutil.copy(FOLDER / f"v{version}/fit.checkpoint", tmp_path)
    model = checkpointed_model()
    fresh, counted = model.fit(seed=7), Counted(model._engine.core, 10**6)
    model._engine._parcel = Parcel(lambda: counted)
    found = model.fit(checkpoint=path)
    assert found.converged
    assert found.seed == 7
    assert np.all(np.abs(found.params - fresh.params) < 0.25 * fresh.bse)
    assert counted.count <= found.total_sims - 48  # at least the first batch came from the file


@pytest.mark.slow
def test_a_killed_fit_resumes(tmp_path):
    Panel({"x": random_waves(1, 150, 2)}).save(tmp_path / "panel")
    code = (
        "import netdyn; netdyn.saom.Model(netdyn.load('panel'), 'density + "
        "recip').fit(n_sims=6000, threads=1, seed=5, checkpoint='fit')"
    )
    path = tmp_path / "fit"
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as child:
        while child.poll() is None and not (path.exists() and path.stat().st_size > 20_000):
            time.sleep(0.002)
        child.kill()
    assert child.returncode == (1 if sys.platform == "win32" else -KILL)
    model = saom.Model(load(tmp_path / "panel"), "density + recip")
    found = model.fit(n_sims=6000, checkpoint=path)
    assert_same_fit(found, model.fit(n_sims=6000, seed=5))


def test_a_checkpoint_of_another_run_is_refused(tmp_path):
    model, path = model_of("directed"), tmp_path / "fit"
    fit, waves = model.fit(seed=1, checkpoint=path), waves_of("D", 1, 25)
    waves[0][0, 1] = 1 - waves[0][0, 1]
    fit.save(tmp_path / "saved")
    before = [path.read_bytes(), (tmp_path / "saved").read_bytes()]
    for call, message in [
        (
            lambda: saom.Model(model.panel, "density").fit(checkpoint=path),
            "another model or data set",
        ),
        (
            lambda: saom.Model(Panel({"x": waves}), "density + recip").fit(checkpoint=path),
            "another model or data set",
        ),
        (lambda: model.fit(seed=2, checkpoint=path), "seed=1"),
        (lambda: model.fit(conditional=True, checkpoint=path), "other options"),
        (lambda: model.fit(checkpoint=tmp_path / "saved"), "no checkpoint"),
        (lambda: model.fit(checkpoint=tmp_path / "absent" / "fit"), "Cannot write"),
        (lambda: load(path), "is a checkpoint"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    assert before == [path.read_bytes(), (tmp_path / "saved").read_bytes()]


def ring(n, step, value=1.0):
    return sparse.coo_array(
        (np.full(n, value), (np.arange(n), (np.arange(n) + step) % n)), shape=(n, n)
    )


def test_a_hundred_thousand_actors_need_no_square_array():
    n = 100_000
    waves = [
        ring(n, 1) + ring(n, -1) + ring(n, 7, 10),
        ring(n, 1) + ring(n, 2) + ring(n, 9, np.nan),
    ]
    tracemalloc.start()
    panel = Panel(
        {"x": waves},
        covariates={"v": np.arange(n), "town": np.arange(n) // 20},
        dyadic_covariates={"w": ring(n, 2)},
    )
    model = saom.Model(panel, "density + transTrip + simX(v) + sameX(town) + X(w)")
    sims = model.simulate([0.1, -6, 0, 1, 1, 1], n_sims=1, keep_networks=True, seed=1)
    assert tracemalloc.get_traced_memory()[1] < 2000 * n
    tracemalloc.stop()
    assert list(model.targets[:3]) == [2 * n, 2 * n, n]
    assert model.targets["X(w)"] == pytest.approx(n - 2 * n / (n - 1))
    assert (
        sims.networks[0][0].nnz
        == sims.statistics["density"][0] + (sims.networks[0][0] * ring(n, 9)).sum()
    )
    for options in ({"keep_networks": True}, {"keep_events": True}):
        with pytest.raises(InputError, match="GiB"):
            model.simulate([5, -6, 0, 1, 1, 1], n_sims=10_000, **options)
    with pytest.raises(InputError, match="ministeps"):
        model.simulate([5000, -6, 0, 1, 1, 1])
    with pytest.raises(InputError, match="limit is 2,000,000"):
        Panel({"x": [sparse.coo_array((10**9, 10**9))] * 2})
