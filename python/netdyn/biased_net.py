"""Biased nets, sampled exactly."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netdyn._core import Ergm, Sampler
from netdyn._runtime.executors import Parcel
from netdyn._runtime.run import Run
from netdyn._utils.checks import finite_array, flag
from netdyn._utils.messages import show, warn_notes
from netdyn._utils.types import Floats
from netdyn.ergm.coupling import Process
from netdyn.ergm.density import biased_ties
from netdyn.ergm.draws import Draws, Graphs
from netdyn.ergm.model import as_nodes
from netdyn.ergm.room import Room
from netdyn.ergm.support import MAX_DENSE_NODES, NO_TIES, dyad_matrix
from netdyn.ergm.terms.forms import form
from netdyn.errors import InputError

__all__ = ["sample"]

_SATIATION = (
    "Satiation can also keep the chains apart in a sound model, if the other biases alone would "
    "fill the graph: the upper chain is sated only by the ties of the lower one. "
)


def sample(
    nodes: int | Iterable[Hashable],
    *,
    d: Any,
    pi: float = 0.0,
    sigma: float = 0.0,
    rho: float = 0.0,
    delta: float = 0.0,
    dichotomize: bool = False,
    n_draws: int = 1,
    method: str = "exact",
    max_steps: int | None = None,
    burn_in: int | None = None,
    thin: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Draws:
    """Draw directed graphs from the equilibrium of the biased net process.

    The process picks a pair (i, j) at random, and gives it a tie with probability ::

        (1 - delta)^w * (1 - (1 - d) * (1 - pi)^x * (1 - sigma)^y * (1 - rho)^(x * y))

    and otherwise no tie. Here x is 1 if j has a tie to i and 0 if not, y counts the nodes with ties
    to both, and w counts the other ties that i sends. Without `delta` this is the process of [1]_,
    which also gives the method of exact sampling.

    Parameters
    ----------
    nodes : int or list
        The number of nodes, or their labels.
    d : float or array_like
        The baseline probability: one number, or a matrix with one for each pair.
    pi : float, default 0.0
        The parent bias, toward returning a tie. Like the other biases, it is from 0 to 1.
    sigma : float, default 0.0
        The sibling bias, toward a tie between two nodes that receive ties from the same node.
    rho : float, default 0.0
        The double-role bias, toward returning a tie between two such nodes.
    delta : float, default 0.0
        The satiation bias, against a tie from a node that already sends others.
    dichotomize : bool, default False
        Whether to count y as at most 1.
    n_draws : int, default 1
        The number of graphs.
    method : {"exact", "gibbs"}, default "exact"
        As in `ergm.Model.sample`.
    max_steps : int, optional
        As in `ergm.Model.sample`. The default is `2**32`, or `2**28` with satiation, but from 256
        to `2**23` sweeps. A sweep is as many updates as there are ordered pairs.
    burn_in, thin : int, optional
        As in `ergm.Model.sample`.
    seed, threads, executor, progress : optional
        As in `ergm.Model.sample`.

    Returns
    -------
    ergm.Draws
        The graphs. Their `statistics` are `edges`, `mutual` (the number of reciprocated pairs),
        `density` and `transitivity` (the share of two-paths that are closed; NaN if there are
        none).

    Raises
    ------
    CoalescenceError
        If an exact draw needs more than `max_steps` updates.
    InputError
        If the draws would take more than 4 GiB, at 8 bytes for each tie and each statistic.

    References
    ----------
    .. [1] Butts, C. T. (2018). A perfect sampling method for exponential family random graph
       models. Journal of Mathematical Sociology, 42, 17-36. Section 4.2, equation 17; and section
       4.2.1 for `dichotomize`.

    Examples
    --------
    A sibling bias raises the density above the baseline.

    >>> from netdyn import biased_net
    >>> nets = biased_net.sample(25, d=0.125, sigma=0.05, n_draws=100, seed=1)
    >>> list(nets.statistics.columns)
    ['edges', 'mutual', 'density', 'transitivity']
    >>> bool(nets.statistics["density"].mean() > 0.125)
    True
    """
    actors = as_nodes(nodes, MAX_DENSE_NODES)
    labels = actors.labels
    n, pairs = len(labels), len(labels) * (len(labels) - 1)
    if not np.isscalar(d):
        d = dyad_matrix(d, actors, True, None, "d")
        warn_notes(actors.log.notes)
        np.fill_diagonal(d, 0)
    given = {"pi": pi, "sigma": sigma, "rho": rho, "delta": delta}
    biases = [float(_chances(name, value, (0,))) for name, value in given.items()]
    baseline = _chances("d", d, (0, 2)).ravel()
    sampler = Parcel(partial(_sampler, n, baseline, biases, flag("dichotomize", dichotomize)))
    # Without satiation, the lower and upper bounding chains are themselves runs of the process, so
    # they meet as soon as it has forgotten its start, and a high limit pays. With satiation they
    # may never meet in practice.
    limit, caveat = (2**28, _SATIATION) if biases[-1] else (2**32, "")
    limit = max(min(limit, 2**23 * pairs), 256 * pairs)
    room = Room(pairs, 4, partial(biased_ties, n, baseline, biases))
    process = Process(sampler, labels, True, pairs, limit, partial(_statistics, n), room, caveat)
    run = Run(seed, threads, progress, unit="draws", executor=executor)
    return process.sample(
        n_draws, run, method=method, max_steps=max_steps, burn_in=burn_in, thin=thin
    )


def _sampler(n: int, baseline: Floats, biases: list[float], dichotomize: bool) -> Sampler:
    return Sampler.biased(n, baseline, biases, dichotomize)


def _chances(name: str, values: Any, dimensions: tuple[int, ...]) -> Floats:
    chances = finite_array(name, values, dimensions)
    if (wrong := (chances < 0) | (chances > 1)).any():
        raise InputError(
            f"{name} is a probability, from 0 to 1, but holds {show(chances[wrong][0])}."
        )
    return chances


def _statistics(n: int, graphs: Graphs, run: Run) -> pd.DataFrame:
    terms = list(enumerate(map(form, ["mutual", "ttriple", "twopath"])))
    counter = Ergm(n, True, False, 0, None, NO_TIES, terms, len(terms))
    found = counter.statistics(
        graphs.ties, graphs.counts.tolist(), run.threads_for(len(graphs.ties) / 10)
    )
    mutual, closed, paths = found.reshape(-1, 3).T
    return pd.DataFrame(
        {
            "edges": graphs.counts.astype(float),
            "mutual": mutual,
            "density": graphs.counts / (n * (n - 1)),
            "transitivity": closed / np.where(paths > 0, paths, np.nan),
        }
    )
