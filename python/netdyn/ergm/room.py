"""Refuses a call whose draws would be too large, before they take the memory."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from scipy.special import stdtrit

from netdyn._utils.types import Ints
from netdyn.errors import InputError

# A tie takes 8 bytes, as does a statistic, so this is 4 GiB. The core holds each batch to it too.
MAX_VALUES = 2**29
# How a refusal goes on after its cause, here and in the core.
ADVICE = " Use n_draws="
_FIRST_DRAWS = 4
# A model on few nodes can give very different graphs by turns, so its first draws prove nothing.
# They count once they fill this share of the limit: then they are many, or on many nodes.
_TELLING_SHARE = 2.0**-9
_DOUBT = 1e-6


@dataclass(frozen=True)
class Room:
    """What is known of the size of a model's draws."""

    possible_ties: int
    statistics: int
    # Bounds on the mean number of ties, after so many sweeps.
    mean_ties: Callable[[float], tuple[float, float]]

    def require(self, count: int, sweeps: float = math.inf) -> None:
        """Refuses `count` draws if the model alone shows that they cannot fit."""
        if self._fits(count, self.possible_ties):
            return
        least, most = self.mean_ties(sweeps)
        if not self._fits(count, least - 8 * math.sqrt(least / count)):
            raise self._refusal(count, least, most, "the model gives each, on average, at least")

    def require_ties(self, count: int, ties: float) -> None:
        """Refuses `count` draws that are known to have about so many ties each."""
        if not self._fits(count, ties):
            raise self._refusal(count, ties, 1.1 * ties, "the chains' graphs have, on average,")

    def next_batch(self, count: int, sizes: Ints) -> int:
        """How many more of `count` independent draws to make, after some with these numbers of
        ties. Refuses the rest if they show that it cannot fit."""
        done, left = len(sizes), count - len(sizes)
        if self._fits(count, self.possible_ties):
            return left
        if done < _FIRST_DRAWS:
            return min(_FIRST_DRAWS - done, left)
        mean, spread = float(sizes.mean()), max(float(sizes.std(ddof=1)), 1)
        # A prediction interval for the mean of all the draws.
        margin = -float(stdtrit(done - 1, _DOUBT)) * spread * math.sqrt(left / (done * count))
        telling = done * (mean + self.statistics) >= _TELLING_SHARE * MAX_VALUES
        if telling and not self._fits(count, mean - margin):
            most = mean + 6 * spread / math.sqrt(done)
            raise self._refusal(count, mean, most, f"the first {done:,} have, on average,")
        if self._fits(count, 2 * mean + margin):
            return left
        return min(done if self._fits(2 * done, mean) else max(done // 16, 1), left)

    def _fits(self, count: int, ties: float) -> bool:
        return count * (ties + self.statistics) <= MAX_VALUES

    def _refusal(self, count: int, ties: float, most: float, source: str) -> InputError:
        gib, limit = count * (ties + self.statistics) / 2**27, MAX_VALUES / 2**27
        safe = int((MAX_VALUES - 8 * math.sqrt(MAX_VALUES)) / (most + self.statistics))
        hope = int(MAX_VALUES / (ties + self.statistics))
        return InputError(
            f"{count:,} draws would take {gib:,.1f} GiB or more, and the limit for a call is "
            f"{limit:g}: {source} {ties:,.0f} ties.{ADVICE}{safe}, in several calls with different "
            "seeds if need be." + f" Up to {hope:,} may fit." * (hope > 2 * safe)
        )
