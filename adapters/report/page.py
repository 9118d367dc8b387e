"""Filling the template and writing the file."""

from __future__ import annotations

import base64
import hashlib
from functools import cache
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np

from co3._util import wording
from co3._util.files import PathLike, atomic_path, refuse_existing
from co3.plot.canvas import level_hexes
from co3.plot.ordering import check_fit
from co3.posterior.diagnostics import LEAST_ESS, MOST_RHAT
from co3.posterior.fit import Fit
from co3.version import __version__

from . import checks, figures
from .findings import findings
from .sides import SURE, SideView

if TYPE_CHECKING:
    from co3.evaluation.dimension import DimensionChoice

    from ..compare import Comparison


def write(
    fit: Fit,
    path: PathLike,
    *,
    title: str | None = None,
    nouns: tuple[str, str] = ("rows", "columns"),
    comparison: Comparison | None = None,
    dimensions: DimensionChoice | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a fit as one HTML file that needs nothing else, and return its path.

    Parameters
    ----------
    nouns : pair of str
        What the rows and the columns are, in the plural: ``("senators", "roll calls")``.
    comparison : Comparison, optional
        From ``compare.compare``, whose ``fit`` this must be; adds a section on biclustermd.
    dimensions : DimensionChoice, optional
        From ``co3.select_dimension``; adds its figure to the settings.
    """
    _check(fit, nouns, comparison)
    if not overwrite:
        refuse_existing(path)
    context = _context(fit, nouns)
    page = _templates().get_template("report.html")
    text = page.render(context, title=title, comparison=comparison, dimensions=dimensions)
    with atomic_path(path, overwrite=overwrite) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace", newline="\n")
    return Path(path)


def _check(fit: Fit, nouns: tuple[str, str], comparison: Comparison | None) -> None:
    check_fit(fit, "A report")
    if (
        isinstance(nouns, str)
        or len(nouns) != 2
        or not all(isinstance(n, str) and n for n in nouns)
    ):
        raise ValueError(f'nouns must be two plurals, such as ("users", "movies"), not {nouns!r}.')
    if comparison is not None and not _same_clusters(comparison.fit, fit):
        raise ValueError(
            "The comparison was made with another fit, whose clusters have other numbers. "
            "Pass comparison.fit as the fit."
        )


def _same_clusters(first: Fit, second: Fit) -> bool:
    return np.array_equal(first.row_labels, second.row_labels) and np.array_equal(
        first.column_labels, second.column_labels
    )


def _context(fit: Fit, nouns: tuple[str, str]) -> dict[str, Any]:
    rows, columns = SideView(fit, "rows", nouns[0]), SideView(fit, "columns", nouns[1])
    predictive = checks.predictive_checks(fit)
    script = _asset("search.js")
    return {
        "fit": fit,
        "rows": rows,
        "columns": columns,
        "findings": findings(fit, rows, columns, predictive),
        "checks": predictive,
        "run_settings": checks.run_settings(fit),
        "model_settings": checks.model_settings(fit),
        "colors": level_hexes(len(fit.data.levels)),
        "has_gaps": any(layer.n_missing for layer in fit.layers.values()),
        "style": _asset("report.css"),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }


def _asset(name: str) -> str:
    return (resources.files(__package__) / "templates" / name).read_text(encoding="utf-8")


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters.update(
        percent=wording.percent,
        number=wording.number,
        counted=wording.counted,
        capital=wording.capital,
        shorten=wording.shorten,
    )
    environment.globals.update(
        draw=figures.draw,
        labels=figures.labels,
        version=__version__,
        SURE=SURE,
        MOST_RHAT=MOST_RHAT,
        LEAST_ESS=LEAST_ESS,
    )
    return environment
