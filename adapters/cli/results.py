"""Writing the results, so that the folder never mixes two runs and no file costs the others."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import co3
from co3._util.files import atomic_path
from co3._util.signals import uninterrupted

from . import terminal
from .folder import (
    DERIVED,
    FIT,
    HEATMAP,
    RDS,
    REPORT,
    SUMMARY,
    check_replaceable,
    discard_checkpoints,
    resume_command,
)
from .plan import Plan

if TYPE_CHECKING:
    import pandas as pd

    from ..compare import Comparison

Writer = Callable[[Path], object]


@dataclass(frozen=True)
class Outcome:
    """A fit, and the work that it came from if there was more."""

    fit: co3.Fit
    dimensions: co3.DimensionChoice | None = None
    comparison: Comparison | None = None


def nouns(data: co3.OrdinalMatrix | co3.Sections) -> tuple[str, str]:
    """What rows and columns are called, where their notes give away the source."""
    rows, columns = data.row_info, data.column_info
    if "icpsr" in rows and "rollnumber" in columns:
        return "members" if "district" in rows else "senators", "roll calls"
    if "user_id" in rows and "movie_id" in columns:
        return "users", "movies"
    return "rows", "columns"


def deliver(outcome: Outcome, plan: Plan, folder: Path) -> None:
    """Write all results, the draws first, and print the summary."""
    _replace_fit(outcome.fit, folder)
    writers = _writers(outcome, plan)
    terminal.result(_as_text(outcome, folder))
    _write_each(writers, folder)
    # Until here, the checkpoint tells `co3 resume` that work is left.
    with uninterrupted():
        discard_checkpoints(folder)
    others = ", ".join(name for name in (FIT, *writers) if name != REPORT)
    terminal.result(f"\nOpen {folder / REPORT} in a browser.\nBeside it: {others}.")


def _replace_fit(fit: co3.Fit, folder: Path) -> None:
    """Earlier results stay whole until the new draws are on disk, and then all go at once."""
    with uninterrupted(), atomic_path(folder / FIT) as partial:
        try:
            fit.save(partial)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(folder / FIT)) from error
        check_replaceable(folder)
        for name in (*DERIVED, RDS):
            (folder / name).unlink(missing_ok=True)


def _write_each(writers: dict[str, Writer], folder: Path) -> None:
    failures: dict[str, list[str]] = {}
    for name, write in writers.items():
        try:
            write(folder / name)
        except Exception as error:  # Drawing can fail in any way, through fonts or settings.
            cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
            failures.setdefault(cause.rstrip("."), []).append(name)
    if failures:
        causes = "; ".join(f"{', '.join(names)}: {cause}" for cause, names in failures.items())
        raise OSError(f"Could not write {causes}. The other results are in {folder}.")


def _writers(outcome: Outcome, plan: Plan) -> dict[str, Writer]:
    """By file name, with the numbers before anything that is drawn."""
    fit = outcome.fit

    def rds(path: Path) -> None:
        from .. import r

        r.write_rds(fit, path, overwrite=True)

    return {
        "rows.csv": lambda path: _write_csv(fit.row_table(), path),
        "columns.csv": lambda path: _write_csv(fit.column_table(), path),
        "blocks.csv": lambda path: _write_csv(fit.block_table(), path),
        SUMMARY: lambda path: _write_json(_summary(outcome, plan), path),
        **({RDS: rds} if plan.rds else {}),
        HEATMAP: lambda path: co3.plot.write(path, co3.plot.heatmap, fit, overwrite=True),
        REPORT: lambda path: write_report(outcome, plan, path, overwrite=True),
    }


def write_report(outcome: Outcome, plan: Plan, path: Path, *, overwrite: bool) -> None:
    from .. import report

    report.write(
        outcome.fit,
        path,
        title=plan.title,
        nouns=nouns(outcome.fit.data),
        dimensions=outcome.dimensions,
        comparison=outcome.comparison,
        overwrite=overwrite,
    )


def _as_text(outcome: Outcome, folder: Path) -> str:
    fit = outcome.fit
    parts = [fit, outcome.dimensions, outcome.comparison]
    if fit.run.interrupted:
        parts.append(f"To finish the run: {resume_command(folder)}")
    elif outcome.comparison is None and (sweeps := fit.diagnostics.suggested_sweeps):
        parts.append(f"To run longer: {resume_command(folder)} --sweeps {sweeps}")
    return "\n\n".join(str(part) for part in parts if part is not None)


def _summary(outcome: Outcome, plan: Plan) -> dict[str, Any]:
    summary = outcome.fit.summary() | plan.for_summary()
    if outcome.dimensions is not None:
        summary["dimensions"] = outcome.dimensions.table.to_dict("records")
    if outcome.comparison is not None:
        summary["comparison"] = outcome.comparison.summary()
    return summary


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    from ..tables.spreadsheet import write_csv

    write_csv(table, path, overwrite=True)


def _write_json(content: dict[str, Any], path: Path) -> None:
    # Strict JSON, which R and JavaScript expect, has no NaN.
    strict = json.loads(json.dumps(content), parse_constant=lambda constant: None)
    with atomic_path(path) as partial:
        partial.write_text(json.dumps(strict, indent=2) + "\n", encoding="ascii")
