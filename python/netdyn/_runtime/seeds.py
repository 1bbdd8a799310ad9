"""Seeds, and the separate random streams that one seed gives.

The core makes a stream from (seed, purpose, replicate, period). Two uses of one seed are
independent if their purposes differ.
"""

from __future__ import annotations

import secrets
from enum import Enum

from netdyn._utils.checks import whole_number

_BLOCK = 2**32


def resolve_seed(seed: int | None) -> int:
    """The user's seed, or else a new one."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, 0, 2**64 - 1)


def _block(number: int) -> range:
    return range(number * _BLOCK, (number + 1) * _BLOCK)


class Purpose(Enum):
    """What random numbers are drawn for. Each purpose has a range of numbers to itself.

    Block 0 is shared out among the purposes that need a single number. The core keeps 2**64 - 1.
    Changing a range changes the results that a seed gives.
    """

    SIMULATE = range(1)  # the simulations, draws or paths that a user asks for
    MOMENT_FIT = range(1, 2)
    DIFFERENCES = range(2, 3)  # a Jacobian's simulations around theta
    PANEL_GRID = range(3, 4)
    DIAGNOSTICS = range(4, 5)  # goodness of fit and score tests of a panel model
    BOOTSTRAP_DATA = range(5, 6)
    MISCLASSIFY = range(20, 21)  # what the visits of a simulated chain record
    LIKELIHOOD_FIT = range(30, 31)  # the paths between the waves
    PATH_SAMPLING = range(31, 32)  # the same, for a likelihood-ratio test
    POSTERIOR = range(32, 33)
    IMPUTATION = range(33, 34)
    BOOTSTRAP_FITS = _block(1)  # a number for each simulated data set
    ERGM_FIT = _block(2)  # a number for each batch of draws
    FITTED_ERGM = _block(3)  # the same, for simulations from a fit and its goodness of fit
    DEGENERACY_MAP = _block(4)  # a number for each point
    CHAIN_GRID = _block(5)  # a number for each set of common random numbers
    ERGM_CHAINS = _block(20)  # a number for each run of the Markov chains of `ergm.Model.sample`
    ERGM_LIKELIHOOD = _block(21)  # a number for each batch of draws

    def number(self, index: int = 0) -> int:
        """What the core takes as the purpose. An index beyond the range is an `IndexError`."""
        return self.value[index]
