"""Effects that users write in Python."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, NoReturn

import numpy as np

from netdyn._utils.checks import finite_array, flag, one_of
from netdyn._utils.messages import show
from netdyn._utils.types import Floats
from netdyn.errors import InputError, NetdynError
from netdyn.saom.specification.registry import EFFECTS, Entry

# Each call gets a dense matrix.
MAX_ACTORS = 2000
_TAKES = {"covariate": "number", "dyadic": "dyadic", "network": "network"}
_CHECKED_ALTERS = 60


@dataclass(frozen=True)
class Effect:
    """An effect for `Model(effects=[...])`, which a formula then calls by its name.

    `x` is the matrix of ties, and `i` the actor's position. Given both functions, the model checks
    the one against the other on the observed networks.

    Parameters
    ----------
    name : str
        One word.
    statistic : callable, optional
        `statistic(x, i)`: the actor's statistic. On a behavior, `statistic(x, z, i)`, where `z`
        holds the centered values.
    change : callable, optional
        On a network, `change(x, i)`: for each column j, the statistic with the tie from i to j less
        that without it. This is far quicker than `statistic` alone.
    takes : {"covariate", "dyadic", "network"}, optional
        The term names such a variable, as in `mine(age)`, and the functions get its values as a
        last argument. Covariates come centered, with 0 for missing.
    on : {"network", "behavior"}, default "network"
        The kind of dependent variable.
    elementary : bool, default False
        If True, `change` is each tie's own contribution, as in gwespFF, and the statistic is the
        sum of that over the actor's ties.

    Examples
    --------
    >>> import warnings
    >>> from netdyn import Panel, SpeedWarning, read_waves, saom
    >>> warnings.simplefilter("ignore", SpeedWarning)
    >>> mutual = saom.Effect("mutual", change=lambda x, i: x[:, i])
    >>> panel = Panel({"friends": read_waves("friends.csv")})
    >>> targets = saom.Model(panel, "recip + mutual", effects=[mutual]).targets
    >>> bool(targets["mutual"] == targets["recip"])
    True
    """

    name: str
    _: KW_ONLY
    statistic: Callable[..., Any] | None = None
    change: Callable[..., Any] | None = None
    takes: str | None = None
    on: str = "network"
    elementary: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"[^\W\d][\w.]*", self.name):
            raise InputError(f"An effect's name is one word, not {show(self.name)}.")
        given = [each for each in (self.statistic, self.change) if each is not None]
        if not given or not all(map(callable, given)):
            raise InputError(f"{self.name} needs a function: statistic=, change= or both.")
        if self.takes is not None:
            one_of("takes", self.takes, _TAKES)
        if one_of("on", self.on, ["network", "behavior"]) == "behavior" and self.change:
            raise InputError(f"{self.name}: an effect on a behavior is given by statistic= alone.")
        if flag("elementary", self.elementary) and not self.change:
            raise InputError(f"{self.name}: an elementary effect needs change=.")


class NotSavedError(InputError):
    """An effect's functions are needed, but the model came from a file."""


def not_saved(name: str, *_: object) -> NoReturn:
    raise NotSavedError(
        f"A saved file holds no function, so it lacks the effect {name}. Give it again: "
        f"load(path, effects=[...])."
    )


def with_user_effects(effects: object) -> dict[str, Entry]:
    """The registry, with the user's effects added.

    A user's effect replaces a built-in one of the same name, so that a release which adds that name
    cannot change the user's model.
    """
    given: list[Any] = list(effects) if isinstance(effects, Iterable) else [effects]
    if not all(isinstance(effect, Effect) for effect in given):
        raise InputError(f"effects must be a list of saom.Effect, not {show(effects)}.")
    own = {}
    for effect in given:
        if effect.name in own or effect.name in ("endow", "creation", "period"):
            raise InputError(f"The name {effect.name!r} is taken. Give the effect another.")
        takes = (
            (_TAKES[effect.takes],) if effect.takes else ("network",) * (effect.on == "behavior")
        )
        own[effect.name] = Entry(effect.name, effect.on, takes, (), "all", custom=effect)
    return EFFECTS | own


@dataclass
class Timing:
    """The time that an effect's functions took, while the model checked them."""

    seconds: float = 0.0
    calls: int = 0


@dataclass(frozen=True)
class Adapter:
    """What the core calls for one term: ego's change statistics, or without ego the statistic.

    With a `timing`, each call is also checked against the effect's other function.
    """

    effect: Effect
    shape: str
    of_second_mode: bool  # whether its covariate is; the core then lists the actors first
    timing: Timing | None

    def __call__(
        self, x: Floats, z: Floats | None, ego: int | None, values: Floats | None
    ) -> Floats:
        if values is not None and self.of_second_mode:
            values = values[len(x) :]
        extra, began = (() if values is None else (values,)), time.perf_counter()
        try:
            if z is not None:
                found = np.array([self._number(x, z, ego, *extra)])
            elif ego is None:
                return np.array([sum(self._statistic(x, i, extra) for i in range(len(x)))])
            else:
                found = self._changes(x, ego, extra)
            if self.timing:
                self.timing.seconds += time.perf_counter() - began
                self.timing.calls += 1
                if z is None and ego is not None:
                    self._check(x, ego, extra, found)
        except NetdynError:
            raise
        except Exception as error:
            raise InputError(f"The effect {self.effect.name} raised {error!r}.") from error
        return found

    def _call(self, function: Any, x: Floats, *rest: Any) -> Any:
        view = x.view()
        view.flags.writeable = False
        return function(view, *rest)

    def _number(self, x: Floats, *rest: Any) -> float:
        found = self._call(self.effect.statistic, x, *rest)
        if isinstance(found, float) and abs(found) < np.inf:
            return found
        return float(finite_array(f"The statistic of {self.effect.name}", found, (0,)))

    def _set(self, x: Floats, i: int, j: Any, value: float) -> None:
        x[i, j] = value
        if self.shape == "U":
            x[j, i] = value

    def _changes(self, x: Floats, i: int, extra: tuple[Floats, ...]) -> Floats:
        if not self.effect.change:
            return self._differences(x, i, extra, range(x.shape[1]))
        found = np.array(self._call(self.effect.change, x, i, *extra), dtype=float)
        if found.shape != x.shape[1:]:
            raise InputError(
                f"The change of {self.effect.name} has shape {found.shape}, but the expected shape "
                f"is {x.shape[1:]}: a value for each alter."
            )
        if self.shape != "T":
            found[i] = 0
        return (
            found
            if np.isfinite(found).all()
            else finite_array(f"The change of {self.effect.name}", found, (1,))
        )

    def _differences(
        self, x: Floats, i: int, extra: tuple[Floats, ...], alters: Iterable[int]
    ) -> Floats:
        found, now = np.zeros(x.shape[1]), self._statistic(x, i, extra)
        for j in alters:
            if j != i or self.shape == "T":
                tie = x[i, j]
                self._set(x, i, j, 1 - tie)
                found[j] = (self._statistic(x, i, extra) - now) * (1 - 2 * tie)
                self._set(x, i, j, tie)
        return found

    def _statistic(self, x: Floats, i: int, extra: tuple[Floats, ...]) -> float:
        if self.effect.statistic:
            return self._number(x, i, *extra)
        if self.effect.elementary:
            return float(x[i] @ self._changes(x, i, extra))
        # From nothing, the actor's ties are added one at a time.
        alters, total = np.flatnonzero(x[i]), 0.0
        self._set(x, i, alters, 0)
        for j in alters:
            total += self._changes(x, i, extra)[j]
            self._set(x, i, j, 1)
        return total

    def _check(self, x: Floats, i: int, extra: tuple[Floats, ...], changes: Floats) -> None:
        name, where = self.effect.name, f"for the actor at position {i}"
        if self.effect.elementary:
            given, summed = self._statistic(x, i, extra), x[i] @ changes
            if not np.isclose(given, summed, rtol=1e-7, atol=1e-7):
                raise InputError(
                    f"{name} is elementary, but {where} its statistic is {given:g} and the sum of "
                    f"change over the ties {summed:g}. Correct one of the two."
                )
        elif self.effect.change:
            nearest = np.argsort(-(9 * x[i] + (changes != 0)), kind="stable")[:_CHECKED_ALTERS]
            expected = self._differences(x, i, extra, nearest.tolist())
            wrong = nearest[~np.isclose(changes, expected, rtol=1e-7, atol=1e-7)[nearest]]
            if len(wrong):
                source = "its statistic" if self.effect.statistic else "the sum of the changes"
                raise InputError(
                    f"The change of {name} is {changes[wrong[0]]:g} {where} and column {wrong[0]}, "
                    f"but that tie changes {source} by {expected[wrong[0]]:g}. Count what the tie "
                    "does for the actor's other ties too, or give elementary=True."
                )
