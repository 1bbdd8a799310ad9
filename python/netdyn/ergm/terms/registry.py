"""The table of terms, from which formulas are resolved and the catalog is written."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from netdyn._utils.formula import Call, Term, parse
from netdyn._utils.messages import suggestion
from netdyn.ergm.support import Support
from netdyn.ergm.terms import dependent, independent
from netdyn.ergm.terms.arguments import TermCall, bind
from netdyn.ergm.terms.forms import Statistic
from netdyn.errors import InputError

_MAX_PARAMETERS = 5000


@dataclass(frozen=True)
class Entry:
    label: str  # for a table, with {} for the subject of each statistic
    meaning: str  # what the statistic counts, for the catalog
    build: Callable[[TermCall], list[Statistic]]
    graphs: str = "any"  # or "directed", "undirected", "bipartite"
    parameters: tuple[str, ...] = ()  # in ergm's order
    topic: str = ""


def _topic(topic: str, entries: Mapping[str, Entry]) -> dict[str, Entry]:
    return {name: replace(entry, topic=topic) for name, entry in entries.items()}


def _of_attributes() -> dict[str, Entry]:
    entries = {}
    for prefix, ends, graphs, who, label, each in [
        ("node", "both", "any", "both ends", "", "sociality"),
        ("nodeo", "sender", "directed", "the sender", "sender ", "sender"),
        ("nodei", "receiver", "directed", "the receiver", "receiver ", "receiver"),
        ("b1", "first", "bipartite", "the first-mode end", "first-mode ", "b1sociality"),
        ("b2", "second", "bipartite", "the second-mode end", "second-mode ", "b2sociality"),
    ]:
        entries[f"{prefix}cov"] = Entry(
            label + "{}",
            f"the sum over ties of the attribute at {who}",
            partial(independent.covariate, ends),
            graphs,
            ("attr",),
        )
        entries[f"{prefix}factor"] = Entry(
            label + "{}",
            f"for each level but the first, how often it is at {who} of a tie",
            partial(independent.factor, ends),
            graphs,
            ("attr", "base", "levels"),
        )
        entries[each] = Entry(
            (label or "node ") + "{}",
            f"for each node but the first, how often it is at {who} of a tie",
            partial(independent.each_node, ends),
            "undirected" if graphs == "any" else graphs,
            ("nodes",) if graphs == "bipartite" else ("base", "nodes"),
        )
    return entries


_DECAY = ("decay", "fixed", "cutoff")


def _of_degrees() -> dict[str, Entry]:
    entries = {}
    for prefix, ends, graphs, degree, side in [
        ("", "both", "undirected", "degree", ""),
        ("o", "sender", "directed", "outdegree", "out-"),
        ("i", "receiver", "directed", "indegree", "in-"),
        ("b1", "first", "bipartite", "first-mode degree", "first-mode "),
        ("b2", "second", "bipartite", "second-mode degree", "second-mode "),
    ]:
        source, by = partial(dependent.degrees, ends), ("by", "levels")
        entries[f"{prefix or 'k'}star"] = Entry(
            side + "{}-stars",
            f"the sum over nodes of C({degree}, k)",
            partial(dependent.stars, source),
            graphs,
            ("k",),
        )
        entries[f"{prefix}degree"] = Entry(
            degree + " {}",
            f"the nodes with {degree} d",
            partial(dependent.exactly, source),
            graphs,
            ("d", *by),
        )
        entries[f"{prefix}degrange"] = Entry(
            degree + " from {}",
            f"the nodes with from ≤ {degree} < to",
            partial(dependent.in_ranges, source),
            graphs,
            ("from", "to", *by),
        )
        entries[f"gw{prefix}degree"] = Entry(
            f"weighted {degree} (decay {{}})",
            f"the sum over nodes of g({degree})",
            partial(dependent.weighted, source),
            graphs,
            ("decay", "fixed", "attr", "cutoff", "levels"),
        )
        if graphs != "directed":
            entries[f"{prefix}concurrent"] = Entry(
                degree + " above 1 {}",
                f"the nodes with {degree} 2 or more",
                partial(dependent.between, 2, float("inf"), source),
                graphs,
                by,
            )
    return entries


def _of_partners() -> dict[str, Entry]:
    entries = {}
    for name, over, graphs, pairs, label in [
        ("esp", "esp", "any", "ties", "edgewise"),
        ("dsp", "dsp", "any", "pairs", "dyadwise"),
        ("nsp", "nsp", "any", "pairs without a tie", "non-edgewise"),
        ("b1dsp", "first", "bipartite", "first-mode pairs", "first-mode"),
        ("b2dsp", "second", "bipartite", "second-mode pairs", "second-mode"),
    ]:
        source, typed = partial(dependent.partners, over), ("type",) * (graphs == "any")
        entries[name] = Entry(
            label + " shared partners: {}",
            f"the {pairs} with d shared partners",
            partial(dependent.exactly, source),
            graphs,
            ("d", *typed),
        )
        entries[f"gw{name}"] = Entry(
            label + " shared partners (decay {})",
            f"the sum over {pairs} of g(shared partners)",
            partial(dependent.weighted, source),
            graphs,
            (*_DECAY, *typed),
        )
    return entries


def _counted(name: str, label: str, meaning: str) -> dict[str, Entry]:
    return {name: Entry(label, meaning, partial(dependent.counted, name), "directed")}


TERMS = {
    **_topic(
        "Independent ties",
        {
            "edges": Entry("edges", "the ties", independent.edges),
            "nodematch": Entry(
                "same {}",
                "the ties within a level; with diff=TRUE, for each level",
                independent.nodematch,
                parameters=("attr", "diff", "keep", "levels"),
            ),
            "nodemix": Entry(
                "{}",
                "for each pair of levels but the first, the ties between them",
                independent.nodemix,
                parameters=("attr", "base", "b1levels", "b2levels", "levels", "levels2"),
            ),
            "absdiff": Entry(
                "{} absolute difference",
                "the sum over ties of the absolute difference, to the power pow",
                independent.absdiff,
                parameters=("attr", "pow"),
            ),
            "absdiffcat": Entry(
                "absolute difference in {}",
                "for each absolute difference but 0, the ties that have it",
                independent.absdiffcat,
                parameters=("attr", "base", "levels"),
            ),
            "edgecov": Entry(
                "{}", "the sum over ties of an edge covariate", independent.edgecov, "any", ("x",)
            ),
            **_of_attributes(),
        },
    ),
    **_topic(
        "Degrees",
        {
            "isolates": Entry(
                "isolates",
                "the nodes without a tie",
                partial(dependent.between, 0, 1, partial(dependent.degrees, "both")),
            ),
            **_of_degrees(),
        },
    ),
    **_topic("Shared partners", _of_partners()),
    **_topic(
        "Other configurations",
        {
            **_counted("mutual", "reciprocity", "the pairs with ties in both directions"),
            **_counted("asymmetric", "asymmetric pairs", "the pairs with a tie in one direction"),
            "twopath": Entry("two-paths", "the paths i → k → j, with i ≠ j", dependent.twopath),
            "triangle": Entry(
                "triangles", "the triangles; if directed, ttriple + ctriple", dependent.triangle
            ),
            **_counted("ttriple", "transitive triples", "the triples i → k → j with i → j"),
            **_counted("ctriple", "cyclic triples", "the cycles of three ties"),
            "cycle": Entry(
                "{}-cycles", "the cycles of k ties, up to 4", dependent.cycle, parameters=("k",)
            ),
            "transitiveties": Entry(
                "transitive ties",
                "the ties i → j with some path i → k → j",
                partial(dependent.closed_ties, "OTP"),
            ),
            "cyclicalties": Entry(
                "cyclical ties",
                "the ties i → j with some path j → k → i",
                partial(dependent.closed_ties, "ITP"),
            ),
            **{
                f"b{mode}nodematch": Entry(
                    f"{ends}-mode two-stars, same {{}}",
                    f"the two-stars whose ends are in the {ends} mode and have the same level",
                    partial(dependent.matching_stars, ends),
                    "bipartite",
                    ("attr", "diff", "keep", "alpha", "beta", "levels"),
                )
                for ends, mode in independent.MODES.items()
            },
        },
    ),
}
ALIASES = {
    "nodemain": "nodecov",
    "triangles": "triangle",
    "ttriad": "ttriple",
    "ctriad": "ctriple",
    "m2star": "twopath",
    **{f"d{name}": name for name in ("esp", "dsp", "nsp", "gwesp", "gwdsp", "gwnsp")},
}
_HOW_TO_ASK = {
    "directed": "directed=True",
    "undirected": "directed=False",
    "bipartite": "bipartite=",
}


def resolve(
    formula: object,
    support: Support,
    attributes: Mapping[str, Any],
    edge_covariates: Mapping[str, Any],
) -> list[Statistic]:
    kinds = {"any", "directed" if support.directed else "undirected"}
    kinds |= {"bipartite"} if support.first_mode else set()
    found: list[Statistic] = []
    for parsed in parse(formula):
        call, offset = _unwrapped(parsed)
        if (entry := TERMS.get(ALIASES.get(call.name, call.name))) is None:
            raise InputError(f"There is no term {call.name!r}. {suggestion(call.name, TERMS)}")
        if entry.graphs not in kinds:
            how = _HOW_TO_ASK[entry.graphs]
            raise InputError(f"{call}: this is for {entry.graphs} graphs ({how}).")
        term = TermCall(call, bind(call, entry.parameters), support, attributes, edge_covariates)
        built = [replace(each, label=_label(entry, each)) for each in entry.build(term)]
        if len(found) + len(built) > _MAX_PARAMETERS:
            raise InputError(
                f"The formula gives over {_MAX_PARAMETERS:,} parameters. Use fewer terms or levels."
            )
        if offset and any(each.curve for each in built):
            raise term.error("an offset has a fixed decay. Give it, with fixed=TRUE.")
        found += (
            [
                replace(s, name=f"offset({s.name})", label=f"{s.label} (offset)", offset=True)
                for s in built
            ]
            if offset
            else built
        )
    names = pd.Index([statistic.name for statistic in found])
    if names.has_duplicates:
        raise InputError(f"{names[names.duplicated()][0]} is in the formula twice. Drop one.")
    return found


def _label(entry: Entry, statistic: Statistic) -> str:
    label = entry.label.format(statistic.subject).strip()
    return label if statistic.decay is None else f"{label}: decay"


def _unwrapped(term: Term) -> tuple[Call, bool]:
    call, *others = term.factors
    if others:
        raise InputError(f"{term} is an interaction. Give the product as an edge covariate.")
    if call.name != "offset":
        return call, False
    if call.keywords or len(call.arguments) != 1 or not isinstance(call.arguments[0], Term):
        raise InputError(f"{call}: write offset(term), and give its coefficient with the others.")
    return _unwrapped(call.arguments[0])[0], True
