"""The folder of results: claiming it before a run, and filling it afterwards."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import co3
from co3._util.files import atomic_path
from co3._util.spelling import quoted

from . import terminal

if TYPE_CHECKING:
    from ..compare import Comparison

FIT, CHECKPOINT, RDS = "fit.npz", "checkpoint.npz", "fit.rds"
SUMMARY, REPORT = "summary.json", "report.html"
RESULTS = (FIT, "rows.csv", "columns.csv", "blocks.csv", SUMMARY, "heatmap.png", REPORT)


def claim(folder: Path, overwrite: bool) -> None:
    """Fail now, rather than after sampling, if the results could not be written."""
    taken = [name for name in (*RESULTS, RDS, CHECKPOINT) if (folder / name).exists()]
    if taken and not overwrite:
        resume = f"continue with `co3 resume {quoted(folder)}`, " * (CHECKPOINT in taken)
        raise FileExistsError(
            f"{folder} already holds results ({', '.join(taken)}). Choose another --out, "
            f"{resume}or pass --overwrite."
        )
    for name in taken:
        claim_file(folder / name, overwrite)
    check_writable(folder)


def claim_file(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, where a file must go. Choose another --out.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} already exists. Choose another --out, or pass --overwrite.")
    check_writable(path.parent)


def check_writable(folder: Path) -> None:
    """Try the nearest folder that exists, so that a refused command leaves nothing behind."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        with tempfile.TemporaryFile(dir=nearest):
            pass
    except OSError as error:
        raise OSError(f"Cannot write in {nearest}: {error.strerror}. Choose another.") from error


def unused_folder(name: str) -> Path:
    folder, number = Path(name), 1
    while folder.exists():
        number += 1
        folder = Path(f"{name}-{number}")
    return folder


def latest_fit(place: Path) -> Path:
    """A checkpoint outlives a run only if the run was killed, and is then the newer file."""
    if not place.is_dir():
        return place
    for name in (CHECKPOINT, FIT):
        if (place / name).exists():
            return place / name
    raise FileNotFoundError(
        f"{place} has neither {FIT} nor {CHECKPOINT}. Name the --out folder of `co3 fit`; a run "
        "that was killed in its first sweeps must be started again."
    )


def earlier_summary(folder: Path, fit: co3.Fit) -> dict[str, Any]:
    """The summary that was written for this run at an earlier sweep, if there is one."""
    try:
        summary = dict(json.loads((folder / SUMMARY).read_bytes()))
        written_for = summary["run"]["seed"], summary["model"]["dim"], tuple(summary["shape"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}
    return summary if written_for == (fit.run.seed, fit.model.dim, fit.data.shape) else {}


def nouns(data: co3.OrdinalMatrix) -> tuple[str, str]:
    """What rows and columns are called, where their notes give away the source."""
    rows, columns = data.row_info, data.column_info
    if "icpsr" in rows and "rollnumber" in columns:
        return "members" if "district" in rows else "senators", "roll calls"
    if "user_id" in rows and "movie_id" in columns:
        return "users", "movies"
    return "rows", "columns"


def deliver(
    fit: co3.Fit,
    folder: Path,
    *,
    rds: bool = False,
    title: str | None = None,
    dimensions: co3.DimensionChoice | None = None,
    comparison: Comparison | None = None,
    earlier: dict[str, Any] | None = None,
) -> None:
    """Write all results, the draws first, and print the summary.

    ``earlier`` holds entries of an earlier summary that the fit cannot give again.
    """
    from .. import report

    fit.save(folder / FIT, overwrite=True)
    terminal.result(_as_text(fit, folder, dimensions, comparison))
    _write_tables(fit, folder)
    titled = {} if title is None else {"title": title}
    summary = {**titled, **(earlier or {}), **_summary(fit, dimensions, comparison)}
    _write_json(summary, folder / SUMMARY)
    # A fit.rds of earlier draws would contradict the other files.
    if rds := rds or (folder / RDS).exists():
        from .. import r

        r.write_rds(fit, folder / RDS, overwrite=True)
    co3.plot.save(co3.plot.heatmap(fit), folder / "heatmap.png", overwrite=True)
    extras: dict[str, Any] = {"title": title, "dimensions": dimensions, "comparison": comparison}
    report.write(fit, folder / REPORT, nouns=nouns(fit.data), overwrite=True, **extras)
    # Until here, the checkpoint tells `co3 resume` that work is left.
    (folder / CHECKPOINT).unlink(missing_ok=True)
    others = ", ".join([*RESULTS[:-1], *[RDS] * rds])
    terminal.result(f"\nOpen {folder / REPORT} in a browser.\nBeside it: {others}.")


def _as_text(
    fit: co3.Fit,
    folder: Path,
    dimensions: co3.DimensionChoice | None,
    comparison: Comparison | None,
) -> str:
    parts = [dimensions, fit, comparison]
    if fit.run.interrupted:
        parts.append(f"To finish the run: co3 resume {quoted(folder)}")
    elif comparison is None and (sweeps := fit.diagnostics.suggested_sweeps):
        parts.append(f"To run longer: co3 resume {quoted(folder)} --sweeps {sweeps}")
    return "\n\n".join(str(part) for part in parts if part is not None)


def _write_tables(fit: co3.Fit, folder: Path) -> None:
    from ..tables.spreadsheet import write_csv

    write_csv(fit.row_table(), folder / "rows.csv", overwrite=True)
    write_csv(fit.column_table(), folder / "columns.csv", overwrite=True)
    write_csv(fit.block_table(), folder / "blocks.csv", overwrite=True)


def _summary(
    fit: co3.Fit, dimensions: co3.DimensionChoice | None, comparison: Comparison | None
) -> dict[str, Any]:
    summary = dict(fit.summary())
    if dimensions is not None:
        summary["dimensions"] = dimensions.table.to_dict("records")
    if comparison is not None:
        summary["comparison"] = comparison.summary()
    return summary


def _write_json(content: dict[str, Any], path: Path) -> None:
    # Strict JSON, which R and JavaScript expect, has no NaN.
    strict = json.loads(json.dumps(content), parse_constant=lambda constant: None)
    with atomic_path(path) as partial:
        partial.write_text(json.dumps(strict, indent=2) + "\n", encoding="ascii")
