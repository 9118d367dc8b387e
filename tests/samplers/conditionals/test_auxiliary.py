"""Relabelling that starts in single precision gives the labels of double precision."""

import numpy as np
import pytest
from scipy import sparse

from co3.samplers.conditionals import auxiliary
from co3.samplers.core.state import Clusters
from co3.samplers.counts.item_counts import PlainCounts, SectionCounts, StoredCounts

ITEMS, OTHERS, CLUSTERS = 4000, 20, 60
# Two answers, then (missing, observed).
EFFECTS, MISSING = np.array([[1.0, 0, -1, 1], [0, 1.0, -1, 1]]), np.array([0, 0, 1.0, 0])


def case(form, cells):
    """Clusters so alike that rounding matters, and gaps so unlikely that large terms cancel."""
    rng = np.random.default_rng(0)
    yes = rng.binomial(cells, 0.9, (ITEMS, OTHERS))
    tallies = np.dstack([cells - yes, yes]).reshape(ITEMS, -1).astype(np.uint16)
    chances = 0.9 + rng.normal(0, 0.1 / np.sqrt(cells * OTHERS), (CLUSTERS, OTHERS))
    gaps = np.full_like(chances, 1e-9)
    table = np.log(np.dstack([1 - chances, chances, gaps, 1 - gaps])).reshape(CLUSTERS, -1)
    held = sparse.csr_array(tallies) if form == "sparse" else tallies
    counts = StoredCounts(held, EFFECTS, np.tile(cells * MISSING, OTHERS), np.ones(4 * OTHERS))
    plain = PlainCounts(counts.take(np.arange(ITEMS)))
    if form == "sections":
        return SectionCounts([plain, counts], [4 * OTHERS] * 2), np.hstack([table, table])
    return plain if form == "plain" else counts, table


def turned(monkeypatch, many_products, counts, table):
    monkeypatch.setattr(auxiliary, "_MANY_PRODUCTS", many_products)
    rng, clusters = np.random.default_rng(1), Clusters(np.arange(ITEMS) % CLUSTERS, table)
    return auxiliary.AuxiliaryWeights.drawn(rng, clusters).turn(rng, counts, table)


@pytest.mark.parametrize("cells", [1, 30, 3000])
@pytest.mark.parametrize("form", ["plain", "compact", "sparse", "sections"])
def test_single_precision_changes_no_label(monkeypatch, form, cells):
    single, double = (turned(monkeypatch, x, *case(form, cells)) for x in (0, np.inf))
    np.testing.assert_array_equal(single, double)
    assert np.mean(double != np.arange(ITEMS) % CLUSTERS) > 0.9


@pytest.mark.parametrize("form", ["plain", "compact"])
def test_without_its_margin_it_would(monkeypatch, form):
    monkeypatch.setattr(auxiliary, "_SCORE_ROUNDING", 0.0)
    single, double = (turned(monkeypatch, x, *case(form, 3000)) for x in (0, np.inf))
    assert np.any(single != double)
