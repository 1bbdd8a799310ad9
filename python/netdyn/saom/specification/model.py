"""All that defines a model of a panel: its data, its terms and its options."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from netdyn.data.groups import Groups
from netdyn.data.periods import Period, period_after
from netdyn.errors import InputError
from netdyn.saom.specification.continuous import is_continuous, suited
from netdyn.saom.specification.layout import Layout
from netdyn.saom.specification.options import Options
from netdyn.saom.specification.terms import Term, require_distinct


@dataclass(frozen=True, eq=False)
class Specification:
    groups: Groups
    periods: Sequence[Period]  # those that are simulated
    networks: Sequence[str]  # the dependent variables, in the panel's order
    behaviors: Sequence[str]  # a continuous one comes last
    terms: Sequence[Term]
    options: Options

    @cached_property
    def layout(self) -> Layout:
        numbers = [period.number for period in self.periods]
        return Layout.of(self.networks, self.behaviors, self.terms, numbers)

    @cached_property
    def continuous(self) -> str | None:
        """The continuous behavior, which is the last dependent variable, if there is one."""
        return next((name for name in self.behaviors if is_continuous(name, self.groups)), None)

    def with_terms(self, terms: Sequence[Term]) -> Specification:
        """The same model, with further terms."""
        if self.options.independent_arcs:
            raise InputError("This model takes no further terms. Use saom.Model.")
        larger = replace(self, terms=[*self.terms, *suited(terms, self.groups)])
        require_distinct(larger.terms)
        require_dependent(self.groups, [*self.networks, *self.behaviors], terms)
        return larger

    def ahead(self) -> Specification:
        """The same model, for the one period after each group's last wave."""
        last = [period for period in self.periods if period.index == period.panel.n_waves - 2]
        return replace(self, periods=list(map(period_after, last)))


def require_dependent(groups: Groups, dependents: Sequence[str], terms: Sequence[Term]) -> None:
    """Refuses a term that uses a network or a behavior which has no formula, and so never moves."""
    panel = groups.first
    left_out = {*panel._networks, *panel._behaviors} - set(dependents)
    for term in terms:
        for name in {
            term.dependent,
            *(name for f in term.factors for name in f.variables),
        } & left_out:
            kind, example = (
                (
                    "behavior",
                    "feedback + intercept" if is_continuous(name, groups) else "linear + quad",
                )
                if name in panel._behaviors
                else ("network", "density")
            )
            raise InputError(
                f"{term.label} needs the {kind} {name!r}, which the model leaves out. Give it "
                f"a formula, as in {{{name!r}: {example!r}}}, or make it a covariate."
            )
