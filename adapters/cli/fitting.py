"""The commands that make or use a fit."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import co3

from . import results, terminal
from .options import Jobs, Overwrite, Rds, Settings, option, whole_numbers
from .reader import Reader

_Out = Annotated[Path, option("The folder for the results.", "DIR")]
_BICLUSTERMD = "biclustermd"

# About the size of the paper's window. One seat changed hands, so some cells are excluded.
_DEMO_WINDOW = {"start": "2005-12-01", "end": "2006-02-28"}
_DEMO_TITLES = {
    "senate": "The United States Senate, December 2005 to February 2006",
    "movies": "MovieLens ratings of 28 movies by 60 users",
}


def demo(
    sample: Annotated[
        Literal["senate", "movies"], typer.Argument(help="Roll calls, or movie ratings.")
    ] = "senate",
    *,
    out: Annotated[
        Path | None, option("The folder for the results; by default a new co3-demo.", "DIR")
    ] = None,
    overwrite: Overwrite = False,
    rds: Rds = False,
    settings: Settings,
) -> None:
    """Fit a real sample that ships with co3."""
    from .. import samples

    folder = out or (Path("co3-demo") if overwrite else results.unused_folder("co3-demo"))
    results.claim(folder, overwrite)
    data = samples.senate(**_DEMO_WINDOW) if sample == "senate" else samples.movies()
    terminal.result(f"{_DEMO_TITLES[sample]}\n")
    seeded = replace(settings, seed=1) if settings.seed is None else settings
    _sample(data, seeded, folder, rds=rds, title=_DEMO_TITLES[sample])


def fit(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="A table. Several with the same rows and columns are fitted together, as layers.",
        ),
    ],
    *,
    out: _Out,
    overwrite: Overwrite = False,
    rds: Rds = False,
    reader: Reader,
    settings: Settings,
) -> None:
    """Cluster the rows and columns of a table: CSV, Excel, Parquet or R; wide or long."""
    results.claim(out, overwrite)
    settings.model()
    layers = {name: _read(path, reader) for name, path in _layer_names(files).items()}
    _sample(layers if len(files) > 1 else layers.popitem()[1], settings, out, rds=rds)


def _layer_names(files: list[Path]) -> dict[str, Path]:
    if len({path.resolve() for path in files}) < len(files):
        raise ValueError("A file is given twice, which would count its answers twice. Drop one.")
    if absent := [path for path in files[1:] if not path.exists()]:
        raise FileNotFoundError(
            f"{absent[0]}: No such file. If it belongs to an option's list, join the list with "
            "commas, as in --missing 98,99."
        )
    by_stem = {path.stem: path for path in files}
    return by_stem if len(by_stem) == len(files) else {str(path): path for path in files}


def _read(path: Path, reader: Reader) -> "co3.OrdinalMatrix":
    reading = reader.inspect(path)
    terminal.result(f"{path}: {reading.describe()}\n")
    return reading.matrix


def _sample(data: Any, settings: Settings, folder: Path, **extras: Any) -> None:
    model, options, choice = settings.model(), settings.fit_options(), None
    # Only --overwrite gets this far past another run's checkpoint.
    (folder / results.CHECKPOINT).unlink(missing_ok=True)
    if settings.chooses_dim:
        choice = co3.select_dimension(data, model=model, **options)
        fitted = choice.fit
    else:
        fitted = co3.fit(data, model, checkpoint=folder / results.CHECKPOINT, **options)
    _finish(fitted, folder, dimensions=choice, **extras)


def _finish(fitted: "co3.Fit", folder: Path, **extras: Any) -> None:
    results.deliver(fitted, folder, **extras)
    if fitted.run.interrupted:
        raise typer.Exit(terminal.INTERRUPTED)


def resume(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of a run.")],
    sweeps: Annotated[int | None, option("The new total for each chain.", "N")] = None,
    rds: Rds = False,
    jobs: Jobs = None,
) -> None:
    """Finish a run that was stopped, or extend a finished one. Updates its results in place."""
    if not folder.is_dir():
        raise NotADirectoryError(f"{folder} is not a folder. Name the --out folder of `co3 fit`.")
    source = results.latest_fit(folder)
    before = co3.load(source)
    wanted = [*results.RESULTS, *[results.RDS] * rds]
    is_whole = source.name == results.FIT and all((folder / name).exists() for name in wanted)
    if is_whole and sweeps is None and not before.run.interrupted:
        terminal.result(
            f"This run finished its {before.run.sweeps:,} sweeps. To extend it, pass a higher "
            "total as --sweeps."
        )
        return
    earlier = results.earlier_summary(folder, before)
    if "comparison" in earlier and source.name == results.FIT:
        raise FileExistsError(
            f"{folder} holds a comparison, which new draws would not match. "
            "Run `co3 compare` again with more --sweeps."
        )
    results.claim(folder, overwrite=True)
    fitted = co3.resume(before, sweeps=sweeps, jobs=jobs, checkpoint=folder / results.CHECKPOINT)
    kept = {key: entry for key, entry in earlier.items() if key == "dimensions"}
    _finish(fitted, folder, rds=rds, title=earlier.get("title"), earlier=kept)


def report(
    fit: Annotated[Path, typer.Argument(metavar="FIT", help="A fit.npz, or its folder.")],
    out: Annotated[
        Path | None, option("The page, or its folder; by default beside the fit.", "FILE")
    ] = None,
    title: Annotated[str | None, option("The page's heading.", "TEXT")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write the HTML report of a saved fit."""
    from .. import report as pages

    source = results.latest_fit(fit)
    fitted, page = co3.load(source), out or source.parent
    if page.suffix.lower() not in (".html", ".htm") or page.is_dir():
        page /= results.REPORT
    results.claim_file(page, overwrite)
    title = title or results.earlier_summary(source.parent, fitted).get("title")
    pages.write(fitted, page, title=title, nouns=results.nouns(fitted.data), overwrite=overwrite)
    terminal.result(f"Open {page} in a browser.")


def compare(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table.")],
    *,
    out: Annotated[
        Path | None, option("The folder for the results; by default a new co3-compare.", "DIR")
    ] = None,
    overwrite: Overwrite = False,
    rds: Rds = False,
    row_clusters: Annotated[str, option("Numbers to try.", "N|A-B", _BICLUSTERMD)] = "2-8",
    column_clusters: Annotated[str, option("Numbers to try.", "N|A-B", _BICLUSTERMD)] = "2-8",
    starts: Annotated[int, option("Starts for each pair of numbers.", "N", _BICLUSTERMD)] = 10,
    held_out: Annotated[float, option("The share of answers held out.", "SHARE")] = 0.2,
    reader: Reader,
    settings: Settings,
) -> None:
    """Fit a table with co3 and with the R package biclustermd, side by side."""
    from .. import biclustermd
    from .. import compare as both

    if reason := biclustermd.unavailable():
        raise terminal.failure(reason)
    if settings.chooses_dim:
        raise ValueError("compare needs a number for --dim. `co3 fit --dim auto` finds one.")
    folder = out or (Path("co3-compare") if overwrite else results.unused_folder("co3-compare"))
    results.claim(folder, overwrite)
    comparison = both.compare(
        model=settings.model(),
        row_clusters=whole_numbers(row_clusters, "--row-clusters"),
        column_clusters=whole_numbers(column_clusters, "--column-clusters"),
        data=_read(file, reader),
        starts=starts,
        held_out=held_out,
        **settings.fit_options(),
    )
    _finish(comparison.fit, folder, rds=rds, comparison=comparison)
