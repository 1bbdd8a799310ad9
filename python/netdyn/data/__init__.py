"""Panels of networks, their readers, and the rules for missing and structural values."""
