"""What the benchmarks share: the data, the peers, and where figures go."""

import json
import os
import runpy
import shutil
import subprocess
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse

from netdyn import DataWarning, Network, Panel

HERE = Path(__file__).resolve().parent
SHARED = Path(os.environ.get("NETDYN_SHARED", HERE.parents[1] / "shared"))
warnings.simplefilter("ignore", DataWarning)


def shared(relative):
    if not (SHARED / relative).exists():
        raise SystemExit(f"{relative} is absent: set NETDYN_SHARED to the folder of shared data.")
    return SHARED / relative


def groups(name):
    return runpy.run_path(str(shared("reference/cases.py")))["groups"](name)


def panel_data(name):
    """The arguments of `Panel` for a real data set, or for a simulated one such as "ring200"."""
    if not name.startswith("ring"):
        return groups(name)[0]
    n, waves = int(name.removeprefix("ring")), []
    for wave in (1, 2):
        arcs = np.loadtxt(shared(f"data/synthetic/{name}_wave{wave}.txt"), dtype=int) - 1
        waves.append(sparse.coo_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(n, n)))
    return {"networks": {"friends": waves}}


def panel(name):
    """A list of panels, if the data set has groups."""
    options = {"directed": "undirected" not in name, "two_mode": "two_mode" in name}
    panels = [
        Panel(
            **group | {"networks": {k: Network(v, **options) for k, v in group["networks"].items()}}
        )
        for group in (groups(name) if "groups" in name else [panel_data(name)])
    ]
    return panels if panels[1:] else panels[0]


def reference_cases(file):
    lines = shared(f"reference/{file}").read_text().splitlines()
    return {case["name"]: case for case in map(json.loads, lines)}


def reference_fit(name):
    return reference_cases("fits.jsonl")[name]


def reference_model(case):
    return runpy.run_path(str(shared("reference/cases.py")))["model"](case)


def has_r_package(name):
    found = shutil.which("Rscript") and not subprocess.call(
        ["Rscript", "-e", f"library({name})"], stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL
    )
    if not found:
        print(f"The R package {name} is absent, so there are no ratios against it.")
    return bool(found)


def run_r(script, *arguments, timeout=None):
    """The numbers that a script in benches/peers prints on lines of the form "= name 1 2 3"."""
    command = ["Rscript", str(HERE / "peers" / script), *map(str, arguments)]
    done = subprocess.run(command, check=True, capture_output=True, text=True, timeout=timeout)
    rows = [line.split() for line in done.stdout.splitlines() if line.startswith("= ")]
    return {name: np.array(values, dtype=float) for _, name, *values in rows}


def timed(call):
    began = time.perf_counter()
    result = call()
    return time.perf_counter() - began, result


def require_same_means(name, ours, mean, sd, count):
    """Stops unless two samples agree within 4.5 standard errors."""
    ours = np.asarray(ours)
    z = (ours.mean(0) - mean) / np.sqrt(ours.var(0, ddof=1) / len(ours) + np.square(sd) / count)
    if not np.all(np.abs(z) < 4.5):
        raise SystemExit(f"{name}: the two programs disagree, with z = {z.round(1)}.")


def save(figure, name):
    (HERE / "output").mkdir(exist_ok=True)
    figure.savefig(HERE / "output" / name, dpi=110)
    print(f"Wrote benches/output/{name}")
