"""Turns a text file, however it was saved, into rows of fields. Every reader starts here."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

from netdyn._messages import show
from netdyn.errors import InputError

PathLike: TypeAlias = "str | os.PathLike[str]"

MISSING_WORDS = frozenset(["", ".", "?", "-", "na", "n/a", "#n/a", "nan", "<na>", "null", "none"])
_TRUTH = {"true": 1.0, "false": 0.0}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLED_LINES = 50


class Row(NamedTuple):
    line: int
    fields: list[str]


@dataclass(frozen=True)
class TextTable:
    """The rows that are not blank or comments."""

    name: str
    rows: list[Row]
    decimal_comma: bool

    def number(self, field: str) -> float | None:
        """A field's value: NaN if it spells missing, and None if it is text."""
        word = field.lower().replace("\N{MINUS SIGN}", "-")
        if word in MISSING_WORDS:
            return float("nan")
        if self.decimal_comma:
            word = word.replace(",", ".")
        return float(word) if _NUMBER.fullmatch(word) else _TRUTH.get(word)

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(f"{self.name}, line {row.line}: {problem}")


def read_text(path: PathLike, encoding: str | None) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The path of a file is expected, not {type(path).__name__}.")
    try:
        raw = Path(path).expanduser().read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {os.fspath(path)}: {reason}.") from None
    try:
        text = raw.decode(encoding or _encoding_of(raw))
    except LookupError:
        raise InputError(f"There is no encoding {show(encoding)}.") from None
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            f"{os.fspath(path)}, line {line}: this is not {error.encoding} text. Save the file as "
            "UTF-8, or name its code page, as in encoding='cp1252'."
        ) from None
    if "\0" in text:
        raise InputError(f"{os.fspath(path)} is not a text file. Save it as CSV or plain text.")
    # Old editors end a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a")


def _encoding_of(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 4 and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_table(path: PathLike, encoding: str | None) -> TextTable:
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else ""
    lines = re.split(r"\r\n|\r|\n", read_text(path, encoding))
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0])
    # A comment becomes a blank line, so that the others keep their numbers.
    lines = ["" if re.match(r"\s*(#(?!N/A)|%|sep=.$)", line) else line for line in lines]
    delimiter = declared[1] if declared else _delimiter(lines)
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [field.strip() for field in fields]) for fields in reader]
    except (csv.Error, ValueError) as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}.") from None
    rows = [row for row in rows if any(row.fields)]
    if not rows:
        raise InputError(f"{name} holds no data.")
    return TextTable(name, rows, decimal_comma=delimiter != ",")


def _delimiter(lines: list[str]) -> str:
    """The first of tab, semicolon, comma and bar that most lines have; or else white space."""
    sample = [re.sub(r'"[^"]*"', "x", line) for line in lines if line.strip()][:_SAMPLED_LINES]
    found = Counter(mark for line in sample for mark in "\t;,|" if mark in line.strip(" "))
    return next((mark for mark in "\t;,|" if 2 * found[mark] > len(sample)), " ")
