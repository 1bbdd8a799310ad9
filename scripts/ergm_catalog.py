"""Writes docs/ergm-terms.md, the catalog of ERGM terms, from the registry."""

from pathlib import Path

from netdyn.ergm.terms import ALIASES, TERMS

PAGE = Path(__file__).resolve().parents[1] / "docs/ergm-terms.md"
HEAD = """<!-- Written by scripts/ergm_catalog.py. -->
# Terms of ERGMs

The terms have the names and definitions of the R package ergm, and their arguments are in its
order. `attributes=` and `edge_covariates=` give their data. `offset(term)` fixes a coefficient. A
bipartite graph also takes the terms for undirected ones.

- `attr` and `by` name an attribute: `Race`, `"Race"` or `~Race`. `c("Race", "Sex")` has their
  combinations as its levels, sorted as text. In a term of degrees, each level gets a statistic.
  Capitals sort before small letters, unlike in most of R's locales.
- `levels`, `nodes` and `keep` take positions among the sorted levels, from 1: `2:4`, or `-1` and
  `-c(1, 3)` to leave some out. They also take the levels themselves, as `c("Hisp", "White")` or
  `I(c(7, 8))`; truth values, as `c(TRUE, FALSE, TRUE)`; and `TRUE` or `NULL` for all. `base` takes
  positions to leave out, or 0 for none. In `nodemix`, ergm ignores `base=0` and netdyn does not.
- `levels2` does the same among the cells of the mixing table. They are counted column by column,
  with senders or the first mode in the rows, and if undirected only down to the diagonal.
- `k`, `d`, `from` and `to` take one number, or several for a statistic each: `2:3`, `c(1, 4)`.
  `to` is `Inf` by default.
- `decay` is a number from 0 to 30, or one such as `log(3)`. With the decay α, the weight of a count
  s is g(s) = e^α (1 − (1 − e^−α)^s). `fixed=FALSE`, or giving no decay,
  [estimates it](ergm-fits.md#curved-terms). `cutoff` is ignored, since no count is cut off.
- `type` says what makes k a partner of the ordered pair (i, j): `OTP` i → k → j, the default;
  `ITP` j → k → i; `OSP` i → k ← j; `ISP` i ← k → j; `RTP` i ↔ k ↔ j. For `esp` and `nsp` terms
  with `RTP`, ergm 4.12 gives these counts only with `cache.sp=FALSE`.
- `alpha` is a power, from 0 to 1, of each matching pair's number of stars. `beta` is one of each
  tie's number of stars, whose sum is then halved.
"""


def catalog():
    lines = [HEAD]
    for topic in dict.fromkeys(entry.topic for entry in TERMS.values()):
        lines += [
            f"## {topic}",
            "",
            "| Term | Statistic | Graphs | Also written |",
            "|---|---|---|---|",
        ]
        for name, entry in TERMS.items():
            if entry.topic == topic:
                call = f"{name}({', '.join(entry.parameters)})" if entry.parameters else name
                others = ", ".join(f"`{alias}`" for alias, own in ALIASES.items() if own == name)
                lines.append(f"| `{call}` | {entry.meaning} | {entry.graphs} | {others} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(catalog(), encoding="utf-8", newline="\n")
