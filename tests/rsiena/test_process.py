"""Where RSiena's process is not the model that its manual describes: see docs/rsiena.md."""

import numpy as np
from scipy.special import expit

from rsiena import models
from support import Z, assert_mean, assert_within_error

MUTUAL = {
    "name": "complete/allies/density/mutual",
    "panel": "complete",
    "formula": {"allies": "density"},
    "options": {"model_type": "pairwise_mutual"},
    "theta": [0.6, -1],
}
# What `ask.replies([MUTUAL])` gives for the number of ties: its mean in 1,000 simulations, and the
# error of that.
RSIENA_TIES, ERROR = 24.941, 3.691 / np.sqrt(1000)


def expected_ties(second_proposes):
    """With density alone, each pair is a chain with two states. `second_proposes` gives the chance
    that the second actor proposes a change, from what it would gain."""
    (rate, density), start = MUTUAL["theta"], models.groups_of(MUTUAL)[0]["allies"]["values"][0]
    up = expit(density) * second_proposes(density)
    down = 1 - (1 - expit(-density)) * (1 - second_proposes(-density))
    memory = np.exp(-2 * rate**2 * (up + down))
    pairs = start[np.triu_indices(len(start), 1)]
    return np.sum(memory * pairs + (1 - memory) * up / (up + down))


def test_in_model_type_5_rsiena_reverses_the_sign_of_a_gain_of_the_second_actor():
    assert_within_error(RSIENA_TIES, ERROR, expected_ties(lambda gain: expit(-abs(gain))))
    assert abs(RSIENA_TIES - expected_ties(expit)) > 2 * Z * ERROR
    sims = models.build(MUTUAL).simulate(MUTUAL["theta"], seed=1)
    assert_mean(sims.statistics["density"], expected_ties(expit))
