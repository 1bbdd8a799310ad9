"""What each command does."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netdyn import biased_net, ctmc, ergm, saom
from netdyn._core import __version__
from netdyn._inference.goodness import GoodnessOfFit
from netdyn._loading import load
from netdyn._utils.files import replacing
from netdyn._utils.messages import suggestion
from netdyn.cli import chains, estimators
from netdyn.cli import demo as demonstration
from netdyn.cli.output import File, Outcome
from netdyn.cli.panels import model_of, panels_of
from netdyn.cli.report import page
from netdyn.cli.study import Section, Study, keywords, running
from netdyn.ergm.observed import observe
from netdyn.errors import InputError
from netdyn.readers import read_attributes, read_network
from netdyn.report.table import Table, checked_labels, table_suffix
from netdyn.saom.rsiena.model import ImportedModel

_FIT_FIELDS = (
    "converged",
    "convergence_ratio",
    "conditional",
    "approximate",
    "llf",
    "n_sims",
    "total_sims",
    "seed",
    "notes",
)
_CHECKS = {
    "D": ["indegree", "outdegree", "triad_census", "geodesic"],
    "U": ["degree", "triad_census", "geodesic"],
    "T": ["indegree", "outdegree"],
}


def _plain(value: Any) -> Any:
    """For JSON, which has no NaN."""
    if isinstance(value, pd.DataFrame):
        rows = value if isinstance(value.index, pd.RangeIndex) else value.reset_index()
        return [_plain(row) for row in rows.to_dict("records")]
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _require_writable(study: Study, *names: str | Path | None) -> None:
    """Before the work, not after it."""
    taken = {path.resolve() for path in study.inputs}
    for path in (Path(name).expanduser() for name in names if name is not None):
        if path.resolve() in taken:
            raise InputError(
                f"{path} is an input or another output of this run. Write to another file."
            )
        if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError(
                f"Cannot write {path}: name a file in a folder that exists and can be written."
            )
        taken.add(path.resolve())


def _saving(options: Namespace, result: Any) -> File | None:
    return None if options.save is None else File(Path(options.save), result.save)


def describe(options: Namespace) -> Outcome:
    panels = panels_of(study := Study(options.study))
    _require_writable(study, options.save)
    if options.save and panels[1:]:
        raise InputError("--save takes one panel. Describe each group's own study file.")
    texts, data = [], []
    for panel in panels:
        tables = panel.describe()
        texts.append(f"{repr(panel)[1:-1]}\n\n{tables}")
        data.append(
            {"actors": panel.n_actors, "waves": panel.n_waves, "notes": panel.notes}
            | _plain(vars(tables))
        )
    return Outcome(
        "\n\n".join(texts),
        {"groups": data} if "groups" in study.content or data[1:] else data[0],
        saved=_saving(options, panels[0]),
    )


def _ergm_data(section: Section) -> dict[str, Any]:
    name = section.values.get("attributes")
    return {} if name is None else {"attributes": read_attributes(section.file(name))}


def _fitter(study: Study, options: Namespace) -> tuple[Callable[[], list[str]], Callable[[], Any]]:
    """Reads all input. Returns a function that gives the parameters' names, and one that fits."""
    family = study.one_of("model", "ergm", "chain", "rsiena")
    if options.checkpoint and family not in ("model", "rsiena"):
        raise InputError("--checkpoint is for actor-oriented models.")
    if family in ("model", "rsiena"):
        model = model_of(study)
        return partial(estimators.row_names, study, model), estimators.fitter(study, model, options)
    for name in {*estimators.SECTIONS} & {*study.content}:
        raise InputError(f"{study.path}: [{name}] is for actor-oriented models. Drop it.")
    if family == "ergm":
        section = study.section(
            "ergm", ["file", "formula", "nodes", *keywords(read_network, ergm.Model)]
        )
        settings = study.section("fit", set(keywords(ergm.fit)) - {*keywords(ergm.Model), "nodes"})
        shape = {key: section.values[key] for key in keywords(ergm.Model) if key in section.values}
        graph = section.call(read_network, section.file())
        formula, shape = section.needed("formula"), shape | _ergm_data(section)
        # A number of nodes is for `netdyn sample`.
        nodes = section.values.get("nodes")
        shape["nodes"] = nodes if isinstance(nodes, list) else None
        return lambda: section.call(observe, graph, formula, **shape)[0].names, partial(
            settings.call, ergm.fit, graph, formula, **shape | running(options, settings)
        )
    settings = study.section("fit", keywords(ctmc.Model.fit))
    return chains.fitter(study, settings, running(options, settings))


def _labels(study: Study, names: Callable[[], list[str]]) -> dict[str, str]:
    """TOML reads `friends.recip = "..."` as a table within a table, so that is undone."""

    def flat(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
        for key, value in values.items():
            nested = isinstance(value, dict)
            yield from flat(value, f"{prefix}{key}.") if nested else [(prefix + key, value)]

    section = study.section("labels")
    given = dict(flat(section.values))
    labels: dict[str, str] = section.call(checked_labels, given, names()) if given else {}
    return labels


def _checks(found: Any, options: Namespace) -> list[GoodnessOfFit]:
    """The checks of goodness of fit that a report shows."""
    how: dict[str, Any] = running(options) | {"seed": getattr(found, "seed", None)}
    if isinstance(found, ctmc.Fit | saom.Pooled) or getattr(found, "method", "") == "mple":
        return []
    if not found.converged:
        return []
    if isinstance(found, ergm.Fit):
        degrees = ["indegree", "outdegree"] if found.model._support.directed else ["degree"]
        return [found.gof(name, **how) for name in (*degrees, "esp", "geodesic")]
    layout, networks = found.model._engine.layout, found.model._groups.first._networks
    wanted = [(check, name) for name in layout.networks for check in _CHECKS[networks[name].shape]]
    wanted += [(name, None) for name in layout.behaviors]
    return [found.gof(check, network=network, **how) for check, network in wanted]


def fit(options: Namespace) -> Outcome:
    study = Study(options.study)
    report = (
        None if options.report is None else Path(options.report or study.path.with_suffix(".html"))
    )
    for name in options.table:
        table_suffix(Path(name))
    names, run = _fitter(study, options)
    labels = _labels(study, names)
    _require_writable(study, options.save, report, options.checkpoint, *options.table)
    found = run()
    table = Table(found, labels=labels)
    extras = (
        chains.extras(study, found, running(options))
        if "chain" in study.content
        else estimators.extras(study, found, options)
    )

    def write_report(path: Path) -> None:
        text = page(study.path.stem, found, table, _checks(found, options), study.text, extras)
        with replacing(path) as file:
            file.write(text.encode())

    files = [File(Path(name), table.write) for name in options.table]
    files += [File(report, write_report)] if report else []
    return Outcome(
        "\n\n".join([found.summary(), *(extra.text for extra in extras)]),
        _fit_data(found) | _plain({extra.name: extra.table for extra in extras}),
        found.converged,
        _saving(options, found),
        files,
        getattr(found, "interrupted", False),
    )


def _fit_data(found: Any, **columns: Any) -> dict[str, Any]:
    table = found.to_frame().assign(**columns).rename_axis("name")
    table.loc[list(found._untested), table.columns.isin(["z", "p", "positive"])] = np.nan
    fields = {name: getattr(found, name) for name in _FIT_FIELDS if hasattr(found, name)}
    data: dict[str, Any] = _plain({"netdyn_version": __version__, **fields, "parameters": table})
    return data


def _summarized(title: str, statistics: pd.DataFrame, seed: int, **columns: Any) -> tuple[str, Any]:
    table = pd.DataFrame({**columns, "mean": statistics.mean(), "sd": statistics.std()})
    data = {
        "netdyn_version": __version__,
        "seed": seed,
        "summary": table.rename_axis("name"),
        "statistics": statistics,
    }
    return f"{title}, from seed {seed}\n{table.round(3).to_string()}", _plain(data)


def simulate(options: Namespace) -> Outcome:
    model = model_of(study := Study(options.study))
    section = study.section("simulate", ["theta", *keywords(saom.Model.simulate)])
    if options.fit:
        study.inputs.append(Path(options.fit))
        if not isinstance(earlier := load(options.fit), saom.Fit):
            raise InputError(f"{options.fit} holds no fit of an actor-oriented model.")
    if isinstance(model, ImportedModel) and model.defaults["start"]:
        section.values.setdefault("theta", model.defaults["start"])
    theta = earlier.params if options.fit else section.needed("theta")
    _require_writable(study, options.save)
    sims = section.call(model.simulate, theta, **running(options, section))
    title = f"{len(sims.statistics):,} simulations"
    text, data = _summarized(
        title, sims.statistics, sims.seed, parameter=sims.theta, observed=model.targets
    )
    return Outcome(text, data, saved=_saving(options, sims))


def sample(options: Namespace) -> Outcome:
    study = Study(options.study)
    family = study.one_of("ergm", "biased_net")
    settings = study.section("sample", ["theta"] * (family == "ergm") + keywords(ergm.Model.sample))
    if family == "ergm":
        section = study.section(
            "ergm", ["file", "formula", "nodes", *keywords(read_network, ergm.Model)]
        )
        model = section.call(
            ergm.Model, section.needed("nodes"), section.needed("formula"), **_ergm_data(section)
        )
        run = partial(settings.call, model.sample, settings.needed("theta"))
    else:
        section = study.section("biased_net", ["nodes", *keywords(biased_net.sample)])
        section.values |= settings.values
        run = partial(section.call, biased_net.sample, section.needed("nodes"))
    _require_writable(study, options.save)
    draws = run(**running(options, settings, section))
    title = f"{len(draws):,} {'exact' if draws.exact else 'approximate'} draws"
    text, data = _summarized(title, draws.statistics, draws.seed)
    return Outcome(text, data | {"exact": draws.exact}, saved=_saving(options, draws))


def effects(options: Namespace) -> Outcome:
    table = saom.effects()
    texts = table[["term", "label", "meaning", "topic"]].agg(" ".join, axis=1).str.lower()
    found = table[[all(word in text for word in options.search.lower().split()) for text in texts]]
    if found.empty:
        raise InputError(
            f"No effect matches {options.search!r}. {suggestion(options.search, table.index)}"
        )
    rows = found[["term", "kind", "label", "meaning"]].to_numpy()
    lines = [f"{term:26}{kind:10}{label}: {meaning}" for term, kind, label, meaning in rows]
    return Outcome("\n".join(lines), _plain(found.rename_axis("name")))


def demo(options: Namespace) -> Outcome:
    text, found = demonstration.report(1 if options.seed is None else options.seed, options.threads)
    return Outcome(text, _fit_data(found, truth=demonstration.TRUTH), found.converged)
