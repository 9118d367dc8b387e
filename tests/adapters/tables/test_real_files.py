"""Published files, against counts that were computed from them by other means."""

import pytest

from co3.adapters import tables

COMMONS = {"recode": "1=aye,2=aye,4=no,5=no", "missing": [-9, 3], "transpose": True}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("file", "options", "shape", "counts"),
    [
        ("publicwhip/votematrix-2024.dat", COMMONS, (650, 95), [24_158, 21_508]),
        ("polis/participants-votes.csv", {}, (204, 50), [1_952, 666, 2_685]),
        ("polis/votes.csv", {"duplicates": "last"}, (204, 50), [1_952, 666, 2_685]),
        ("un/un_votes.rda", {}, (200, 6_202), [65_500, 110_893, 693_544]),
    ],
)
def test_votes(real_data, file, options, shape, counts):
    matrix = tables.read(real_data / file, **options)
    assert (matrix.shape, matrix.level_counts.tolist()) == (shape, counts)


@pytest.mark.filterwarnings("error")
def test_a_survey_with_coded_background(real_data):
    matrix = tables.read(real_data / "surveys" / "election.rda")
    assert (matrix.shape, len(matrix.levels), matrix.n_missing) == ((1_785, 12), 4, 1_292)
    assert list(matrix.row_info) == ["VOTE3", "AGE", "EDUC", "GENDER", "PARTY"]


def test_a_questionnaire_on_two_scales(real_data):
    path = real_data / "surveys" / "dataqol.RData"
    sections = tables.read(path, sections="auto")
    assert [(m.shape, len(m.levels)) for m in sections.values()] == [((117, 28), 4), ((117, 2), 7)]
    with pytest.warns(tables.ReadingWarning, match="(?s)'q29', 'q30'.*sections='auto'"):
        assert tables.read(path).shape == (117, 28)


def test_a_survey_of_factors_with_weights(real_data):
    sections = tables.inspect(real_data / "surveys" / "gss_sm.rda", sections="auto").matrix
    assert sections.column_names == ("degree", "padeg", "madeg", "polviews", "happy", "grass")
    assert [len(matrix.levels) for matrix in sections.values()] == [5, 7, 3, 2]
    assert sections["happy"].levels == ("Very Happy", "Pretty Happy", "Not Too Happy")
    assert sections.shape[0] == 2_867 and sections.row_info["wtssall"].gt(0).all()
