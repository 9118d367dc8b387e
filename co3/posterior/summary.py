"""A fit in short: as plain values, as text, and as HTML for notebooks."""

from __future__ import annotations

import math
import textwrap
import unicodedata
from dataclasses import asdict
from html import escape
from typing import Any

import numpy as np

from co3._util.arrays import Ints
from co3._util.wording import counted, percent, without_stems
from co3.matrix.ordinal import OrdinalMatrix
from co3.model.settings import model_to_dict
from co3.posterior.blocks import share
from co3.posterior.posterior import Posterior
from co3.posterior.results import Results
from co3.posterior.side import SIDES

_WIDTH = 100
_LISTED_CLUSTERS = 15
_NAMES_WIDTH = 54
_HEADINGS = ("cluster", "size", "certainty", "mean", "missing", "surest members")
_DIAGNOSTICS = (
    *("converged", "verdict", "advice", "suggested_sweeps", "rhat", "ess"),
    *("row_agreement", "column_agreement", "acceptance"),
)


def as_dict(results: Results) -> dict[str, Any]:
    posterior = results.posterior
    return {
        key: _plain(value)
        for key, value in {
            "shape": posterior.data.shape,
            "layers": {name: _describe_layer(matrix) for name, matrix in posterior.layers.items()},
            **{name: _describe_side(posterior, axis) for axis, name in enumerate(SIDES)},
            "lpml": results.lpml.value,
            "lpml_error": results.lpml.error,
            "diagnostics": {name: getattr(results.diagnostics, name) for name in _DIAGNOSTICS},
            "model": model_to_dict(posterior.model),
            "run": asdict(posterior.run),
        }.items()
    }


def _describe_layer(matrix: OrdinalMatrix) -> dict[str, Any]:
    counts = {kind: getattr(matrix, f"n_{kind}") for kind in ("observed", "missing", "excluded")}
    return {"levels": matrix.levels, **counts}


def _describe_side(posterior: Posterior, axis: int) -> dict[str, Any]:
    side = posterior.sides[axis]
    return {
        "clusters": len(side.sizes),
        "clusters_interval": _cluster_interval(side.cluster_counts),
        "sizes": side.sizes,
        "mean_certainty": side.certainty.mean(),
    }


def _cluster_interval(counts: Ints) -> list[int]:
    return [int(end) for end in np.quantile(counts, [0.025, 0.975], method="inverted_cdf")]


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN or infinity, so those become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(results: Results) -> str:
    posterior = results.posterior
    lines = [wrapped for line in _opening(posterior) for wrapped in _wrap(line)]
    for axis in (0, 1):
        table = [_HEADINGS, *_cluster_rows(posterior, axis)]
        widths = [max(len(row[column]) for row in table) for column in range(len(_HEADINGS) - 1)]
        lines += ["", *_wrap(_side_heading(posterior, axis))]
        lines += ["  " + "  ".join([*map(str.rjust, row, widths), row[-1]]) for row in table]
        lines += ["  " + note for note in _side_notes(posterior, axis)]
    lines += ["", *_wrap(results.diagnostics.verdict)]
    lines += [wrapped for line in results.diagnostics.advice for wrapped in _wrap(f"- {line}")]
    return "\n".join(lines)


def as_html(results: Results) -> str:
    posterior = results.posterior
    parts = [_element("p", line) for line in _opening(posterior)]
    parts.append(f"<p>{_element('strong', results.diagnostics.verdict)}</p>")
    parts += [_element("p", line) for line in results.diagnostics.advice]
    for axis in (0, 1):
        rows = [[_element("th", heading) for heading in _HEADINGS]]
        rows += [[_element("td", cell) for cell in row] for row in _cluster_rows(posterior, axis)]
        table = "".join(f"<tr>{''.join(row)}</tr>" for row in rows)
        parts += [_element("p", _side_heading(posterior, axis)), f"<table>{table}</table>"]
        parts += [_element("p", note) for note in _side_notes(posterior, axis)]
    # These classes keep notebooks from typesetting a name such as "$x$" as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(_printable(text))}</{tag}>"


def _wrap(line: str) -> list[str]:
    return textwrap.wrap(_printable(line), _WIDTH, subsequent_indent="  " * line.startswith("- "))


def _printable(text: str) -> str:
    """Control characters in a name would break the table, or command the terminal."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in text)


def _opening(posterior: Posterior) -> list[str]:
    (rows, columns), run = posterior.data.shape, posterior.run
    lines = [
        f"co3 fit of {counted(rows, 'row')} x {counted(columns, 'column')}: "
        f"{counted(run.chains, 'chain')} of {counted(run.sweeps, 'sweep')}, "
        f"dim {posterior.model.dim}, {posterior.model.missingness} missingness, seed {run.seed}."
    ]
    for name, matrix in posterior.layers.items():
        lines.append(
            f"{f'{name}: ' if len(posterior.layers) > 1 else ''}{matrix.n_observed:,} answers "
            f"{_scale(matrix)}; {matrix.n_missing:,} missing, {matrix.n_excluded:,} excluded."
        )
    if len(posterior.layers) > 1:
        lines.append(f"Means and missing rates below are those of {next(iter(posterior.layers))}.")
    return lines


def _scale(matrix: OrdinalMatrix) -> str:
    ends = [matrix.levels[0], matrix.levels[-1]]
    if any(isinstance(level, str) for level in matrix.levels):
        ends = [f"{ends[0]} (0)", f"{ends[1]} ({len(matrix.levels) - 1})"]
    return f"from {ends[0]} to {ends[1]}"


def _side_heading(posterior: Posterior, axis: int) -> str:
    side = posterior.sides[axis]
    low, high = _cluster_interval(side.cluster_counts)
    drawn = f"{low} to {high}" if low < high else low
    return f"{counted(len(side.sizes), f'{side.noun} cluster')} (95% of draws have {drawn})"


def _side_notes(posterior: Posterior, axis: int) -> list[str]:
    side, notes = posterior.sides[axis], []
    if len(rest := side.sizes[_LISTED_CLUSTERS:]):
        notes.append(
            f"{counted(int(rest.sum()), side.noun)} in {counted(len(rest), 'more cluster')}: "
            f"see {side.noun}_table()."
        )
    if len(side.sizes) > 2:
        labels = getattr(posterior.coarsen(**{SIDES[axis]: 2}), f"{side.noun}_labels")
        smaller = np.unique(side.labels[labels == 1])
        listed = textwrap.shorten(", ".join(map(str, smaller)), 30, placeholder=" ...")
        notes.append(
            f"In two groups: {counted(int(labels.sum()), side.noun)} "
            f"(cluster{'s' * (len(smaller) > 1)} {listed}) and the other {(labels == 0).sum():,}."
        )
    return notes


def _cluster_rows(posterior: Posterior, axis: int) -> list[tuple[str, ...]]:
    side, blocks = posterior.sides[axis], posterior.blocks[posterior.panels[0].name]
    counts, missing = blocks.counts.sum(axis=1 - axis), blocks.missing.sum(axis=1 - axis)
    means = share(counts @ blocks.level_values, counts.sum(axis=1))
    rates = share(missing, missing + counts.sum(axis=1))
    names = without_stems((posterior.data.row_names, posterior.data.column_names)[axis], "...")
    rows: list[tuple[str, ...]] = []
    for cluster in range(min(len(side.sizes), _LISTED_CLUSTERS)):
        members = np.flatnonzero(side.labels == cluster)
        surest = members[np.argsort(-side.certainty[members], kind="stable")[:_NAMES_WIDTH]]
        mean = "-" if np.isnan(means[cluster]) else f"{means[cluster]:.2f}"
        shown = f"{side.certainty[members].mean():.0%}", mean, percent(rates[cluster], "-")
        listed = _some_names([_printable(names[member]) for member in surest])
        rows.append((str(cluster), f"{len(members):,}", *shown, listed))
    return rows


def _some_names(names: list[str]) -> str:
    """As many as fit. Names often hold commas, so semicolons part them."""
    text = names[0]
    if len(text) > _NAMES_WIDTH:  # long names often differ only at the end
        tail = _NAMES_WIDTH // 3
        text = f"{text[: _NAMES_WIDTH - tail - 3]}...{text[-tail:]}"
    for name in names[1:]:
        if len(text) + len(name) + 2 > _NAMES_WIDTH:
            return text + "; ..."
        text += "; " + name
    return text
