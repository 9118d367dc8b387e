"""The ratings of the R package dslabs, read without R."""

from pathlib import Path
from typing import Any

import polars as pl

from co3.errors import DataError

from .layouts import movie_table

NAME = "movielens.rda"
URL = f"https://raw.githubusercontent.com/cran/dslabs/0.9.0/data/{NAME}"
SHA256 = "a16879541927d66c9b7d7f2a2eb23306c4ce1aa285d20a6db1d6434c80a1483c"

_RATING_COLUMNS = {"userId": "user", "movieId": "movie", "rating": "rating"}
_MOVIE_COLUMNS = ["movieId", "title", "year", "genres"]


def read(path: Path) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Ratings and movies, as ``layouts.read`` gives them."""
    from ..tables import r_objects

    try:
        frame: Any = r_objects.load(path).get("movielens")
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    if not {*_RATING_COLUMNS, *_MOVIE_COLUMNS} <= set(getattr(frame, "columns", ())):
        raise DataError(
            f"{path} does not hold dslabs' data frame `movielens`. "
            "Read other R objects with tables.read or co3 fit."
        )
    rated = frame.dropna(subset=list(_RATING_COLUMNS))
    ratings = pl.DataFrame(
        {new: rated[old].to_numpy(float) for old, new in _RATING_COLUMNS.items()}
    )
    movies = rated.drop_duplicates("movieId")[_MOVIE_COLUMNS].convert_dtypes().astype("string")
    return (
        ratings.cast({"user": pl.Int32, "movie": pl.Int32, "rating": pl.Float32}),
        movie_table(map(tuple, movies.to_numpy(object, na_value=None))),
    )
