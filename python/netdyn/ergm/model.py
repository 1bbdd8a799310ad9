"""The specification of an exponential random graph model."""

from __future__ import annotations

import copy
import numbers
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netdyn._core import Ergm, Sampler
from netdyn._runtime.executors import Parcel
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.checks import Parameters, flag, one_of, parameter_vector, whole_number
from netdyn._utils.formula import names_in
from netdyn._utils.messages import show, warn_notes
from netdyn._utils.types import Floats, Pairs
from netdyn.data.categories import numbered_categories
from netdyn.data.identity import Actors, Order
from netdyn.data.labels import Labels, as_labels, require_unique
from netdyn.data.tables import ActorTable, named_variables
from netdyn.ergm.constraints import constraints_of
from netdyn.ergm.coupling import MAX_DRAWS, Process
from netdyn.ergm.degeneracy import DegeneracyMap, degeneracy_map
from netdyn.ergm.density import ergm_ties
from netdyn.ergm.draws import Draws, Graphs
from netdyn.ergm.mcmc import Chains, Kernel
from netdyn.ergm.room import Room
from netdyn.ergm.support import (
    MAX_DENSE_NODES,
    MAX_NODES,
    Support,
    dyad_matrix,
    support_of,
    ties_of,
)
from netdyn.ergm.terms import MAX_DECAY, Attribute, Statistic, resolve
from netdyn.errors import InputError

# The terms whose change scores take a pass over a neighborhood.
_COSTLY = ("esp", "dsp", "nsp", "cycle4")
_LARGEST_PARAMETER = 1e50


class Model:
    """An exponential random graph model on a fixed set of nodes.

    A graph has a probability in proportion to `exp(theta @ statistics)`.

    Parameters
    ----------
    nodes : int or list
        The number of nodes, from 2 to 200,000, or their labels.
    formula : str
        Terms with the names that the R package ergm gives them, as in "edges + nodematch(sex) +
        gwesp(0.5)".
    directed : bool, default False
        Whether ties have a direction.
    loops : bool, default False
        Whether a node may have a tie to itself.
    bipartite : int, optional
        The number of nodes in the first mode, which come first. Ties then run only between the
        modes, and are undirected.
    ego : label, optional
        A node that has a tie to every other.
    fixed : array_like, optional
        A matrix with 1 for a tie that must be there, 0 for one that cannot, and NaN for the rest,
        which are the free ties.
    attributes : dict or pandas.DataFrame, optional
        By name, a value for each node, for terms such as `nodematch`.
    edge_covariates : dict, optional
        By name, a matrix with a value for each pair, for the term `edgecov`.
    constraints : str, optional
        What all graphs have in common, as ergm writes it: "edges", "degrees", "odegrees",
        "idegrees", "b1degrees" or "b2degrees" for those of the observed graph; and bounds on
        degrees such as "bd(minout=1, maxout=5)". Several are joined by +.

    Examples
    --------
    >>> from netdyn import ergm, read_attributes
    >>> pupils = read_attributes("pupils.csv")
    >>> formula = "edges + mutual + nodematch(sex)"
    >>> ergm.Model(pupils.index, formula, directed=True, attributes=pupils).names
    ['edges', 'mutual', 'nodematch(sex)']
    """

    def __init__(
        self,
        nodes: int | Iterable[Hashable] | Actors,
        formula: str,
        *,
        directed: bool = False,
        loops: bool = False,
        bipartite: int | None = None,
        ego: Hashable | None = None,
        fixed: Any = None,
        attributes: Mapping[str, Any] | pd.DataFrame | None = None,
        edge_covariates: Mapping[str, Any] | None = None,
        constraints: str | None = None,
    ) -> None:
        self._support = support = support_of(
            actors := as_nodes(nodes),
            directed=flag("directed", directed),
            loops=flag("loops", loops),
            bipartite=bipartite,
            ego=ego,
            fixed=fixed,
        )
        used, by_pair = names_in(formula), named_variables("edge_covariates", edge_covariates)
        by_node = {
            name: _attribute(name, values, actors) if name in used else None
            for name, values in named_variables("attributes", attributes).items()
        }
        self._statistics = resolve(formula, support, by_node, by_pair)
        self._constraints = constraints_of(constraints, support)
        pairs = partial(dyad_matrix, nodes=actors, directed=directed, first_mode=bipartite)
        # The arguments, in the forms that a file can hold.
        self._specification: dict[str, Any] = {
            "nodes": support.nodes,
            "formula": formula,
            "directed": directed,
            "loops": loops,
            "bipartite": bipartite,
            "ego": ego,
            "fixed": None if fixed is None else pairs(fixed, what="fixed"),
            "attributes": {name: each.values for name, each in by_node.items() if each},
            "edge_covariates": {k: pairs(v, what=k) for k, v in by_pair.items() if k in used},
            "constraints": constraints,
        }
        self._notes = tuple(actors.log.notes)
        warn_notes(self._notes)
        self._dependent = np.array([each.dependent for each in self._statistics])
        self._decays = np.array([each.decay is not None for each in self._statistics])
        self._parcel = Parcel(partial(_ergm, support, self._statistics))

    def _variant(self, support: Support, statistics: list[Statistic] | None = None) -> Model:
        """The model on another support, or with its statistics in other forms."""
        other = copy.copy(self)
        other._support, other._statistics = support, statistics or self._statistics
        other._parcel = Parcel(partial(_ergm, support, other._statistics))
        return other

    def _straightened(self, theta: Floats) -> tuple[Model, Floats]:
        """The model with its decays fixed as in `theta`, and the parameters that go with it.

        The statistic of each decay stays, with the parameter 0.
        """
        if not self._decays.any():
            return self, theta
        statistics = [
            replace(each, form=each.curve(theta[k + (each.decay is None)]), curve=None, decay=None)
            if each.curve
            else each
            for k, each in enumerate(self._statistics)
        ]
        other = self._variant(self._support, statistics)
        other._decays = np.zeros_like(self._decays)
        return other, np.where(self._decays, 0, theta)

    @property
    def _core(self) -> Ergm:
        return self._parcel.content

    @property
    def names(self) -> list[str]:
        """The parameters, offsets included, in the order of the formula."""
        return [statistic.name for statistic in self._statistics]

    def __repr__(self) -> str:
        kind = "directed" if self._support.directed else "undirected"
        return f"<ERGM on {self._support.n:,} nodes, {kind}: {' + '.join(self.names)}>"

    def sample(
        self,
        theta: Parameters,
        *,
        n_draws: int = 1,
        method: str = "exact",
        max_steps: int | None = None,
        burn_in: int | None = None,
        thin: int | None = None,
        start: Any = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Draws:
        """Draw independent graphs that have exactly the model's distribution.

        The method is coupling from the past [1]_. A lower and an upper chain bound every run of a
        Gibbs sampler, and start further and further in the past until they meet, or coalesce. Under
        a positive gwesp they rarely can, so sparse undirected graphs are then drawn by rejection,
        which is also exact.

        Parameters
        ----------
        theta : array_like or dict
            The parameters, in the order of `names` or by name. Those of counts of ties by level,
            and of offsets under which ties are independent, may be infinite.
        n_draws : int, default 1
            The number of graphs.
        method : {"exact", "mcmc", "gibbs"}, default "exact"
            The others give approximate draws, from up to four Markov chains. "mcmc" suits any model
            and size, and finds its own burn-in and thinning. "gibbs" visits every pair in each
            sweep, and starts with no free tie present.
        max_steps : int, optional
            For "exact", how many tie updates into the past a draw may start. The default is
            `2**25`, or `2**21` with shared partners or cycle(4), but at least 64 sweeps over the
            free ties. It does not limit draws by rejection.
        burn_in : int, optional
            For "gibbs", the sweeps before a chain's first draw; by default 200. For "mcmc", the
            proposals; by default as many as the chains need to settle, or 20 times a given `thin`.
        thin : int, optional
            For "gibbs", the sweeps between a chain's draws; by default 10. For "mcmc", the
            proposals; by default enough to make the draws nearly independent.
        start : graph or matrix, optional
            For "mcmc", the graph at which the chains start; by default one with no free tie. The
            constraints keep its number of ties, or its degrees.
        seed : int, optional
            The seed of the random numbers. By default a new one, which the result keeps.
        threads : int, optional
            The number of threads. By default one for each available core; with an executor, one for
            each task.
        executor : dask.distributed.Client or concurrent.futures.Executor, optional
            Where to run exact draws. Markov chains run in the calling process. Neither `executor`
            nor `threads` changes the result.
        progress : bool, optional
            Whether to show progress. By default, only in long runs in a terminal or a notebook.

        Returns
        -------
        Draws
            The graphs, with their statistics.

        Raises
        ------
        CoalescenceError
            If a draw needs more than `max_steps` updates. The error's `resume` continues the draws.
        InputError
            If the draws would take more than 4 GiB, at 8 bytes for each tie and each statistic.

        References
        ----------
        .. [1] Butts, C. T. (2018). A perfect sampling method for exponential family random graph
           models. Journal of Mathematical Sociology, 42, 17-36. Sections 2.2 to 2.4, equations 5 to
           8; and section 4.1 for directed graphs, loops and fixed ties.

        Examples
        --------
        >>> from netdyn import ergm
        >>> draws = ergm.Model(7, "edges + triangle").sample([-1, 0.3], n_draws=500, seed=1)
        >>> draws.exact, draws.adjacency().shape, list(draws.statistics.columns)
        (True, (500, 7, 7), ['edges', 'triangle'])
        """
        vector, run = self._theta(theta), Run(seed, threads, progress, "draws", executor=executor)
        if one_of("method", method, ["exact", "mcmc", "gibbs"]) != "mcmc":
            if start is not None:
                raise InputError("start goes with method='mcmc'.")
            self._require_unconstrained()
            return self._process(vector).sample(
                n_draws, run, method=method, max_steps=max_steps, burn_in=burn_in, thin=thin
            )
        if max_steps is not None:
            raise InputError("max_steps goes with method='exact'; burn_in and thin with 'mcmc'.")
        count = whole_number("n_draws", n_draws, 1, MAX_DRAWS)
        burn_in = None if burn_in is None else whole_number("burn_in", burn_in, 0, 2**50)
        thin = None if thin is None else whole_number("thin", thin, 1, 2**36)
        chains = Chains(self._start(start), run, iter(Purpose.ERGM_CHAINS.value))
        with run:
            return self._chain_draws(vector, count, chains, thin, burn_in)

    def _require_unconstrained(self) -> None:
        if self._constraints:
            raise InputError("Under constraints, only sample(method='mcmc') can draw graphs.")

    def _start(self, graph: Any) -> Pairs:
        if graph is None and any(self._constraints.kept):
            raise InputError(
                "Give start=, the graph whose number of ties or degrees are to be kept."
            )
        ties = self._support.present if graph is None else ties_of(graph, self._support, "start")
        what = "the graph with no free tie, which start= replaces" if graph is None else "start"
        self._constraints.require_met(ties, self._support, what)
        return ties

    def _chain_draws(
        self,
        theta: Floats,
        count: int,
        chains: Chains,
        thin: int | None = None,
        burn_in: int | None = None,
    ) -> Draws:
        process = self._process(theta)
        graphs = chains.draw(self._kernel(theta), count, process.room, thin, burn_in)
        return process.draws(graphs, None, chains.run)

    def degeneracy_map(
        self,
        grid: Mapping[str, Any],
        *,
        n_draws: int = 500,
        max_steps: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> DegeneracyMap:
        """Summarize exact draws at every combination of parameter values.

        As in [1]_, the map shows where the model puts its mass on the empty or the complete graph,
        and where draws are slow to coalesce.

        Parameters
        ----------
        grid : dict
            For each parameter, by name, a list of values or one value.
        n_draws : int, default 500
            The number of draws at each point.
        max_steps : int, optional
            As in `sample`.
        seed, threads, executor, progress : optional
            As in `sample`.

        Returns
        -------
        DegeneracyMap
            A table with a row for each point, which can be plotted.

        Warns
        -----
        MonteCarloWarning
            If a draw did not coalesce at some points, whose rows are then NaN.

        References
        ----------
        .. [1] Butts, C. T. (2018). A perfect sampling method for exponential family random graph
           models. Journal of Mathematical Sociology, 42, 17-36. Section 3.2.
        """
        self._require_unconstrained()
        with Run(seed, threads, progress, unit="points", executor=executor) as run:
            return degeneracy_map(
                self.names,
                lambda theta: self._process(self._theta(theta)),
                len(self._support.present),
                grid,
                whole_number("n_draws", n_draws, 2),
                max_steps,
                run,
            )

    def _theta(self, theta: Parameters) -> Floats:
        unbounded = [
            s.name for s in self._statistics if s.is_cell or (s.offset and not s.dependent)
        ]
        vector = parameter_vector("theta", theta, self.names, may_be_infinite=unbounded)
        if (huge := np.isfinite(vector) & (np.abs(vector) > _LARGEST_PARAMETER)).any():
            name = self.names[int(np.argmax(huge))]
            raise InputError(f"{name} is {vector[huge][0]:g}, which would overflow. Use less.")
        if (wrong := self._decays & ((vector < 0) | (vector > MAX_DECAY))).any():
            name = self.names[int(np.argmax(wrong))]
            raise InputError(
                f"{name} is {vector[wrong][0]:g}, but must be from 0 to {MAX_DECAY:g}."
            )
        may_clash = np.isinf(vector).sum() > 1 and self._support.n <= MAX_DENSE_NODES
        if may_clash and np.isnan(self._core.bases(vector.tolist())).any():
            raise InputError("One infinite offset forbids a tie that another demands. Drop one.")
        return vector

    def _process(self, theta: Floats) -> Process:
        model, theta = self._straightened(theta)
        support, caveat = self._support, ""
        kinds = np.array([each.form.kind if each.form else "" for each in self._statistics])
        if (theta[np.isin(kinds, _COSTLY[:3])] > 0).any():
            caveat = (
                "A positive gwesp or gwdsp keeps them apart even in a sound model, as one tie can "
                "add up to 2n to those statistics. "
            )
        elif len(set(np.sign(theta[self._dependent])) - {0}) > 1:
            caveat = (
                "Terms that pull in opposite directions loosen the bounds, even in a sound model. "
            )
        limit = max(64 * support.n_free, 2**21 if np.isin(kinds, _COSTLY).any() else 2**25)
        ties = partial(ergm_ties, support, model._statistics, theta, model._parcel)
        return Process(
            Parcel(partial(_sampler, model._parcel, theta)),
            *(support.nodes, support.directed, support.n_free, limit, model._table),
            Room(support.n_free + len(support.present), len(theta), ties),
            caveat,
            "mcmc",
        )

    def _kernel(self, theta: Floats) -> Kernel:
        model, theta = self._straightened(theta)
        return Kernel(model._core, theta, self._when_empty, self._support, self._constraints)

    @property
    def _when_empty(self) -> Floats:
        return np.array([each.when_empty for each in self._statistics])

    def _values(self, graphs: Graphs, run: Run) -> Floats:
        threads = run.threads_for(len(graphs.ties) / 10)
        found = self._core.statistics(graphs.ties, graphs.counts.tolist(), threads)
        return found.reshape(len(graphs.counts), -1) + self._when_empty

    def _statistics_of(self, ties: Pairs, theta: Floats, run: Run) -> Floats:
        """One graph's statistics, at the decays in `theta`."""
        return (
            self._straightened(theta)[0]._values(Graphs(ties, np.array([len(ties)])), run).ravel()
        )

    def _table(self, graphs: Graphs, run: Run) -> pd.DataFrame:
        return pd.DataFrame(self._values(graphs, run), columns=self.names)

    def _changes(self, ties: Pairs) -> Floats:
        """The change scores of the graph with these ties, as free ties x terms."""
        return self._core.changes(ties)


def _ergm(support: Support, statistics: list[Statistic]) -> Ergm:
    terms = [(column, each.form) for column, each in enumerate(statistics) if each.form]
    shape = (support.n, support.directed, support.loops, support.first_mode or 0)
    return Ergm(*shape, support.listed, support.present, terms, len(statistics))


def _sampler(model: Parcel[Ergm], theta: Floats) -> Sampler:
    return Sampler.ergm(model.content, theta.tolist(), None)


def _attribute(name: str, values: Any, nodes: Actors) -> Attribute:
    where = f"The attribute {name!r}"
    table = ActorTable.of(values, where)
    frame = nodes.rows_of(table, where).frame
    if frame.shape[1] != 1:
        raise InputError(f"{where} has {frame.shape[1]} columns; it needs one value a node.")
    column = frame.iloc[:, 0]
    # A labeled column's categories give the order of its levels. Else they are sorted.
    has_order = isinstance(column.dtype, pd.CategoricalDtype) and table.labeled
    return Attribute(column.array if has_order else column.to_numpy(), numbered_categories(column))


def as_nodes(nodes: object, most: int = MAX_NODES) -> Actors:
    if isinstance(nodes, Actors):
        node_labels(nodes.labels, most)
        return nodes
    order = Order.ROWS if isinstance(nodes, numbers.Real) else Order.GIVEN
    return Actors(node_labels(nodes, most), order, option="nodes")


def node_labels(nodes: object, most: int = MAX_NODES) -> Labels:
    if isinstance(nodes, numbers.Real):
        return pd.RangeIndex(whole_number("The number of nodes", nodes, 2, most))
    if isinstance(nodes, str) or not isinstance(nodes, Iterable) or getattr(nodes, "ndim", 1) > 1:
        raise InputError(f"nodes must be a number or a list of labels, not {show(nodes)}.")
    labels = as_labels(nodes)
    whole_number("The number of nodes", len(labels), 2, most)
    require_unique(labels, "The list of nodes")
    return labels
