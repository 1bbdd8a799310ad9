"""Numbers and tables as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

import numpy as np


def number(value: float, digits: int = 3) -> str:
    """Fixed-point where that is readable, and nothing for NaN."""
    if np.isnan(value):
        return ""
    readable = value == 0 or 10 ** (1 - digits) / 10 <= abs(value) < 1e6
    return f"{value:.{digits}f}" if readable else f"{value:.{digits - 1}e}"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else number(value)


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """The first column is set left, the others right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        rest = [cell.rjust(width) for cell, width in zip(cells[1:], widths[1:], strict=True)]
        return "  ".join([cells[0].ljust(widths[0]), *rest]).rstrip()

    rule = "-" * (sum(widths) + 2 * len(widths) - 2)
    return "\n".join([rule, line(header), rule, *map(line, rows), rule])


def note_lines(notes: Iterable[str]) -> list[str]:
    """Each note as it stands under a table."""
    return [textwrap.fill(f"Note: {note}", 80, subsequent_indent="  ") for note in notes]
