"""Resolves one effect of a formula: its variables and its internal parameter."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from netdyn._utils.formula import Call, plain_name
from netdyn._utils.messages import listing, suggestion
from netdyn.data.covariates import second_mode_name
from netdyn.data.networks import SHAPES
from netdyn.data.panel import Panel
from netdyn.errors import InputError
from netdyn.saom.specification.registry import EFFECTS, STATISTICS, Entry

# What to suggest for an effect that does not suit the kind of network.
_COUNTERPARTS = {
    "transTrip": "transTriads",
    "transTriads": "transTrip",
    "gwespFF": "gwesp",
    "gwesp": "gwespFF",
    "outPop": "inPop",
    "sharedPop": "cycle4",
}
_NOUNS = {"dyadic": "dyadic covariate", "network": "network"}


@dataclass(frozen=True)
class Factor:
    effect: Entry
    dependent: str
    variables: tuple[str, ...]  # as its parentheses have them, with any network that is implied
    parameter: float
    networks: tuple[str, ...]  # those that it names, or else the dependent variable if that is one

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(name for name in self.variables if name not in self.networks)

    @property
    def network(self) -> str | None:
        return self.networks[0] if self.networks else None


def resolve_factor(call: Call, dependent: str, panel: Panel, known: Mapping[str, Entry]) -> Factor:
    effect = _effect(call, dependent, panel, known)
    variables = _variables(call, effect, dependent, panel)
    if dependent in variables and effect.kind == "behavior":
        advice = "is quad" if len(variables) == 1 else "is an effect without a covariate, as avAlt"
        raise InputError(f"{call}: the effect of {dependent!r} on itself {advice}.")
    named = tuple(name for name in variables if name in panel._networks)
    networks = named or ((dependent,) if dependent in panel._networks else ())
    factor = Factor(effect, dependent, variables, _parameter(call, effect), networks)
    if effect.custom:
        for name in variables:
            _refuse_within_mode(call, name, panel)
        own = (second_mode_name(name, dependent) for name in variables)
        return replace(factor, variables=tuple(n for n in own if n in panel._dyadic) or variables)
    _require_suited(call, factor, dependent, panel)
    return _with_modes(call, factor, dependent, panel)


def _effect(call: Call, dependent: str, panel: Panel, known: Mapping[str, Entry]) -> Entry:
    kind = "network" if dependent in panel._networks else "behavior"

    def acts_on(effect: Entry) -> str:
        if effect.kind == "rate" and not effect.is_for_behaviors:
            return kind
        return "network" if effect.kind == "network" else "behavior"

    if call.name not in known:
        if call.name.lower() == "rate":
            raise InputError("The basic rates are part of every model. Drop 'rate'.")
        if call.name in STATISTICS:
            raise InputError(
                f"{call} is a statistic of generalized moments, and has no parameter. Leave it out "
                f"here, and write fit(method='gmm', statistics={{{dependent!r}: {str(call)!r}}})."
            )
        names = [name for name, effect in known.items() if acts_on(effect) == kind]
        raise InputError(f"There is no effect {call.name!r}. {suggestion(call.name, names)}")
    if (other := acts_on(known[call.name])) != kind:
        raise InputError(
            f"{call} is an effect on a {other}, but {dependent!r} is a {kind}. A model takes "
            "a formula for each: {'friends': 'density + recip', 'alcohol': 'linear + quad'}."
        )
    return known[call.name]


def _letter(name: str, earlier: Sequence[str], dependent: str, panel: Panel) -> str:
    """A network's letter in `Entry.suits`, given the networks before it."""
    network, others = panel._networks[name], (panel._networks[other] for other in earlier)
    if name == dependent and earlier:
        return "x"
    shares = network.shape == "T" and any(
        o.shape == "T" and o.has_nodes_of(network) for o in others
    )
    return "=" if shares else network.shape


def _require_suited(call: Call, factor: Factor, dependent: str, panel: Panel) -> None:
    effect, networks = factor.effect, panel._networks
    crossed = effect.kind == "network" and "network" in effect.takes
    names = [dependent, *factor.networks] if crossed else factor.networks
    shape = "".join(_letter(name, names[:k], dependent, panel) for k, name in enumerate(names))
    if shape and shape not in effect.suits:
        kinds = " and ".join(f"{name!r} is {SHAPES[networks[name].shape]}" for name in names)
        advice = "See saom.effects() for those that do."
        if (other := EFFECTS.get(_COUNTERPARTS.get(effect.name, ""))) and shape in other.suits:
            advice = f"Use {other.name}."
        if shape == "D" and "U" in effect.suits:
            advice += " If the network is undirected, write Network(waves, directed=False)."
        raise InputError(f"{call} does not suit this model: {kinds}. {advice}")


def _with_modes(call: Call, factor: Factor, dependent: str, panel: Panel) -> Factor:
    """Checks that each covariate is about the right nodes. Of a square dyadic covariate, which the
    panel holds for each mode that it fits, this picks the right one."""
    networks, variables = panel._networks, list(factor.variables)
    receivers_of = {
        "alters": dependent if dependent in networks else factor.network,
        "others": factor.network,
    }
    for k, (rows, whom) in enumerate(factor.effect.nodes):
        if (name := variables[k]) in networks:
            continue
        owner = receivers_of.get(whom)
        owner = owner if owner and networks[owner].shape == "T" else None
        if owner and rows == whom and name in panel._dyadic:
            variables[k] = _within_mode(call, name, owner, panel)
            continue
        _refuse_within_mode(call, name, panel)
        if owner and second_mode_name(name, owner) in panel._dyadic:
            variables[k] = second_mode_name(name, owner)
        given = (panel._covariates | panel._dyadic).get(variables[k])
        mode = given.mode if given else None
        if not (mode and networks[mode].has_nodes_of(networks[owner])) if owner else mode:
            needed = f"the second mode of {owner!r}" if owner else "the actors alone"
            raise InputError(
                f"{call}: {call.name} needs a covariate of {needed}, which {name!r} is not. "
                "Those of a second mode go in Network(waves, two_mode=True, covariates=...)."
            )
    return replace(factor, variables=tuple(variables))


def _within_mode(call: Call, name: str, owner: str, panel: Panel) -> str:
    """The name under which the panel holds a dyadic covariate as one within a second mode."""
    network = panel._networks[owner]
    for key in (second_mode_name(name, owner, within=True), name):
        given = panel._dyadic.get(key)
        mode = given.mode if given and given.within_mode else None
        if mode and panel._networks[mode].has_nodes_of(network):
            return key
    raise InputError(
        f"{call}: on the two-mode network {owner!r}, {call.name} needs a dyadic covariate with a "
        f"row and a column for each node of the second mode, which {name!r} is not."
    )


def _refuse_within_mode(call: Call, name: str, panel: Panel) -> None:
    if (given := panel._dyadic.get(name)) and given.within_mode:
        takers = [
            effect.name
            for effect in EFFECTS.values()
            if ("dyadic", ("alters", "alters")) in zip(effect.takes, effect.nodes, strict=False)
        ]
        raise InputError(
            f"{call}: {call.name} needs a dyadic covariate with a row for each actor, but {name!r} "
            f"is among the nodes of the second mode of {given.mode!r}. On that network, it suits "
            f"{listing(takers)}."
        )


def _parameter(call: Call, effect: Entry) -> float:
    if not call.keywords:
        return effect.parameter or 0.0
    if effect.parameter is None:
        raise InputError(f"{call}: {effect.name} has no internal parameter.")
    (key, value), *others = call.keywords
    if isinstance(value, float) and key == "p" and not others:
        in_range = value > 0 or (effect.may_be_negative if value else effect.may_be_zero)
        if value in effect.choices if effect.choices else in_range:
            return value
    allowed = "a number that is not negative" if effect.may_be_zero else "a positive number"
    allowed = "a number" if effect.may_be_negative else allowed
    allowed = f"one of {listing(effect.choices)}" if effect.choices else allowed
    raise InputError(
        f"{call}: the one option is p, {allowed}, as in {effect.name}(p={effect.parameter:g})."
    )


def _variables(call: Call, effect: Entry, dependent: str, panel: Panel) -> tuple[str, ...]:
    # A rate may name the network whose degrees it depends on.
    takes = effect.takes or (("network",) if effect.kind == "rate" else ())
    if not takes:
        if call.arguments:
            default = effect.parameter
            usage = "" if default is None else f"(p={default:g})"
            raise InputError(f"{call}: {call.name} takes no variable. Write {call.name}{usage}.")
        return ()
    # Few effects on a network may name that same network.
    others_only = effect.kind == "network" and "x" not in "".join(effect.suits)
    networks = [name for name in panel._networks if not (others_only and name == dependent)]
    actor = [*panel._covariates, *panel._behaviors]
    known = [{"dyadic": [*panel._named_dyadic()], "network": networks}.get(k, actor) for k in takes]
    names = [plain_name(argument) for argument in call.arguments]
    if others_only and "network" in takes and (not networks or dependent in names):
        raise InputError(
            f"{call}: {call.name} takes another network of the panel than {dependent!r}."
        )
    own_rate = effect.kind == "rate" and dependent in networks
    implied = dependent if own_rate else networks[0] if len(networks) == 1 else None
    if implied and takes.count("network") == 1 and len(names) == len(takes) - 1:
        names.insert(takes.index("network"), implied)
    nouns = [_NOUNS.get(kind, "actor covariate") for kind in takes]
    usage = (
        f"{call.name} takes one {' and then one '.join(nouns)}, as in "
        f"{call.name}({', '.join(each[0] if each else 'name' for each in known)})."
    )
    if len(names) != len(takes) or None in names:
        raise InputError(f"{call}: {usage}")
    for name, kind, noun, choices in zip(map(str, names), takes, nouns, known, strict=True):
        if name not in choices:
            advice = usage if any(name in each for each in known) else suggestion(name, choices)
            raise InputError(f"{call}: the panel has no {noun} {name!r}. {advice}")
        covariate = panel._covariates.get(name)
        if kind == "number" and covariate and covariate.categories is not None:
            raise InputError(
                f"{call}: {name!r} holds text categories, which have no size or order, and "
                f"{call.name} needs numbers. Use sameX({name}), or code a category as 0 and 1."
            )
    return tuple(map(str, names))
