"""What every estimator says of terms that the data cannot identify."""

from __future__ import annotations

from collections.abc import Iterable

CHOICES = "effects on the actors' choices"


def idle_terms(names: Iterable[str]) -> str:
    return (
        f"{', '.join(names)} cannot be estimated: in these data it never makes one choice more "
        "likely than another. Drop it from the formula, or give it in fixed=."
    )


def collinear_terms(names: Iterable[str], what: str = CHOICES) -> str:
    return (
        f"These terms are collinear: {', '.join(names)}. Their {what} are linearly dependent, so "
        "the data cannot tell them apart. Drop one from the formula, or give it in fixed=."
    )
