"""The ties of joiners and leavers. tests/from_rsiena has the same rules beside RSiena's answers."""

import numpy as np
import pytest

from netdyn import DataWarning, Network, Panel, saom

NA = np.nan


def test_a_period_in_which_only_a_joiner_has_new_ties_allows_none():
    first = [[0, 1, 1, NA], [1, 0, 0, NA], [0, 1, 0, NA], [NA, NA, NA, 0]]
    second = [[0, 1, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 0, 0]]
    panel = Panel({"x": [first, second]}, presence={3: [(1.2, 2)]})
    with pytest.warns(DataWarning, match="only dropped"):
        model = saom.Model(panel, "recip")
    assert model.targets["rate[1]"] == 4
    for (end,) in model.simulate([5, 0], n_sims=20, keep_networks=True, seed=1).networks:
        assert (end.toarray() <= np.nan_to_num(first)).all()


def test_the_missing_two_mode_ties_of_the_absent_do_not_count():
    first = [[1, 0], [0, 1], [1, 1], [NA, NA]]
    second = [[0, 1], [0, 1], [NA, NA], [1, 1]]
    panel = Panel(
        {"x": Network([first, second], two_mode=True)}, presence={2: [(1, 1.5)], 3: [(1.5, 2)]}
    )
    assert saom.Model(panel, "density").targets.tolist() == [2, 2]
