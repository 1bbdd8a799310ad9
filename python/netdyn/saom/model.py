"""The specification of an actor-oriented model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from netdyn._utils.checks import flag
from netdyn._utils.messages import listing, warn, warn_notes
from netdyn.data.groups import Groups
from netdyn.data.panel import Panel
from netdyn.data.periods import periods_of
from netdyn.errors import InputError, SpeedWarning
from netdyn.saom.bayesian import BayesianModel
from netdyn.saom.simulation.user_effect_checks import check_user_effects
from netdyn.saom.specification import options
from netdyn.saom.specification.constraints import as_triples, constraint_notes, resolve_constraints
from netdyn.saom.specification.continuous import (
    continuous_last,
    location_notes,
    persistence_notes,
    resolve_terms,
)
from netdyn.saom.specification.data_checks import category_notes, diffusion_notes, monotone_notes
from netdyn.saom.specification.model import Specification, require_dependent
from netdyn.saom.specification.user_effects import Effect, with_user_effects


class Model(BayesianModel):
    """A stochastic actor-oriented model of a network panel.

    Between two waves, each actor gets opportunities at some rate. At each, it changes one tie or
    moves a behavior by one level, by a multinomial logit on its objective function [1]_ [2]_. A
    continuous behavior follows a stochastic differential equation instead.

    Parameters
    ----------
    panel : Panel or list of Panel
        A list is of groups that share all parameters but the basic rates.
    formula : str or dict
        Terms with RSiena's short names, as in "density + recip + egoX(smoke) + outRate"; or a
        dictionary from the names of the networks and of the behaviors [3]_ to them. Only the basic
        rates are implicit. `a:b` is an interaction, `endow(a)` and `creation(a)` act on one kind of
        change, and `a:period(2)` acts in one period.
    model_type : str or dict, optional
        Once, for all variables that it suits, or by name. For an undirected network [4]_, in
        "forcing", the default, one actor chooses a tie to change; in "initiative" the other must
        also agree to a new one. In the other three, two actors meet: in "pairwise_forcing" the
        first decides, in "pairwise_mutual" a tie needs both to choose it, and in "joint" they add
        up their gains. For a behavior, "standard", the default, has no step out of the range; in
        "absorbing" that step can be chosen, and changes nothing.
    allow_no_change : bool, default True
        Whether an actor who may change a tie can choose to change none.
    max_degree : int or dict, optional
        An actor with this many outgoing ties cannot create another. Once, or by network.
    constraints : bool or list of tuple, default True
        Whether networks that are disjoint, or nested, at all waves stay so in simulations; and two
        two-mode ones that have each tie in at least one. Or exactly the relations to keep, which
        must hold in the data, as in ``[("likes", "disjoint", "dislikes")]``. They are "disjoint",
        "contains", "within" and "at_least_one".
    strict_presence : bool, default False
        As in RSiena, an absent actor by default makes no change but can be chosen, and one whose
        presence ends exactly at a wave acts until the next. If True, it is gone, with its ties.
    effects : list of Effect, optional
        Effects written in Python, for the formula to use.

    References
    ----------
    .. [1] Snijders, T. A. B. (2001). The statistical evaluation of social network dynamics.
       Sociological Methodology, 31, 361-395.
    .. [2] Schweinberger, M., & Snijders, T. A. B. (2007). Markov models for digraph panel data:
       Monte Carlo-based derivative estimation. Computational Statistics and Data Analysis, 51,
       4465-4483. Equations 2 to 8.
    .. [3] Snijders, T. A. B., Steglich, C. E. G., & Schweinberger, M. (2007). Modeling the
       co-evolution of networks and behavior. In Longitudinal models in the behavioral and related
       sciences, 41-71.
    .. [4] Snijders, T. A. B., & Pickup, M. (2017). Stochastic actor-oriented models for network
       dynamics. In Oxford Handbook of Political Networks, 221-247.

    Examples
    --------
    >>> from netdyn import Panel, read_attributes, read_waves, saom
    >>> pupils = read_attributes("pupils.csv")
    >>> panel = Panel({"friends": read_waves("friends.csv")}, covariates={"sex": pupils["sex"]})
    >>> saom.Model(panel, "density + recip + sameX(sex)").names
    ['rate[1]', 'rate[2]', 'density', 'recip', 'sameX(sex)']
    """

    def __init__(
        self,
        panel: Panel | Sequence[Panel],
        formula: str | Mapping[str, str],
        *,
        model_type: str | Mapping[str, str] | None = None,
        allow_no_change: bool = True,
        max_degree: int | Mapping[str, int] | None = None,
        constraints: bool | Sequence[tuple[str, str, str]] = True,
        strict_presence: bool = False,
        effects: Iterable[Effect] = (),
    ) -> None:
        groups, self._effects = Groups(panel), with_user_effects(effects)
        terms = resolve_terms(formula, groups, self._effects)
        self._formula = dict(formula) if isinstance(formula, Mapping) else formula
        dependents = {term.dependent for term in terms}
        networks = [name for name in groups.first._networks if name in dependents]
        behaviors = continuous_last([z for z in groups.first._behaviors if z in dependents], groups)
        if not networks:
            name = next(iter(groups.first._networks))
            raise InputError(f"The network {name!r} needs a formula, such as 'density + recip'.")
        require_dependent(groups, [*networks, *behaviors], terms)
        checked = options.Options(
            flag("allow_no_change", allow_no_change),
            flag("strict_presence", strict_presence),
            options.max_degrees(max_degree, groups, networks),
            options.model_types(model_type, groups, networks, behaviors),
            resolve_constraints(constraints, groups, networks),
        )
        self._lists_constraints = not isinstance(constraints, bool | np.bool_)
        periods = periods_of(groups, strict_presence=strict_presence)
        super().__init__(
            f"Actor-oriented model of {listing([*networks, *behaviors])}",
            Specification(groups, periods, networks, behaviors, terms, checked),
        )
        _ = self._engine.core  # The core refuses some terms, and should do so now.
        self._notes = (
            *category_notes(groups, terms),
            *diffusion_notes(groups, terms),
            *location_notes(groups, terms),
            *persistence_notes(groups, behaviors),
            *monotone_notes(periods, [*networks, *behaviors]),
            *constraint_notes({} if self._lists_constraints else checked.constraints),
        )
        warn_notes(self._notes)
        for note in check_user_effects(self._specification):
            warn(note, SpeedWarning)

    def _arguments(self) -> dict[str, Any]:
        """Those that make this model again, with its panel."""
        options = self._specification.options
        triples = as_triples(options.constraints)
        listed = self._lists_constraints or any(triple[1] == "at_least_one" for triple in triples)
        return {
            "formula": self._formula,
            "model_type": dict(options.model_types) or None,
            "allow_no_change": options.allow_no_change,
            "max_degree": dict(options.max_degrees),
            "constraints": triples if listed else bool(triples),
            "strict_presence": options.strict_presence,
            "effects": [entry.custom for entry in self._effects.values() if entry.custom],
        }

    def _on(self, panel: Panel | Sequence[Panel]) -> Model:
        """The same model of other data."""
        return Model(panel, **self._arguments())


def only_network(panel: object) -> str:
    networks = Groups([panel]).first._networks
    if [found.shape for found in networks.values()] != ["D"]:
        raise InputError(
            "This model takes a panel with one network, which is directed and one-mode."
        )
    return next(iter(networks))
