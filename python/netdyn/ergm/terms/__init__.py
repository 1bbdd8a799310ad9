"""ERGM terms, with the names and definitions that the R package ergm gives them.

`registry` lists the terms. Each has a builder, in `independent` or `dependent`, which reads the
term's `arguments` and gives its statistics in one of the core's few general `forms`.
"""

from netdyn.ergm.terms.arguments import Attribute
from netdyn.ergm.terms.forms import MAX_DECAY, Form, Statistic
from netdyn.ergm.terms.registry import ALIASES, TERMS, resolve

__all__ = ["ALIASES", "MAX_DECAY", "TERMS", "Attribute", "Form", "Statistic", "resolve"]
