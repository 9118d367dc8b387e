"""The urn's scan against a plain one, which weighs every choice of every item afresh."""

import numpy as np
import pytest
from exact import FAIL, PASS, largest_z

from co3.samplers.core import polya_urn

HOMES, UNVISITED = np.array([0, 0, 1, 2, 3, 3]), np.array([3, 1, 0, 0])
SIZES = np.bincount(HOMES) + UNVISITED


def plain_scan(rng, weights, max_clusters, visit_rate):
    seats, unvisited = HOMES.copy(), UNVISITED.tolist()
    scores = list(weights.existing.T)

    def log_visits(seats):
        """Of being visited: certain for a singleton, so no unvisited item can be one."""
        sizes = np.bincount(seats, minlength=len(scores) + 1) + np.r_[unvisited, 0]
        if ((sizes[:-1] == 1) & (np.array(unvisited) == 1)).any():
            return -np.inf
        return np.log(visit_rate) * (sizes[seats] > 1).sum()

    for item, home in enumerate(HOMES):
        sizes = np.bincount(np.delete(seats, item), minlength=len(scores)) + unvisited
        keeps = sizes[home] == 0 and weights.alone is not None
        own = (weights.alone if keeps else weights.new)[item]
        with np.errstate(divide="ignore"):
            logs = np.r_[np.log(sizes) + [column[item] for column in scores], own]
        if np.count_nonzero(sizes) >= max_clusters:
            logs[-1] = -np.inf
        for seat in range(len(logs)):
            logs[seat] += log_visits(np.where(np.arange(len(seats)) == item, seat, seats))
        choice = np.argmax(logs + rng.gumbel(size=len(logs)))
        if choice == len(scores) and keeps:
            choice = home
        elif choice == len(scores):
            scores.append(weights.newborn(item))
            unvisited.append(0)
        seats[item] = choice
    return seats


def scan_z(scan, keeps_own, max_clusters, visit_rate, scans=600):
    rng = np.random.default_rng(1)
    existing, newborn = rng.normal(0, 1.5, (6, 4)), rng.normal(0, 1.5, (6, 6))
    existing[0, 0] += 4  # so that this item is mostly passed over
    new, alone = rng.normal(-1, 1, (2, 6))
    weights = polya_urn.Urn(existing, new, newborn.__getitem__, alone if keeps_own else None)
    differences = []
    for _ in range(scans):
        ours = scan(rng, weights, HOMES, SIZES, max_clusters, visit_rate)[0]
        plain = plain_scan(rng, weights, max_clusters, visit_rate)
        seated = [np.eye(5)[np.minimum(seats, 4)].ravel() for seats in (ours, plain)]
        differences.append(seated[0] - seated[1])
    return largest_z(differences, (0.0, 0.0))


@pytest.mark.parametrize("case", [(True, 99, 0.3), (False, 99, 1.0), (True, 4, 0.6)])
def test_the_scan_seats_items_as_a_plain_one_does(case):
    assert scan_z(polya_urn.scan, *case) < PASS


def test_a_scan_that_forgets_the_visits_does_not():
    assert scan_z(lambda *arguments: polya_urn.scan(*arguments[:-1]), True, 99, 0.05) > FAIL


def test_the_noise_is_numpys_gumbel():
    ours, theirs = np.random.default_rng(0), np.random.default_rng(0)
    np.testing.assert_allclose(
        polya_urn._gumbel(ours, (50, 9)), theirs.gumbel(size=(50, 9)), atol=1e-12
    )
