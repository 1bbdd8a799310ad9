"""Builds the terms under which ties depend on each other.

Most sum a function of a count: of each node's degree, or of each pair's shared partners. `ends` is
as in `independent`, and `over` is "esp", "dsp" or "nsp", or the mode whose pairs count.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import comb

from netdyn._utils.messages import show
from netdyn._utils.types import Floats, Ints
from netdyn.ergm.terms.arguments import TermCall
from netdyn.ergm.terms.forms import MAX_DECAY, Form, Statistic, form
from netdyn.ergm.terms.independent import MODES

TYPES = ("OTP", "ITP", "OSP", "ISP", "RTP")
_FIRST_DECAY = 0.5


@dataclass(frozen=True)
class Counts:
    """Some nodes' degrees, or some pairs' numbers of partners, over which a statistic sums."""

    term: TermCall
    kind: str
    variant: str
    codes: Ints | tuple[()]
    when_empty: int  # how many of the counts there are in the empty graph
    option: str = ""  # what tells them apart in a statistic's name: an option, and a level
    level: str = ""

    def named(self, argument: str) -> str:
        inside = ", ".join(filter(None, [argument, self.option]))
        level = f"[{self.level}]" if self.level else ""
        return self.term.call.name + (f"({inside})" if inside else "") + level

    def statistic(self, argument: str, whole: Form, when_empty: float = 0.0) -> Statistic:
        subject = ", ".join(filter(None, [argument, self.option, self.level]))
        return Statistic(self.named(argument), subject, whole, True, when_empty)

    def summed(self, argument: str, function: Callable[[Floats], Any]) -> Statistic:
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.asarray(function(np.arange(2.0 * self.term.support.n + 1)), dtype=float)
        if not (np.abs(values) < 1e200).all():
            raise self.term.error("the statistic is too large to compute. Use a smaller order.")
        whole = _table(self.kind, self.variant, self.codes, values[0], np.diff(values))
        return self.statistic(argument, whole, self.when_empty * float(values[0]))


def _table(kind: str, variant: str, codes: Any, first: float, steps: Floats) -> Form:
    values = steps if kind == "degree" else np.append(first, steps[: len(steps) // 2])
    return form(kind, variant, values=values, codes=codes)


def _geometric(kind: str, variant: str, codes: Any, n: int, slope: bool, decay: float) -> Form:
    """The count's step from s adds (1 - exp(-decay))^s; or its `slope` in the decay."""
    ratio, counts = -np.expm1(-decay), np.arange(2.0 * n)
    steps = counts * ratio ** np.maximum(counts - 1, 0) * (1 - ratio) if slope else ratio**counts
    return _table(kind, variant, codes, 0, steps)


def degrees(ends: str, term: TermCall) -> list[Counts]:
    """The degrees of all nodes, or of each level of an attribute."""
    mode = MODES.get(ends, 0)
    variant = ("sender", "receiver")[mode - 1] if mode else ends
    if ends == "both" and term.support.directed:
        variant = "totals"
    if (key := next((key for key in ("by", "attr") if key in term.given), None)) is None:
        return [Counts(term, "degree", variant, (), int(term.nodes(mode).sum()))]
    levels, option = term.require_few(term.levels(key, mode)), f"{key}={term.subject(key)}"
    members = {levels.names[k]: levels.codes == k for k in term.chosen(levels.names, "levels")}
    return [
        Counts(term, "degree", variant, np.where(own, 0, -1), int(own.sum()), option, name)
        for name, own in members.items()
    ]


def partners(over: str, term: TermCall) -> list[Counts]:
    """The shared partners of the ties, of all pairs, of the untied ones, or of a mode's pairs."""
    support, mode, kind = term.support, MODES.get(over, 0), term.choice("type", TYPES)
    # As in ergm, an undirected graph has one type of partner, whichever is asked for.
    kind, size = kind if support.directed else TYPES[0], int(term.nodes(mode).sum())
    pairs = 0 if over == "esp" else size * (size - 1) // (1 if support.directed else 2)
    codes = np.where(term.nodes(mode), 0, -1) if mode else ()
    option = "" if kind == TYPES[0] else f"type={kind}"
    return [Counts(term, "dsp" if mode else over, kind, codes, pairs, option)]


Source = Callable[[TermCall], list[Counts]]


def _choose(k: int, degrees: Floats) -> Floats:
    return np.rint(comb(degrees, k))


def stars(source: Source, term: TermCall) -> list[Statistic]:
    (counts,) = source(term)
    return [counts.summed(str(k), partial(_choose, k)) for k in term.orders("k", 1)]


def exactly(source: Source, term: TermCall) -> list[Statistic]:
    cases = itertools.product(source(term), term.orders("d", 0))
    return [counts.summed(str(d), partial(np.equal, d)) for counts, d in cases]


def _within(low: float, high: float, counts: Floats) -> Any:
    return (low <= counts) & (counts < high)


def between(low: float, high: float, source: Source, term: TermCall) -> list[Statistic]:
    return [counts.summed("", partial(_within, low, high)) for counts in source(term)]


def in_ranges(source: Source, term: TermCall) -> list[Statistic]:
    lows = term.orders("from", 0)
    highs = term.numbers("to", "2, 5") if "to" in term.given else [np.inf]
    if len(lows) != len(highs) and 1 not in (len(lows), len(highs)):
        raise term.error("from and to must be equally long, or one of them a single number.")
    ranges = np.column_stack(np.broadcast_arrays(lows, highs)).tolist()
    if any(low >= high for low, high in ranges):
        raise term.error("from must be below to, since a range leaves out its upper end.")
    return [
        counts.summed(show(low) + f", {show(high)}" * (high < np.inf), partial(_within, low, high))
        for counts, (low, high) in itertools.product(source(term), ranges)
    ]


def weighted(source: Source, term: TermCall) -> list[Statistic]:
    """A geometrically weighted term. It is curved with fixed=FALSE, or without a decay."""
    name, fixed = term.call.name, term.flag("fixed", "decay" in term.given)
    known = fixed or "decay" in term.given
    decay, *others = term.numbers("decay", "0.5") if known else [_FIRST_DECAY]
    if others or decay > MAX_DECAY:
        raise term.error(f"give one decay, of at most {MAX_DECAY:g}.")
    remark = (
        f"The decay of {name}({show(decay)}) is fixed. The R package ergm would estimate it, as "
        "fixed=FALSE does here."
    )
    found = []
    for counts in source(term):
        shape = (counts.kind, counts.variant, counts.codes, term.support.n)
        value, slope = (partial(_geometric, *shape, each) for each in (False, True))
        if fixed:
            own = counts.statistic(show(decay), value(decay))
            found.append(replace(own, remark="" if "fixed" in term.given else remark))
            continue
        own = replace(counts.statistic("", value(decay)), curve=value)
        own = replace(own, subject=", ".join(filter(None, ["estimated", str(own.subject)])))
        found += [
            own,
            replace(own, name=f"{own.name}.decay", form=slope(decay), curve=slope, decay=decay),
        ]
    return found


def counted(kind: str, term: TermCall) -> list[Statistic]:
    return [Statistic(str(term.call), form=form(kind), dependent=True)]


def triangle(term: TermCall) -> list[Statistic]:
    return counted("triple" if term.support.directed else "triangle", term)


def twopath(term: TermCall) -> list[Statistic]:
    if term.support.directed:
        return counted("twopath", term)
    return [degrees("both", term)[0].summed("", partial(_choose, 2))]


def cycle(term: TermCall) -> list[Statistic]:
    kinds = {2: "mutual", 3: "ctriple"} if term.support.directed else {3: "triangle"}
    kinds[4] = "cycle4"
    if not set(lengths := term.orders("k", 0)) <= kinds.keys():
        raise term.error(f"cycles can have the lengths {', '.join(map(str, kinds))}.")
    return [Statistic(f"cycle({length})", length, form(kinds[length]), True) for length in lengths]


def closed_ties(kind: str, term: TermCall) -> list[Statistic]:
    """The ties that have at least one partner of a type."""
    counts = Counts(term, "esp", kind if term.support.directed else TYPES[0], (), 0)
    return [counts.summed("", lambda shared: shared > 0)]


def matching_stars(ends: str, term: TermCall) -> list[Statistic]:
    """The two-stars whose ends are in one mode and have the same level."""
    alpha, beta, n = term.number("alpha", 1.0), term.number("beta", 1.0), term.support.n
    if not (0 <= alpha <= 1 and 0 <= beta <= 1 and 1 in (alpha, beta)):
        raise term.error("alpha and beta must be from 0 to 1, and only one of them below 1.")
    levels = term.levels(mode=MODES[ends])
    levels = levels.only(term.chosen(levels.names, "levels", "keep"))
    groups = {"": levels.codes}
    if term.flag("diff", False):
        names = enumerate(term.require_few(levels).names)
        groups = {name: np.where(levels.codes == k, 0, -1) for k, name in names}
    counts = np.arange(2.0 * n + 1)
    # Each of a center's t ties to a level is in t - 1 such stars.
    by_center = np.diff(counts * np.maximum(counts - 1, 0) ** beta * (counts > 1) / 2)
    by_pair = np.diff(counts**alpha * (counts > 0))
    return [
        Statistic(
            f"{term.call}[{name}]" if name else str(term.call),
            term.subject() + f": {name}" * bool(name),
            _table("dsp", TYPES[0], codes, 0, by_pair)
            if alpha < 1
            else form("stars", values=by_center, codes=codes),
            dependent=True,
        )
        for name, codes in groups.items()
    ]
