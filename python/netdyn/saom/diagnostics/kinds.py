"""How the measures of effect size are saved. See `storage.kinds`."""

from __future__ import annotations

from netdyn._inference.kinds import ESTIMATES
from netdyn.saom.diagnostics.importance import RelativeImportance
from netdyn.saom.diagnostics.margins import EVENTS, MarginalEffects
from netdyn.storage import fields as f
from netdyn.storage.kinds import register, require


def _check_importance(found: RelativeImportance) -> None:
    rows, effects = found.actor_importance.index, found.variables.index
    require(
        rows.equals(found.actor_certainty.index)
        and rows.equals(found.actor_change_sd.index)
        and list(rows.names) == [*found.coefficients.columns.names, "actor"]
        and found.coefficients.columns.is_unique
        and (found._places() >= 0).all(),
        "the tables are for different actors or waves",
    )
    axes = (found.actor_importance.columns, found.actor_change_sd.columns, found.coefficients.index)
    require(
        effects.is_unique
        and all(effects.equals(axis) for axis in axes)
        and list(found.variables.unique()) == list(found.actor_certainty.columns),
        "the tables are for different effects",
    )


def _check_margins(found: MarginalEffects) -> None:
    rows, changes = found._rows, list(found.probabilities.index)
    require(tuple(rows.index) == found.names, "a table is for other marginal effects")
    require(rows["tested"].dtype == bool, "tested must be true or false")
    require(
        set(zip(rows["variable"], rows["change"], strict=True)) <= set(changes)
        and all(change in EVENTS for _, change in changes),
        "a marginal effect is on an unknown change",
    )


register(
    "saom.RelativeImportance",
    RelativeImportance,
    {
        "actor_importance": f.numbers("actors", "effects"),
        "actor_certainty": f.numbers("actors"),
        "actor_change_sd": f.numbers("actors", "effects"),
        "coefficients": f.numbers("effects"),
        "variables": f.series("effects", kinds="O"),
        "notes": f.TEXTS,
    },
    check=_check_importance,
)
register(
    "saom.MarginalEffects",
    MarginalEffects,
    {
        **ESTIMATES,
        "rows": f.frame(
            "parameters", 6, having=("variable", "change", "effect", "of", "contrast", "tested")
        ).kept_as("_rows"),
        "probabilities": f.frame(None, 3, having=("options", "per_option", "per_actor")),
        "notes": f.TEXTS,
    },
    check=_check_margins,
)
