"""How rows with more gaps than answers are placed again."""

import numpy as np
import pytest
from group_cases import certain
from posterior_cases import fit_of

from co3 import Model, OrdinalMatrix
from co3.posterior.groups.absentees import placed_by_answers

SHAPE, COLUMNS = (4, 200), 200


@pytest.mark.parametrize(("answers", "odds"), [(0, 1), (5, 1), (10, 0.25), (50, 0.01)])
def test_gaps_hold_a_row_only_while_its_answers_are_few(answers, odds):
    """Both clusters answer alike, and a fifth of the rows are in that of the absentees."""
    truth = np.repeat([0, 1], [80, 20])
    codes = np.tile(1 + np.arange(COLUMNS) % 2, (len(truth), 1))
    codes[truth == 1, answers:] = 0
    parameters = {
        "row_factors": np.array([[0.0, 3.0], [0.0, -1.0]]),
        "column_factors": np.ones((1, 2)),
        "cutoffs": np.zeros(1),
        "variances": np.ones(2),
    }
    parameters = {key: np.broadcast_to(x, (*SHAPE, *x.shape)) for key, x in parameters.items()}
    drawn = certain(truth, SHAPE), certain(np.zeros(COLUMNS, dtype=int), SHAPE)
    fit = fit_of(*drawn, OrdinalMatrix.from_codes(codes, [1, 2]), Model(1), parameters=parameters)

    labels = placed_by_answers(fit.posterior.panels, 0, np.arange(np.prod(SHAPE)))
    assert not labels[:, truth == 0].any()
    stays = labels[:, truth == 1]
    assert stays.mean() == pytest.approx((0.2 + odds) / (1 + odds), abs=2 / np.sqrt(stays.size))
