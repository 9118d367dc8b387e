import functools
import hashlib
import shutil
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
import rdata
from loopback import reply

from co3 import DataError
from co3.adapters import movielens, samples
from co3.adapters.download import DownloadError, SourceWarning
from co3.adapters.movielens import dslabs, files

RATINGS = [(7, 1, 4), (30, 1, 2), (7, 2, 5), (9, 2, 1), (30, 2, 3), (7, 40, 3)]
STARS = [[4, 5, 3], [np.nan, 1, np.nan], [2, 3, np.nan]]
NAMES = "Été, L' (1995)", "Two: A Sequel (2001)", "movie 40"


def lines(template):
    return "".join(template.format(*rating) + "\n" for rating in RATINGS)


def netflix(*movies):
    return "".join(
        f"{movie}:\r\n" + "".join(f"{u},{r},2005-09-06\r\n" for u, m, r in RATINGS if m == movie)
        for movie in movies
    )


NETFLIX_TITLES = "1,1995,Été, L'\n2,2001,Two: A Sequel\n3,NULL,Unrated\n".encode("latin-1")
LAYOUTS = {
    "latest": {
        "ratings.csv": "userId,movieId,rating,timestamp\r\n" + lines("{},{},{}.0,964982703\r"),
        "movies.csv": 'movieId,title,genres\n1,"Été, L\' (1995)",Action|Drama\n'
        "2,Two: A Sequel (2001) ,(no genres listed)\n",
    },
    "100k": {
        "u.data": lines("{}\t{}\t{}\t881250949"),
        "u.item": "1|Été, L' (1995)|01-Jan-1995||url|0|1|0|0|0|0|0|0|1\n"
        "2|Two: A Sequel (2001)|||url|1|0\n".encode("latin-1"),
    },
    "1m": {
        "ratings.dat": lines("{}::{}::{}::978300760") + "\n",
        "movies.dat": "1::Été, L' (1995)::Action|Drama\n2::Two: A Sequel (2001)::\n".encode(
            "latin-1"
        ),
    },
    "netflix combined": {
        "combined_data_1.txt": netflix(1, 2),
        "combined_data_2.txt": netflix(40),
        "movie_titles.csv": NETFLIX_TITLES,
    },
    "netflix by movie": {
        **{f"training_set/mv_{movie:07d}.txt": netflix(movie) for movie in (1, 2, 40)},
        "movie_titles.txt": NETFLIX_TITLES,
        "probe.txt": "1:\n7\n",
    },
}


def write(folder, contents):
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def zipped(folder):
    return shutil.make_archive(str(folder), "zip", folder.parent, folder.name)


def assert_is_the_example(matrix):
    np.testing.assert_array_equal(matrix.to_numpy(), STARS)
    assert matrix.levels == (1, 2, 3, 4, 5)
    assert matrix.row_names == ("user 7", "user 9", "user 30")
    assert matrix.column_names == NAMES


@pytest.mark.parametrize("pack", [str, zipped])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_matrix(tmp_path, layout, pack):
    matrix = movielens.load(subset=None, source=pack(write(tmp_path / "ml", LAYOUTS[layout])))
    assert_is_the_example(matrix)
    if "netflix" not in layout:
        assert matrix.column_info["genres"].dropna().tolist() == ["Action|Drama"]


@pytest.mark.parametrize("block_bytes", [1, 30])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_it_does_not_matter_where_a_block_ends(tmp_path, monkeypatch, layout, block_bytes):
    monkeypatch.setattr(files, "BLOCK_BYTES", block_bytes)
    assert_is_the_example(movielens.load(subset=None, source=write(tmp_path, LAYOUTS[layout])))


@pytest.mark.parametrize("layout", ["latest", "100k", "1m"])
def test_a_single_file_is_known_by_its_content_and_finds_its_titles(tmp_path, layout):
    ratings = write(tmp_path, LAYOUTS[layout]) / next(iter(LAYOUTS[layout]))
    assert_is_the_example(movielens.load(subset=None, source=ratings.rename(tmp_path / "u1.base")))


def test_thresholds_apply_to_users_and_then_to_their_movies(tmp_path):
    write(tmp_path, LAYOUTS["latest"])
    matrix = movielens.load(source=tmp_path, min_user_ratings=2, min_movie_ratings=2)
    assert matrix.to_numpy().tolist() == [[4, 5], [2, 3]]
    with pytest.raises(DataError, match="No movie has 3 ratings here; the most is 2"):
        movielens.load(source=tmp_path, min_user_ratings=2, min_movie_ratings=3)


def test_nothing_dense_is_built(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 1 << 20)
    size = 8_000
    write(tmp_path, {"u.data": "".join(f"{i}\t{i}\t3\t0\n" for i in range(size))})
    tracemalloc.start()
    matrix = movielens.load(subset=None, source=tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert matrix.shape == (size, size)
    assert peak < size * size / 2


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ({"notes.txt": "hello"}, "has no movielens.rda"),
        ({"ratings.csv": "movieId,userId,rating\n1,2,3\n"}, "does not begin with userId"),
        ({"ratings.csv": "userId,movieId,rating\n"}, "holds no ratings"),
        ({"u.data": "1\t1\t4\t0\n1\t2\tgood\t0\n"}, "rating number 2"),
        ({"u.data": "1\t1\t4\t0\n1\t2"}, "rating number 2"),
        ({"u.data": "1\t1\t7\t0\n"}, "the rating 7"),
        ({"u.data": "1\t1\t4\t0\n1\t1\t5\t0\n"}, "User 1 rates movie 1 more than once"),
        ({"u.data": "one column\n"}, "does not hold lines of ratings"),
        ({"mv_1.txt": "7,3,2005-09-06\n"}, "rating number 1"),
        ({"a/u.data": "1\t1\t4\t0\n", "b/u.data": "1\t1\t4\t0\n"}, "several data sets"),
        ({"movielens.rda": "not R"}, "movielens.rda"),
    ],
)
def test_bad_files_are_refused(tmp_path, contents, message):
    with pytest.raises(DataError, match=message):
        movielens.load(subset=None, source=write(tmp_path, contents))


def test_a_cut_archive_and_one_that_unpacks_too_far_are_refused(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "ml.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("u.data", "\n" * 100_000)
    (tmp_path / "cut.zip").write_bytes((tmp_path / "ml.zip").read_bytes()[:-30])
    with pytest.raises(DataError, match="not a sound zip"):
        movielens.load(source=tmp_path / "cut.zip")
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 99_999)
    with pytest.raises(DataError, match="unpacks to 100,000 bytes"):
        movielens.load(source=tmp_path / "ml.zip")


def test_an_archive_is_read_from_a_url_even_after_a_silent_cut(server, tmp_path):
    with open(zipped(write(tmp_path / "ml", LAYOUTS["1m"])), "rb") as archive:
        server.files["/ml-1m.zip"] = archive.read()
    server.script = [reply(200, server.files["/ml-1m.zip"][:100], {"Content-Length": None})]
    assert_is_the_example(movielens.load(subset=None, source=f"{server.url}/ml-1m.zip"))


def test_the_default_source_is_checked_by_its_hash_and_serves_offline(
    server, tmp_path, monkeypatch
):
    frame = pd.DataFrame(
        {
            "movieId": np.int32([1, 2, 3]),
            "title": pd.array(["Same", "Same", None], dtype="string"),
            "year": pd.array([2000, 2000, None], dtype="Int32"),
            "genres": pd.Categorical(["Drama", "War", "War"]),
            "userId": np.int32([5, 5, 6]),
            "rating": [0.5, 4.0, 5.0],
        }
    )
    rdata.write_rda(tmp_path / "small.rda", {"movielens": frame})
    body = server.files["/movielens.rda"] = (tmp_path / "small.rda").read_bytes()
    monkeypatch.setattr(dslabs, "URL", f"{server.url}/movielens.rda")
    with pytest.raises(DownloadError, match="sha256"):
        movielens.load()
    monkeypatch.setattr(dslabs, "SHA256", hashlib.sha256(body).hexdigest())
    movielens.load(subset=None)
    server.go_offline()
    matrix = movielens.load(subset=None)
    assert matrix.column_names == ("Same (2000) #1", "Same (2000) #2", "movie 3")
    assert matrix.level_counts.tolist() == [1, 0, 0, 0, 0, 0, 0, 1, 0, 1]


def test_the_real_dslabs_file_through_a_server(server, real_data, monkeypatch):
    monkeypatch.setattr(dslabs, "read", functools.cache(dslabs.read))  # Parsing takes seconds.
    server.files["/movielens.rda"] = (real_data / "movielens" / "movielens.rda").read_bytes()
    whole, paper = (movielens.load(subset=subset, source=server.url) for subset in (None, "paper"))
    assert (whole.shape, whole.n_observed) == ((671, 9_066), 100_004)
    assert len(set(whole.column_names)) == 9_066
    untitled = whole.column_info["title"].isna().to_numpy()
    assert whole.take(columns=untitled).n_observed == 7
    assert (paper.shape, paper.n_missing) == ((60, 28), 302)
    assert paper.level_counts.tolist() == [7, 13, 5, 44, 28, 196, 131, 427, 149, 378]
    assert len(server.requests) == 1
    np.testing.assert_array_equal(paper.to_numpy(), samples.movies().to_numpy())


def test_the_2018_release_is_not_passed_off_as_the_papers(real_data):
    with pytest.warns(SourceWarning, match="other ratings than the paper's"):
        matrix = movielens.load(source=real_data / "movielens" / "ml-latest-small-2018")
    assert matrix.shape == (74, 80)
