"""Writes docs/effects.md, the catalog of effects, from the registry."""

from pathlib import Path

from netdyn import saom
from netdyn.saom.specification import registry

PAGE = Path(__file__).resolve().parents[1] / "docs/effects.md"
GENERATED = "<!-- Written by scripts/catalog.py. -->"
KEY = """
Each formula is the statistic of actor i. A sum over actors, with each configuration counted once,
is what the fit matches. `netdyn effects WORD` searches the catalog, also by topics such as
"homophily" and "influence".

Variables come in the order of RSiena's `interaction1` and `interaction2`. A network can be left out
if there is only one to choose. In a two-mode network, the covariate of an effect that reads the
alter's value is one of the second mode.

| Symbol | Meaning |
|---|---|
| x_ij, x_i+, x_+i, m_i | a tie; the out-degree; the in-degree; the number of mutual ties |
| x̃_ij, n | a tie in either direction; the number of actors |
| v, v2, z | actor covariates; the behavior. All are centered, unless a covariate is `uncentered` |
| y, var z | the behavior, uncentered; its variance over all waves but the last |
| c | p less the behavior's mean if p > 0.5, and else 0 |
| w, w2 | other networks; or a dyadic covariate, which in walks of two steps is not centered |
| u | a dyadic covariate beside another network, centered |
| s_ih | the number of nodes that i and its *fellow* h ≠ i both choose in the other network |
| sim_ij | 1 − abs(v_i − v_j) / range, less its mean |
| [ ] | 1 if true, else 0 |
| ⟨ ⟩ | the tie's own contribution: its effect on those of ego's other ties does not count |
| r(k) | √k if p is 2 or 4, else k |
| g(k) | e^α (1 − (1 − e^−α)^k), with α = p / 100 |
| a_j | the mean of the variable over j's alters |
| b, d | the observed mean of the differences; the observed mean degree |

**Networks** lists those that an effect suits: D is directed, U undirected and T two-mode. Further
letters are for the networks that the term names: = is two-mode with the same second mode, and x the
dependent network itself.

| Cost | The change statistic reads |
|---|---|
| ego | the actor, and for a behavior its alters |
| alter | also the alter's covariates and behaviors |
| pair | those of both, compared |
| near | the ties of both, and so up to two steps from the actor |
| walks | three steps from the actor |

[Performance](performance.md#large-networks) lists the terms that cost most on a large network.
"""
TITLES = {
    "network": "Effects on networks",
    "rate": (
        "Effects on rates\n\nAn actor's rate is the basic rate times exp(Σ parameter × formula). "
        "For the internal parameter of the effects of exposure and infection, see "
        "[Diffusion](diffusion.md)."
    ),
    "behavior": "Effects on behaviors",
    "continuous": (
        "Effects on continuous behaviors\n\n[Continuous behaviors](continuous.md) also take some "
        "of the effects above."
    ),
}
STATISTICS = """## Statistics for generalized moments

These have no parameter, and go in `fit(method="gmm", statistics=...)`. o_ij is the tie at the start
of the period. All else is as at its end, also the behaviors and the other networks.
"""


def catalog():
    lines, table = [GENERATED, "# Effects of actor-oriented models", KEY], saom.effects()
    for kind, title in TITLES.items():
        lines += [
            f"## {title}",
            "",
            "| Term | Label in tables | Formula | Meaning | Networks | Cost |",
            "|---|---|---|---|---|---|",
        ]
        for row in table[table["kind"] == kind].itertuples():
            lines.append(
                f"| `{row.term}` | {row.label} | `{row.formula}` | {row.meaning} | {row.networks} "
                f"| {row.cost} |"
            )
        lines.append("")
    lines += [
        STATISTICS,
        "| Statistic | Of a | Formula | Meaning | Networks |",
        "|---|---|---|---|---|",
    ]
    for row in registry.catalog(registry.STATISTICS).itertuples():
        lines.append(
            f"| `{row.term}` | {row.kind} | `{row.formula}` | {row.meaning} | {row.networks} |"
        )
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    PAGE.write_text(catalog(), encoding="utf-8", newline="\n")
