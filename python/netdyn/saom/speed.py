"""Tells the user what makes a model slow. An effect written in Python is also checked here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from netdyn import _core
from netdyn.data.periods import Period
from netdyn.errors import InputError
from netdyn.saom.custom import MAX_ACTORS, Audit, NotSavedError
from netdyn.saom.engine import Engine
from netdyn.saom.layout import Layout

# From this many actors on, a pass over all alters is worth a note.
_LARGE = 1000
_AUDITED_ACTORS = 12


def sweep_notes(engine: Engine) -> list[str]:
    notes, layout = [], engine.layout
    for network, effect in engine.core.sweeps():
        name = layout.networks[network]
        terms = [t for t in layout.slots if t and t.dependent == name and not t.is_rate]
        cause = f"the constraints on {name!r}" if effect is None else terms[effect].label
        notes.append(
            f"With {cause}, each ministep visits all {engine.n:,} actors instead of one "
            "neighborhood. That is right, but far slower: see the catalogue of effects."
        )
    return notes if engine.n >= _LARGE else []


def audit(build: Callable[..., _core.Saom], layout: Layout, periods: Sequence[Period]) -> list[str]:
    """Tries the user's effects for some actors at each start, and says how long they take."""
    terms = [t for t in layout.slots if t and any(factor.effect.custom for factor in t.factors)]
    if not terms:
        return []
    if (
        most := max(ties.n for period in periods for ties in period.networks.values())
    ) > MAX_ACTORS:
        raise InputError(
            f"{terms[0].label} is written in Python, and gets a dense matrix at each ministep. "
            f"That takes at most {MAX_ACTORS:,} nodes, not {most:,}. Use built-in effects."
        )
    audits = {term.label: Audit() for term in terms}
    core, theta = build(audits), [0.0] * len(layout.slots)
    for index, period in enumerate(periods):
        egos = np.unique(np.linspace(0, period.panel.n_actors - 1, _AUDITED_ACTORS).astype(int))
        for dependent in {layout.dependents.index(term.dependent) for term in terms}:
            for ego in egos.tolist():
                with suppress(NotSavedError):
                    core.options(index, theta, dependent, ego)
    return [
        f"{label} is written in Python. A call takes about "
        f"{found.seconds / found.calls * 1e6:,.0f} µs, where a whole ministep of built-in effects "
        f"takes under 1 µs, and it keeps simulations to one thread. A process pool as executor= "
        f"uses more cores."
        for label, found in audits.items()
        if found.calls
    ]
