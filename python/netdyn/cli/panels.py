"""Builds a study's panel and its actor-oriented model."""

from __future__ import annotations

import json
import re
from typing import Any

import pandas as pd

from netdyn import saom
from netdyn._utils.checks import flag, whole_number
from netdyn._utils.messages import listing, show, suggestion, warn_notes
from netdyn.cli.study import DATA_SECTIONS, Section, Study, keywords
from netdyn.data.actors import MAX_NODES
from netdyn.data.labels import is_like_an_id
from netdyn.data.panel import Panel
from netdyn.data.provenance import source_of
from netdyn.data.variables import Behavior, Network
from netdyn.errors import InputError
from netdyn.readers import read_attributes, read_network, read_presence, read_waves
from netdyn.readers.table import folded

_WAVE_KEYS = ("file", "files", *keywords(read_network, read_waves))
_TABLE_KEYS = ("file", "column", "columns", *keywords(read_attributes))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _waves(section: Section, **overrides: Any) -> list[Any]:
    """`files` has one for each wave, and `file` all in one."""
    if ("file" in section.values) == ("files" in section.values):
        raise InputError(
            f"{section.where} needs files = [...], one for each wave; or file = an edge list of "
            f"all waves."
        )
    if "file" in section.values:
        return list(section.call(read_waves, section.file(), **overrides))
    if "waves" in section.values:
        raise InputError(f"{section.where}: 'waves' goes with file =, one file of all waves.")
    return [
        section.call(read_network, section.file(name), **overrides)
        for name in _listed(section.values["files"])
    ]


def _columns(section: Section, name: str) -> pd.DataFrame:
    table: pd.DataFrame = section.call(read_attributes, section.file())
    chosen = section.values.get("columns", section.values.get("column"))
    if chosen is None:
        return table[_by_default(table, name, section.where)]
    found = [
        _called(table, column) if type(column) in (str, int) else [] for column in _listed(chosen)
    ]
    for column, matches in zip(_listed(chosen), found, strict=True):
        if len(matches) != 1:
            raise InputError(
                f"{section.where}: the file has no column {show(column)}. "
                f"{suggestion(column, map(str, table))}"
            )
    return table[[column for (column,) in found]]


def _called(table: pd.DataFrame, name: str | int) -> list[Any]:
    """The column of that name, or else those that have it but for case and punctuation."""
    return [name] if name in table else [each for each in table if folded(each) == folded(name)]


def _by_default(table: pd.DataFrame, name: str, where: str) -> list[Any]:
    """The column of the variable's name; or those of that name and a number; or all, if they have
    no names."""
    if len(own := _called(table, name)) == 1:
        return own
    keys = source_of(table).keys
    others = [each for each in table if str(each) not in keys or not is_like_an_id(each)]
    if all(re.fullmatch("[VX]?[0-9]+", str(each)) for each in others):
        return others
    for stem in (re.escape(folded(name)) + "(?:wave|time|[wt])?", "wave|time|[wt]"):
        waves = [each for each in table if re.fullmatch(f"(?:{stem})[0-9]+", folded(each))]
        if waves and not own and (folded(name) in folded(waves[0]) or waves == others):
            return _in_order(waves, where)
    stems = {re.sub("[0-9]+$", "#", folded(each)) for each in others}
    if all(re.match(rf"(?i){re.escape(name)}[\W_]", str(each)) for each in others):
        stems = {name}
    example = json.dumps(others[0] if others else "", ensure_ascii=False)
    advice = f"Name the right ones, as in column = {example} or columns = [...]."
    if own or len(stems) != 1:
        raise InputError(
            f"{where}: the file has no single column {show(name)}, but {listing(table)}. {advice}"
        )
    # The file holds just one variable, under another name.
    warn_notes(
        [f"{where}: the file has no column {show(name)}, so {listing(others)} is used. {advice}"]
    )
    return others


def _in_order(columns: list[Any], where: str) -> list[Any]:
    found = sorted(columns, key=lambda each: int(re.findall("[0-9]+", each)[-1]))
    if found != columns:
        warn_notes(
            [
                f"{where}: the waves are taken to be {listing(found)}. List them in order, "
                "with columns = [...]."
            ]
        )
    return found


def _dyadic(section: Section) -> list[Any]:
    if "file" in section.values and not section.values.keys() & {"wave", "waves"}:
        return [section.call(read_network, section.file(), valued=True)]
    return _waves(section, valued=True)


def _network(section: Section, covariates: dict[str, Any]) -> Network:
    network: Network = section.call(Network, _waves(section), covariates=covariates)
    network._declared = bool(section.values.keys() & {"directed", "two_mode"})
    return network


def panel_of(study: Study) -> Panel:
    networks = study.variables("networks", [*_WAVE_KEYS, "keep_monotone", "nodes"])
    behaviors = study.variables("behaviors", [*_TABLE_KEYS, *keywords(Behavior)])
    covariates = study.variables("covariates", [*_TABLE_KEYS, "centered", "second_mode_of"])
    dyadic = study.variables("dyadic_covariates", [*_WAVE_KEYS, "centered"])
    general = study.section("panel", ["actors", "presence"])
    if not networks:
        raise InputError(f"{study.path} needs a section [networks.NAME], with files = [...].")
    by_mode: dict[str | None, dict[str, Any]] = {key: {} for key in (None, *networks)}
    for name, section in covariates.items():
        owner = section.values.get("second_mode_of")
        if owner not in list(by_mode):
            raise InputError(
                f"{section.where}: there is no network {show(owner)}. {suggestion(owner, networks)}"
            )
        by_mode[owner][name] = _columns(section, name)
    actors = general.values.get("actors")
    if isinstance(actors, int):
        actors = range(1, whole_number("actors", actors, 2, MAX_NODES) + 1)
    presence = general.values.get("presence")
    return Panel(
        {name: _network(each, by_mode[name]) for name, each in networks.items()},
        behaviors={
            name: each.call(Behavior, _columns(each, name)) for name, each in behaviors.items()
        },
        covariates=by_mode[None],
        dyadic_covariates={name: _dyadic(each) for name, each in dyadic.items()},
        presence=None if presence is None else read_presence(general.file(presence)),
        actors=actors,
        uncentered=[
            name
            for name, each in (covariates | dyadic).items()
            if not flag("centered", each.values.get("centered", True))
        ],
    )


def _imported(study: Study) -> saom.Model:
    section = study.section("rsiena", ["file", "files", "effects", *keywords(saom.from_rsiena)])
    if others := [k for k in (*DATA_SECTIONS, "groups", "model", "options") if k in study.content]:
        raise InputError(
            f"{study.path} has [rsiena], whose file gives the data and the model. Drop "
            f"[{'], ['.join(others)}]."
        )
    names = [*_listed(section.values.get("file", [])), *_listed(section.values.get("files", []))]
    files = list(map(section.file, names or [None]))
    model: saom.Model = section.call(saom.from_rsiena, files, effects=section.values.get("effects"))
    return model


def panels_of(study: Study) -> list[Panel]:
    """That of the study, or those of the study files that it lists as groups."""
    if "rsiena" in study.content:
        return list(_imported(study)._groups)
    if "groups" not in study.content:
        return [panel_of(study)]
    if study.content.keys() & {*DATA_SECTIONS}:
        raise InputError(f"{study.path} lists groups, so its data belong in their files.")
    top = Section(study, "groups", {}, None)
    return [
        panel_of(Study(top.file(name), study.inputs)) for name in _listed(study.content["groups"])
    ]


def model_of(study: Study) -> saom.Model:
    if "rsiena" in study.content:
        return _imported(study)
    formulas, options = study.section("model"), study.section("options", keywords(saom.Model))
    if not formulas.values:
        raise InputError(
            f'{study.path} needs a section [model], with a line such as friends = "density + '
            f'recip".'
        )
    panels = panels_of(study)
    options.where = f"{study.path}, [model]"
    model: saom.Model = options.call(
        saom.Model, panels if "groups" in study.content else panels[0], formulas.values
    )
    return model
