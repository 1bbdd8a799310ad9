"""Slow, obvious implementations, written from the formulas. They share no code with netdyn."""
