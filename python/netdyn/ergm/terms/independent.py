"""Builds the terms under which ties are independent.

`ends` says whose attribute a term reads: the "sender", the "receiver" or "both"; or in a bipartite
graph the node of the "first" or the "second" mode.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from netdyn._utils.messages import show
from netdyn.ergm.support import dyad_matrix
from netdyn.ergm.terms.arguments import Levels, TermCall
from netdyn.ergm.terms.forms import Form, Statistic, form

MODES = {"first": 1, "second": 2}


def edges(term: TermCall) -> list[Statistic]:
    return [Statistic(str(term.call), form=form("edges"))]


def _at_ends(ends: str, values: Any, nothing: int) -> Any:
    """The senders' values and then the receivers'. The first mode sends all ties."""
    reads = [ends not in ("receiver", "second"), ends not in ("sender", "first")]
    return np.concatenate([np.where(read, values, nothing) for read in reads])


def covariate(ends: str, term: TermCall) -> list[Statistic]:
    values = _at_ends(ends, term.quantity(MODES.get(ends, 0)), 0)
    return [Statistic(str(term.call), term.subject(), form("sum", values=values))]


def _cells(term: TermCall, names: Sequence[str], whole: Form) -> list[Statistic]:
    prefix = f"{term.subject()}: " if "attr" in term.given else ""
    return [
        Statistic(f"{term.call}[{name}]", prefix + name, None if k else whole, is_cell=True)
        for k, name in enumerate(names)
    ]


def _by_level(ends: str, term: TermCall, levels: Levels, key: str) -> list[Statistic]:
    kept = levels.only(term.chosen(levels.names, key, "base", but_first=True))
    return _cells(term, kept.names, form("factor", codes=_at_ends(ends, kept.codes, -1)))


def factor(ends: str, term: TermCall) -> list[Statistic]:
    return _by_level(ends, term, term.require_few(term.levels(mode=MODES.get(ends, 0))), "levels")


def each_node(ends: str, term: TermCall) -> list[Statistic]:
    own = term.nodes(MODES.get(ends, 0))
    names = [node if isinstance(node, str) else show(node) for node in term.support.nodes[own]]
    return _by_level(ends, term, Levels(names, np.where(own, np.cumsum(own) - 1, -1)), "nodes")


def nodematch(term: TermCall) -> list[Statistic]:
    levels, apart = term.levels(), term.flag("diff", False)
    kept, statistics = term.chosen(levels.names, "levels", "keep"), np.full(len(levels.names), -1)
    statistics[kept] = np.arange(len(kept)) * apart
    whole = form("match", codes=np.append(levels.codes, statistics))
    if apart:
        return _cells(term, term.require_few(levels.only(kept)).names, whole)
    return [Statistic(str(term.call), term.subject(), whole, is_cell=True)]


def nodemix(term: TermCall) -> list[Statistic]:
    """The cells of the mixing table are in ergm's order: column by column, with senders in rows."""
    two_modes = bool(term.support.first_mode)
    sides = [term.require_few(term.levels(mode=mode * two_modes)) for mode in (1, 2)]
    rows, columns = (
        each.only(term.chosen(each.names, *[f"b{mode}levels"] * two_modes, "levels"))
        for mode, each in enumerate(sides, 1)
    )
    is_square = term.support.directed or two_modes
    cells = [
        (a, b)
        for b in range(len(columns.names))
        for a in range(len(rows.names) if is_square else b + 1)
    ]
    names = [f"{rows.names[a]}.{columns.names[b]}" for a, b in cells]
    kept = term.chosen(names, "levels2", "base", but_first=True)
    # The last level is that of the nodes that were left out.
    size = max(len(rows.names), len(columns.names)) + 1
    table, (a, b) = np.full((size, size), -1), np.array(cells)[kept].T
    table[a, b] = np.arange(len(kept))
    codes = np.where(term.nodes(1), rows.codes, columns.codes) % size
    whole = form("mix", codes=np.append(codes, table if is_square else np.maximum(table, table.T)))
    return _cells(term, [names[k] for k in kept], whole)


def absdiff(term: TermCall) -> list[Statistic]:
    values, power = term.quantity(), term.number("pow", 1.0)
    if not 0 < power <= 3:
        raise term.error("pow must be above 0 and at most 3.")
    whole = form("difference", values=np.append(values, power))
    return [Statistic(str(term.call), term.subject(), whole)]


def absdiffcat(term: TermCall) -> list[Statistic]:
    values, codes = np.unique(term.quantity(), return_inverse=True)
    term.require_few(Levels(list(map(str, values)), codes))
    if len(values) < 2:
        raise term.error("the attribute has only one level.")
    # Differences that only rounding tells apart, as 0.3 - 0.2 and 0.2 - 0.1, are the same.
    digits = 12 - int(np.log10(np.abs(values).max()))
    gaps, table = np.unique(np.abs(values[:, None] - values).round(digits), return_inverse=True)
    levels = Levels([show(gap) for gap in gaps[1:]], table.ravel() - 1)
    kept = levels.only(term.chosen(levels.names, "levels", "base"))
    return _cells(term, kept.names, form("mix", codes=np.append(codes, kept.codes)))


def edgecov(term: TermCall) -> list[Statistic]:
    name, support = term.variable("x", term.edge_covariates, "edge_covariates"), term.support
    where, source = f"The edge covariate {name!r}", term.edge_covariates[name]
    values = dyad_matrix(source, support.actors, support.directed, support.first_mode, where)
    if not all(
        (np.abs(values[*pairs.T]) < 1e100).all() for pairs in (support.free, support.present)
    ):
        raise term.error(f"{name!r} must be finite and known for every possible tie.")
    return [Statistic(str(term.call), name, form("matrix", values=values.ravel()))]
