"""Small simulated panels whose likelihood is known exactly, for the tests of what draws paths."""

import numpy as np

from netdyn import Behavior, Network, Panel, saom
from reference.likelihood import Tiny
from support import ignoring_notes

N = np.nan


def tiny_panel(waves, z=None, **options):
    behaviors = None if z is None else {"z": Behavior(np.array(z), keep_monotone=False)}
    network = Network([np.array(wave, dtype=float) for wave in waves], keep_monotone=False)
    with ignoring_notes():
        return Panel({"x": network}, behaviors=behaviors, **options)


def tiny_model(panel, terms, behavior_terms=(), **options):
    formulas = {"x": " + ".join(terms), "z": " + ".join(behavior_terms)}
    with ignoring_notes():
        return saom.Model(panel, {name: text for name, text in formulas.items() if text}, **options)


def simulated_waves(tiny: Tiny, theta, count, seed):
    """A chain of waves, drawn from the exact transition matrix."""
    rng, chances = np.random.default_rng(seed), tiny.transitions(theta).clip(min=0)
    state, waves = rng.integers(len(chances)), np.zeros((count, tiny.n, tiny.n))
    for wave in waves:
        state = rng.choice(len(chances), p=chances[state] / chances[state].sum())
        wave[*np.transpose(tiny.pairs)] = tiny.states[state, : len(tiny.pairs)]
    return waves


def states_of(tiny, waves):
    return np.array([tiny.matches(wave).argmax() for wave in waves])
