"""One self-contained HTML page that reports a fit."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import pandas as pd

from netdyn import saom
from netdyn._core import __version__
from netdyn._inference.estimates import Estimates
from netdyn._inference.goodness import GoodnessOfFit
from netdyn._utils.optional import require
from netdyn.cli.output import Extra
from netdyn.errors import MissingExtraError
from netdyn.report.table import Table

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 62rem;
  margin: 2rem auto; padding: 0 1rem; }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.2rem; }
h3 { margin-bottom: .3rem; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; border: 0; margin: .4rem 0; }
th, td { padding: .15rem .7rem; text-align: right; border: 0; }
tbody th { text-align: left; font-weight: normal; }
thead tr:last-child { border-bottom: 1px solid #555; }
tbody { border-bottom: 1px solid #555; }
tfoot { font-size: .85rem; color: #555; }
img { max-width: 100%; height: auto; display: block; }
pre { white-space: pre-wrap; background: #f4f4f4; padding: .6rem; }
.good, .bad { padding: .5rem .8rem; border-left: 4px solid; }
.good { background: #edf7ed; border-color: #2e7d32; }
.bad { background: #fdecea; border-color: #c62828; }
"""


def _table(frame: pd.DataFrame) -> str:
    text = frame.to_html(border=0, na_rep="", float_format=lambda value: f"{value:.3f}")
    return f'<div class="wide">{text}</div>'


def _figure(draw: Callable[[], Any], description: str) -> str:
    try:
        figure, image = draw(), io.BytesIO()
    except MissingExtraError:
        return "<p>For the plot, install matplotlib.</p>"
    figure.savefig(image, format="png", dpi=144)
    require("matplotlib.pyplot").close(figure)
    source, width = base64.b64encode(image.getvalue()).decode(), round(80 * figure.get_figwidth())
    return f'<img alt="{escape(description)}" width="{width}" src="data:image/png;base64,{source}">'


def _section(section: pd.DataFrame | tuple[str, ...]) -> str:
    if isinstance(section, tuple):
        return f"<ul>{''.join(f'<li>{escape(each)}</li>' for each in section)}</ul>"
    shown = section.reset_index().set_index("variable").rename_axis(None).dropna(axis=1, how="all")
    return _table(shown.rename(columns=lambda name: name.replace("_", " ")))


def _data(fit: saom.Fit | saom.Posterior) -> list[str]:
    parts, panels = ["<h2>Data</h2>"], fit.model._groups.panels
    for number, panel in enumerate(panels, 1):
        group = f"Group {number}: " if panels[1:] else ""
        parts.append(f"<p>{group}{panel.n_actors:,} actors at {panel.n_waves} waves.</p>")
        for title, section in panel.describe()._sections().items():
            parts += [f"<h3>{title}</h3>", _section(section)]
    return parts


def _convergence(fit: saom.Fit) -> list[str]:
    columns = {"convergence t": fit.convergence_t, "Monte Carlo error of the s.e.": fit.bse_mc_se}
    parts = [
        "<h2>Convergence</h2>",
        f"<p>The overall ratio is {fit.convergence_ratio:.3f}, and should be below 0.25. Each t "
        f"should be within 0.1 of zero. The standard errors rest on {fit.n_sims:,} of "
        f"{fit.total_sims:,} simulations.</p>",
        _table(pd.DataFrame(columns)),
    ]
    return (
        parts
        if fit.trace is None
        else [*parts, _figure(fit.plot_trace, "The estimates, batch by batch")]
    )


def _mixing(posterior: saom.Posterior) -> list[str]:
    return [
        "<p>These are posterior means and standard deviations.</p>",
        _figure(posterior.plot_posterior, "The posterior distributions"),
        "<h2>Prior</h2>",
        _table(posterior.prior),
        "<h2>Convergence</h2>",
        f"<p>Each chain has {posterior.iterations:,} iterations, of which the first "
        f"{posterior.burn_in:,} were dropped. R-hat should be below 1.02 for the parameters, and "
        "1.05 for the standard deviations between groups.</p>",
        _table(posterior.diagnostics),
        _figure(posterior.plot_trace, "The chains"),
    ]


def page(
    title: str,
    fit: Estimates,
    table: Table,
    checks: Sequence[GoodnessOfFit],
    study: str,
    extras: Sequence[Extra] = (),
) -> str:
    converged, seed = getattr(fit, "converged", True), getattr(fit, "seed", None)
    verdict = (
        "The fit converged."
        if converged
        else "The fit did not converge. Do not use these estimates."
    )
    parts = [
        f"<h1>{escape(title)}</h1>",
        f"<p>{escape(fit.summary().splitlines()[0])}. netdyn "
        f"{__version__}{'' if seed is None else f', seed {seed}'}.</p>",
        f'<p class="{"good" if converged else "bad"}">{verdict}</p>',
        *(f"<p>{escape(remark)}</p>" for remark in getattr(fit, "_remarks", ())),
        *(f"<p>Note: {escape(note)}</p>" for note in getattr(fit, "notes", ())),
        *(_data(fit) if isinstance(fit, saom.Fit | saom.Posterior) else []),
        "<h2>Estimates</h2>",
        f'<div class="wide">{table.to_html()}</div>',
        _figure(table.plot, "The estimates, with their 95% intervals"),
        *(_convergence(fit) if isinstance(fit, saom.Fit) else []),
        *(_mixing(fit) if isinstance(fit, saom.Posterior) else []),
    ]
    for extra in extras:
        parts += [f"<h2>{escape(extra.title)}</h2>", _table(extra.table)]
        parts += [_figure(extra.plot, extra.title)] if extra.plot else []
    if checks:
        parts.append(
            "<h2>Goodness of fit</h2><p>A small p means that the model does not reproduce that "
            "feature of the data.</p>"
        )
    for check in checks:
        parts += [
            f"<h3>{escape(check.statistic.replace('_', ' '))}: p = {check.pvalue:.3f}</h3>",
            _figure(check.plot, f"Observed and simulated {check.statistic}"),
            f"<details><summary>The numbers</summary>{_table(check.to_frame())}</details>",
        ]
    parts += ["<h2>Study file</h2>", f"<pre>{escape(study)}</pre>"]
    head = (
        f'<meta charset="utf-8"><meta name="viewport" '
        f'content="width=device-width"><title>{escape(title)}</title><style>{_STYLE}</style>'
    )
    return "\n".join(
        [
            "<!doctype html>",
            f'<html lang="en"><head>{head}</head><body>',
            *parts,
            "</body></html>",
            "",
        ]
    )
