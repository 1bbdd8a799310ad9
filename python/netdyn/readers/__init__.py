"""Reads researchers' files. All text passes through `text`, so every reader takes the same
forms."""

from netdyn.readers.attributes import read_attributes, read_presence, read_visits
from netdyn.readers.networks import read_network, read_waves

__all__ = ["read_attributes", "read_network", "read_presence", "read_visits", "read_waves"]
