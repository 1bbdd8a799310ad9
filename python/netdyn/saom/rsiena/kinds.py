"""How what an import makes is saved: as the plain thing, and what it adds. See `storage.kinds`."""

from __future__ import annotations

from typing import Any

import numpy as np

from netdyn.data.behaviors import ObservedBehavior
from netdyn.data.covariates import LARGEST, Covariate
from netdyn.data.presence import Presence
from netdyn.saom.model import Model
from netdyn.saom.rsiena.model import ImportedModel
from netdyn.saom.rsiena.variables import (
    CompositionChange,
    ImputedBehavior,
    ImputedCovariate,
    recast,
)
from netdyn.storage import fields as f
from netdyn.storage.kinds import register, require


def _register(name: str, cls: type, base: type, check: Any = None, **added: f.Field) -> None:
    register(
        name,
        cls,
        {"plain": f.instance(base), **added},
        parts=lambda thing: {"plain": recast(thing, base)},
        build=lambda plain, **more: recast(plain, cls, **more),
        check=check,
    )


def _check_stand_ins(thing: ImputedBehavior | ImputedCovariate) -> None:
    require(thing.stand_ins.shape == thing.values.shape, "stand-ins do not match their variable")
    require((np.abs(thing.stand_ins) <= LARGEST).all(), "a stand-in is no moderate number")
    if isinstance(thing, ImputedBehavior):
        require(thing.keeps_to_its_range(), "a stand-in is beyond its behavior's range")


def _check_model(model: ImportedModel) -> None:
    named = {*model.defaults["fixed"], *model.defaults["start"], *model._tested}
    require(named <= {*model.names}, "a model has a default for a parameter that it lacks")
    model._engine.conditioned(model.defaults["conditional"])


_STAND_INS = f.floats(None, None)
_register("rsiena.covariate", ImputedCovariate, Covariate, _check_stand_ins, stand_ins=_STAND_INS)
_register(
    "rsiena.behavior", ImputedBehavior, ObservedBehavior, _check_stand_ins, stand_ins=_STAND_INS
)
_register("rsiena.presence", CompositionChange, Presence, option=f.whole(1, 3))
register(
    "rsiena.Model",
    ImportedModel,
    {
        "model": f.instance(Model),
        "conditional": f.FLAG | f.TEXT,
        "fixed": f.by_name(f.NUMBER),
        "start": f.by_name(f.NUMBER),
        "statistics": (f.by_name(f.TEXT) | f.NONE).optional(None),
        "by_likelihood": f.FLAG.optional(False),
        "tested": f.TEXTS,
        "notes": f.TEXTS,
    },
    parts=lambda model: (
        {"statistics": None}
        | model.defaults
        | {"by_likelihood": model.defaults.get("method") == "ml"}
        | {"model": model._plain, "tested": model._tested, "notes": model._own_notes}
    ),
    check=_check_model,
)
