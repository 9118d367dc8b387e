"""The ways in which GroupLens, Netflix and dslabs lay out ratings and titles."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import polars as pl

from co3.errors import DataError

from .files import File, contents, on_disk

# A movie's id, title with or without its year, year, and genres.
Movie: TypeAlias = tuple[str, str | None, str | None, str | None]

_RATINGS = {"user": pl.Int32, "movie": pl.Int32, "rating": pl.Float32}
_100K_GENRES = (
    "unknown|Action|Adventure|Animation|Children's|Comedy|Crime|Documentary|Drama|Fantasy|"
    "Film-Noir|Horror|Musical|Mystery|Romance|Sci-Fi|Thriller|War|Western"
)


def _numbers(block: bytes, separator: str, names: Iterable[str]) -> pl.DataFrame:
    """The first columns of some lines. What is not a number becomes null."""
    wanted = {name: _RATINGS[name] for name in names}
    if not (block := block.lstrip()):
        return pl.DataFrame(schema=wanted)
    text = pl.read_csv(
        block,
        separator=separator,
        has_header=False,
        infer_schema=False,
        quote_char=None,
        truncate_ragged_lines=True,
    )
    text = text.filter(pl.any_horizontal(pl.all().is_not_null()))
    return text.select(
        pl.nth(position).str.strip_chars(' "').cast(dtype, strict=False).alias(name)
        for position, (name, dtype) in enumerate(wanted.items())
    )


def _latest_ratings(file: File) -> Iterator[pl.DataFrame]:
    for number, block in enumerate(file.blocks()):
        if number == 0:
            header, _, block = block.partition(b"\n")
            if not re.match(rb"\W*user_?id\W+movie_?id\W+rating", header, re.I):
                raise DataError(
                    f"{file.path} does not begin with userId,movieId,rating. "
                    "Read other tables with tables.read or co3 fit."
                )
        yield _numbers(block, ",", _RATINGS)


def _100k_ratings(file: File) -> Iterator[pl.DataFrame]:
    return (_numbers(block, "\t", _RATINGS) for block in file.blocks())


def _1m_ratings(file: File) -> Iterator[pl.DataFrame]:
    return (_numbers(block.replace(b"::", b","), ",", _RATINGS) for block in file.blocks())


def _netflix_ratings(file: File) -> Iterator[pl.DataFrame]:
    """A line "12:" is read as a rating of -inf by "user" 12, and names the movie from there on."""
    movie, is_heading = None, (pl.col("rating") == float("-inf")) & pl.col("user").is_not_null()
    for block in file.blocks():
        lines = _numbers(block.replace(b":", b",-inf,"), ",", ("user", "rating"))
        movies = pl.when(is_heading).then("user").forward_fill().fill_null(pl.lit(movie, pl.Int32))
        lines = lines.with_columns(movie=movies)
        movie = lines["movie"][-1] if len(lines) else movie
        yield lines.filter(~is_heading.fill_null(False)).select(*_RATINGS)


def _latest_movies(text: str) -> Iterator[Movie]:
    return ((f[0], f[1], None, f[2]) for f in csv.reader(io.StringIO(text, newline="")) if f[2:])


def _split(text: str, separator: str, most: int = -1) -> Iterator[list[str]]:
    lines = (line.rstrip("\r").split(separator, most) for line in text.split("\n"))
    return (fields for fields in lines if len(fields) >= 3)


def _100k_movies(text: str) -> Iterator[Movie]:
    for fields in _split(text, "|"):
        flags = zip(_100K_GENRES.split("|"), fields[5:], strict=False)
        yield fields[0], fields[1], None, "|".join(genre for genre, flag in flags if flag == "1")


def _1m_movies(text: str) -> Iterator[Movie]:
    return ((fields[0], fields[1], None, fields[2]) for fields in _split(text, "::"))


def _netflix_movies(text: str) -> Iterator[Movie]:
    """Titles hold commas and are not quoted."""
    return ((movie, title, year, None) for movie, year, title in _split(text, ",", 2))


@dataclass(frozen=True)
class _Layout:
    """Patterns for the files' names and for a first line of ratings, and the two readers."""

    ratings_name: str
    movies_name: str
    first_line: bytes
    ratings: Callable[[File], Iterator[pl.DataFrame]]
    movies: Callable[[str], Iterator[Movie]]


_LAYOUTS = (
    _Layout(r"ratings\.csv", r"movies\.csv", rb"\W*user", _latest_ratings, _latest_movies),
    _Layout(r"u\.data", r"u\.item", rb"\d+\t", _100k_ratings, _100k_movies),
    _Layout(r"ratings\.dat", r"movies\.dat", rb"\d+::", _1m_ratings, _1m_movies),
    _Layout(
        r"(mv|combined_data)_\d+\.txt",
        r"movie_titles\.(txt|csv)",
        rb"\d+:\s",
        _netflix_ratings,
        _netflix_movies,
    ),
)


def read(source: Path) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Ratings (user, movie, rating) and movies (movie, title, year, genres)."""
    with contents(source) as files:
        if source.is_file() and source.suffix.lower() != ".zip":
            layout, parts = _by_first_line(source), [on_disk(source)]
        else:
            layout, parts = _by_name(source, files)
        ratings = pl.concat([_read_ratings(layout, part) for part in parts], rechunk=False)
        near = (parts[0].path.parent, parts[0].path.parent.parent)
        titles = [file for file in _named(files, layout.movies_name) if file.path.parent in near]
        return ratings, movie_table(layout.movies(titles[0].text()) if titles else ())


def _named(files: list[File], pattern: str) -> list[File]:
    return [file for file in files if re.fullmatch(pattern, file.path.name, re.I)]


def _by_name(source: Path, files: list[File]) -> tuple[_Layout, list[File]]:
    found = [(layout, _named(files, layout.ratings_name)) for layout in _LAYOUTS]
    found = [(layout, parts) for layout, parts in found if parts]
    if not found:
        raise DataError(
            f"{source} has no movielens.rda, ratings.csv, u.data, ratings.dat, mv_*.txt or "
            "combined_data_*.txt. Pass the file of ratings itself."
        )
    sets = {file.path.parent: file.path for _, parts in found for file in parts}
    if len(found) > 1 or len(sets) > 1:
        raise DataError(
            f"{source} holds several data sets. Pass one of them, such as {min(sets.values())}."
        )
    return found[0]


def _by_first_line(source: Path) -> _Layout:
    with source.open("rb") as file:
        head = file.read(100)
    for layout in _LAYOUTS:
        if re.match(layout.first_line, head, re.I):
            return layout
    raise DataError(
        f"{source} is not in a layout of GroupLens or of the Netflix Prize. "
        "Read other tables with tables.read or co3 fit."
    )


def _read_ratings(layout: _Layout, file: File) -> pl.DataFrame:
    try:
        ratings = pl.concat([pl.DataFrame(schema=_RATINGS), *layout.ratings(file)], rechunk=False)
    except pl.exceptions.PolarsError:
        raise DataError(f"{file.path} does not hold lines of ratings. Get it anew.") from None
    broken = ratings.select(pl.any_horizontal(pl.all().is_null())).to_series()
    if broken.any():
        raise DataError(
            f"{file.path}: rating number {broken.arg_true()[0] + 1:,} lacks a user's id, a "
            "movie's id or a number of stars. Mend or remove that line."
        )
    return ratings


def movie_table(movies: Iterable[Movie]) -> pl.DataFrame:
    """A year at the end of a title moves to its own column. A header line has no id, and goes."""
    schema = dict.fromkeys(("movie", "title", "year", "genres"), pl.String)
    title, dated = pl.col("title").str.strip_chars(), r"\s*\((\d{4})\)$"
    year = pl.col("year").cast(pl.Int32, strict=False)
    return (
        pl.DataFrame(list(movies), schema=schema, orient="row")
        .select(
            pl.col("movie").cast(pl.Int32, strict=False),
            pl.when(year.is_null()).then(title.str.replace(dated, "")).otherwise(title).name.keep(),
            year.fill_null(title.str.extract(dated).cast(pl.Int32)),
            pl.col("genres").replace(["", "unknown", "(no genres listed)"], None),
        )
        .drop_nulls("movie")
        .unique("movie", keep="first")
    )
