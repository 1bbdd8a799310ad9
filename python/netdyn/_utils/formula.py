"""The grammar of formulas, for all model families. A formula is parsed, never evaluated.

formula := ["~"] term ("+" term)*
term    := call (":" call)*
call    := name ["(" [argument ("," argument)*] ")"]
argument := [name "="] value
value   := number [":" number] | "-" value | "(" value ")" | ["~"] term

A name that is not a plain word is written in quotes or backticks. As in R, `1:3` is `c(1, 2, 3)`,
and `-c(1, 2)` is `c(-1, -2)`.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, NoReturn, TypeAlias, TypeVar

from netdyn._utils.messages import show
from netdyn.errors import InputError

_WORD = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<word>{_WORD})
    |(?P<number>-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<quoted>"[^"]+"|'[^']+'|`[^`]+`)
    |(?P<symbol>\S))""",
    re.VERBOSE,
)
_MAX_DEPTH = 8
_MAX_RANGE = 1000
_MAX_TERMS = 1000
_MAX_TOKENS = 50 * _MAX_TERMS
_T = TypeVar("_T")

Argument: TypeAlias = "float | Term"


@dataclass(frozen=True)
class Call:
    name: str
    arguments: tuple[Argument, ...] = ()
    keywords: tuple[tuple[str, Argument], ...] = ()
    is_quoted: bool = field(default=False, compare=False, repr=False)  # which tells "F" from F

    def __str__(self) -> str:
        inside = [_text(value) for value in self.arguments]
        inside += [f"{key}={_text(value)}" for key, value in self.keywords]
        quote = next((mark for mark in "`\"'" if mark not in self.name), "`")
        name = self.name if re.fullmatch(_WORD, self.name) else quote + self.name + quote
        return f"{name}({', '.join(inside)})" if inside else name


@dataclass(frozen=True)
class Term:
    """One call, or the interaction of several."""

    factors: tuple[Call, ...]

    def __str__(self) -> str:
        return ":".join(map(str, self.factors))


def plain_name(argument: Argument) -> str | None:
    """The argument, if it is nothing but a name."""
    if isinstance(argument, Term) and argument.factors == (Call(argument.factors[0].name),):
        return argument.factors[0].name
    return None


def elements(argument: Argument) -> tuple[Argument, ...]:
    """The items of a `c(...)` and of any within it, or else the argument alone."""
    match argument:
        case Term((Call("c", items, ()),)) if items:
            return tuple(each for item in items for each in elements(item))
    return (argument,)


def parse(formula: object) -> list[Term]:
    if not isinstance(formula, str):
        raise InputError(f"A formula is text, with + between its terms, not {show(formula)}.")
    parser = _Parser(formula)
    if parser.peek(1)[:2] == ("symbol", "~"):
        raise InputError(f"A formula has only the terms. Drop {parser.peek().text + ' ~'!r}.")
    parser.accept("~")
    terms = parser.separated("+", lambda: parser.term(0))
    if parser.peek().kind != "end":
        parser.fail("'+' between terms")
    return terms


def names_in(formula: str) -> set[str]:
    """The names that the formula's calls take as arguments."""

    def within(term: Term) -> set[str]:
        given = [
            value
            for call in term.factors
            for value in (*call.arguments, *dict(call.keywords).values())
        ]
        inner = [value for value in given if isinstance(value, Term)]
        return {name for term in inner if (name := plain_name(term))}.union(*map(within, inner))

    return set[str]().union(*map(within, parse(formula)))


def _vector(numbers: list[float]) -> Term:
    return Term((Call("c", tuple(numbers)),))


def _text(argument: Argument) -> str:
    return str(argument) if isinstance(argument, Term) else show(argument)


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


class _Parser:
    def __init__(self, formula: str) -> None:
        self._formula = formula
        self._tokens = [
            _Token(kind, match[kind], match.start(kind))
            for match in islice(_TOKEN.finditer(formula.rstrip()), _MAX_TOKENS + 1)
            if (kind := match.lastgroup)
        ]
        self._next = 0
        pluses = sum(token[:2] == ("symbol", "+") for token in self._tokens)
        if pluses >= _MAX_TERMS or len(self._tokens) > _MAX_TOKENS:
            raise InputError(
                f"The formula is too long. The limit is {_MAX_TERMS:,} terms, and {_MAX_TOKENS:,} "
                "names, numbers and signs in all."
            )

    def peek(self, ahead: int = 0) -> _Token:
        if self._next + ahead < len(self._tokens):
            return self._tokens[self._next + ahead]
        return _Token("end", "", len(self._formula))

    def accept(self, symbol: str) -> bool:
        found = self.peek()[:2] == ("symbol", symbol)
        self._next += found
        return found

    def fail(self, expected: str) -> NoReturn:
        token = self.peek()
        found = "its end" if token.kind == "end" else show(token.text)
        before = self._formula[max(0, token.position - 40) : token.position].strip()
        where = f"after {before!r}" if before else "at the start"
        raise InputError(f"The formula needs {expected} {where}, but there is {found}.")

    def separated(self, symbol: str, item: Callable[[], _T]) -> list[_T]:
        items = [item()]
        while self.accept(symbol):
            items.append(item())
        return items

    def term(self, depth: int) -> Term:
        if depth > _MAX_DEPTH:
            self.fail("fewer nested parentheses")
        return Term(tuple(self.separated(":", lambda: self.call(depth))))

    def call(self, depth: int) -> Call:
        token = self.peek()
        if token.kind not in ("word", "quoted"):
            self.fail("a name")
        self._next += 1
        name = token.text if token.kind == "word" else token.text[1:-1]
        if not self.accept("(") or self.accept(")"):
            return Call(name, is_quoted=token.kind == "quoted")
        pairs = self.separated(",", lambda: self.argument(depth))
        if not self.accept(")"):
            self.fail("',' or ')'")
        arguments = tuple(value for key, value in pairs if not key)
        return Call(name, arguments, tuple((key, value) for key, value in pairs if key))

    def argument(self, depth: int) -> tuple[str, Argument]:
        key = ""
        if self.peek().kind == "word" and self.peek(1)[:2] == ("symbol", "="):
            key = self.peek().text
            self._next += 2
        return key, self.value(depth + 1)

    def value(self, depth: int) -> Argument:
        if depth > _MAX_DEPTH:
            self.fail("fewer nested parentheses")
        if self.accept("-"):
            start, items = self._next, elements(self.value(depth + 1))
            if len(negated := [-item for item in items if isinstance(item, float)]) < len(items):
                self._next = start
                self.fail("numbers")
            return _vector(negated) if negated[1:] else negated[0]
        if self.accept("("):
            inner = self.value(depth + 1)
            if not self.accept(")"):
                self.fail("')'")
            return inner
        if self.accept("~") or self.peek().kind != "number":
            return self.term(depth)
        first = self.number()
        if not self.accept(":"):
            return first
        last = self.number()
        # Positions to leave out are written -1:-3.
        first, last = (last, first) if last < first < 0 else (first, last)
        if not 0 <= last - first < _MAX_RANGE:
            self._next -= 1
            self.fail(f"a range that rises by less than {_MAX_RANGE:,}")
        return _vector([first + k for k in range(int(last - first) + 1)])

    def number(self) -> float:
        if self.peek().kind != "number" or abs(value := float(self.peek().text)) == float("inf"):
            self.fail("a finite number")
        self._next += 1
        return value
