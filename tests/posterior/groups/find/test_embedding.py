"""The profiles' geometry, against profiles written out cell by cell."""

import numpy as np
import pytest
from group_cases import APART, bell, certain, known_fit
from posterior_cases import cell_logs, fit_of, noisy_draws, random_matrix
from scipy.spatial.distance import pdist

from co3 import Model
from co3.posterior.groups.find import block_probabilities, embedding, hellinger, kmeans
from co3.posterior.groups.find.embedding import Embedding


def places(fit, axis, by):
    found = Embedding(fit.posterior, axis, by)
    return found.average(found.points)[:, : found.axes]


def written_out(fit, axis, by):
    """Each item's mean roots, scaled by the other side's shares of the cells that count."""
    parts, total, chances = [], 0, np.exp(cell_logs(fit))
    for layer, matrix in enumerate(fit.layers.values()):
        levels = chances[..., fit.layout.part_channels(fit.layout.steps[layer])]
        gaps = chances[..., fit.layout.missing_channel(layer) :][..., :2]
        both = np.concatenate([levels * gaps[..., 1:], gaps[..., :1]], axis=3)
        means = np.sqrt({"answers": levels, "absence": gaps, "both": both}[by]).mean(axis=0)
        counts = (~matrix.excluded & ~(matrix.missing & (by == "answers"))).sum(axis=axis)
        scaled = means.swapaxes(0, axis) * np.sqrt(counts)[:, None]
        parts.append(scaled.reshape(len(scaled), -1))
        total += counts.sum()
    return np.hstack(parts) / np.sqrt(total)


@pytest.mark.parametrize("by", hellinger.KINDS)
@pytest.mark.parametrize("axis", [0, 1])
def test_distances_are_those_of_the_whole_profiles(axis, by):
    rng = np.random.default_rng(0)
    layers = {str(n): random_matrix(rng, (14, 12), n, missing=0.1) for n in (4, 2)}
    rows, columns = (noisy_draws(rng, np.arange(n) % 3, 0.3, (2, 6)) for n in (14, 12))
    fit = fit_of(rows, columns, layers, Model(2))
    assert pdist(places(fit, axis, by)) == pytest.approx(
        pdist(written_out(fit, axis, by)), abs=1e-6
    )


def test_very_many_blocks_are_looked_up_on_a_grid():
    everyone_alone = certain(np.arange(70), (1, 1))
    fit = fit_of(everyone_alone, everyone_alone)
    outcomes, exact = fit.posterior.submatrices[0].outcomes, np.exp(cell_logs(fit)[0] / 2)
    found = [block_probabilities.block_table(outcomes, 0, 1, part, np.sqrt) for part in (0, 1)]
    assert 0 < np.abs(np.concatenate(found).T - exact).max() < 0.002


def test_a_long_side_is_sampled_without_changing_much(monkeypatch):
    truth = np.arange(90) % 3
    fit = known_fit(APART, truth, width=60, drawn=certain(truth, (2, 2)))
    whole = pdist(places(fit, 0, "answers"))
    monkeypatch.setattr(hellinger, "_MOST_OTHERS", 45)
    monkeypatch.setattr(embedding, "_MOST_SAMPLED", 30)
    assert pdist(places(fit, 0, "answers")) == pytest.approx(whole, rel=0.1, abs=1e-6)
    assert fit.groups().row_labels.tolist() == truth.tolist()
    assert fit.groups().row_choices.loc[3, "smallest"] == 30


def test_columns_of_different_scales_keep_their_distances():
    for levels in (2, 3, 7):
        spread = hellinger._common_scale(levels, [2, 3, 7])
        assert spread @ spread.T == pytest.approx(np.eye(levels))


def test_no_scale_weighs_more_for_having_more_levels():
    """Rows at opposite ends are as far apart on two levels as on ten."""
    truth, ends = np.arange(8) % 2, 9 * np.array([[1.0, 1.0], [-1.0, -1.0]])
    fits = (known_fit(ends, truth, levels=n, drawn=certain(truth, (1, 2))) for n in (2, 10))
    widths = [pdist(places(fit, 0, "answers")).max() for fit in fits]
    assert widths == pytest.approx([np.sqrt(2)] * 2, abs=1e-3)


def test_answers_overrule_a_cluster_of_absentees():
    """The draws put the absentees of two opposed parties together, in a blurred cluster."""
    answering = np.array([[3.0, 3.0], [-3.0, -3.0], [3.0, 3.0], [-3.0, -3.0], [0.1, 0.1]])
    attending = np.array([[0.0, 0.0]] * 2 + [[-2.0, -2.0]] * 3)
    truth = np.repeat([0, 1, 2, 3], [30, 20, 4, 4])
    drawn = certain(np.minimum(truth, 2))
    fit = known_fit(answering, truth, attending=attending, width=30, levels=2, drawn=drawn)
    blurred = fit.draws.row_factors[:, :, [0, 1, 4]]
    parameters = vars(fit.draws) | {"row_factors": blurred}
    del parameters["row_labels"], parameters["column_labels"]
    fit = fit_of(drawn, fit.column_draws, fit.data, fit.model, parameters=parameters)
    assert fit.groups(2).row_labels.tolist() == (truth % 2).tolist()
    assert len(set(fit.groups(3, by="both").row_labels[truth > 1])) == 1


def test_k_means_ends_at_the_means_of_the_nearest_points():
    rng = np.random.default_rng(0)
    points = rng.standard_normal((200, 3))
    centres, losses = kmeans.lloyd(points, kmeans.grown(rng, points, points[:5, None], 4))
    assert (np.diff(losses) >= 0).all()
    for solution, loss in zip(centres, losses, strict=True):
        labels = np.linalg.norm(points[:, None] - solution, axis=2).argmin(axis=1)
        assert solution == pytest.approx(np.array([points[labels == k].mean(0) for k in range(4)]))
        assert loss == pytest.approx(((points - solution[labels]) ** 2).sum(axis=1).mean())


def test_a_sample_of_the_points_gives_the_spreads_of_all(monkeypatch):
    def solution():
        fit = known_fit(*bell(400, steps=40), shape=(4, 100))
        return fit.results.finder.search(0).path[3]

    whole = solution()
    monkeypatch.setattr(embedding, "_MOST_SPREAD_POINTS", len(whole.embedded.points) // 3)
    sampled = solution()
    assert len(sampled.embedded.some_points[0]) < len(whole.embedded.some_points[0])
    assert sampled.separation == pytest.approx(whole.separation, rel=0.03)
    assert sampled.probabilities == pytest.approx(whole.probabilities, abs=0.01)
