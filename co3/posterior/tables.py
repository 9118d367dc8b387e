"""A fit as pandas tables, and as ArviZ data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from co3.posterior.side import SIDES

if TYPE_CHECKING:
    import pandas as pd

    from co3.posterior.fit import Fit

GROUPINGS = (2, 3, 5)


def item_table(fit: Fit, axis: int) -> pd.DataFrame:
    import pandas as pd

    side, prefix = fit._sides[axis], ("row", "column")[axis]
    columns: dict[str, Any] = {
        "name": list(getattr(fit.data, f"{prefix}_names")),
        "cluster": side.labels,
        "certainty": side.certainty,
    }
    for count in GROUPINGS:
        if count < len(side.sizes):
            grouping = fit.coarsen(**{SIDES[axis]: count})
            columns[f"group_of_{count}"] = getattr(grouping, f"{prefix}_labels")
    notes = getattr(fit.data, f"{prefix}_info")
    # A note never takes the name of a grouping, even of one that this fit lacks.
    ours = {*columns, *(f"group_of_{count}" for count in GROUPINGS)}
    for key in notes:
        name = key
        while name in ours or name in columns or (name != key and name in notes):
            name += "_note"
        columns[name] = notes[key]
    return pd.DataFrame(columns)


def block_table(fit: Fit) -> pd.DataFrame:
    import pandas as pd

    rows, columns = np.indices((fit.n_row_clusters, fit.n_column_clusters)).reshape(2, -1)
    place: dict[str, Any] = {"row_cluster": rows, "column_cluster": columns}
    place |= {"rows": fit._sides[0].sizes[rows], "columns": fit._sides[1].sizes[columns]}
    frames = []
    for name, matrix in fit.layers.items():
        blocks = fit.blocks(name)
        table: dict[str, Any] = ({"layer": name} if len(fit.layers) > 1 else {}) | place
        for field in ("observed", "missing", "excluded", "missing_rate", "mean_level"):
            table[field] = getattr(blocks, field).ravel()
        shares = blocks.level_shares.reshape(len(rows), -1).T
        table |= {f"share_{level}": x for level, x in zip(matrix.levels, shares, strict=True)}
        frames.append(pd.DataFrame(table))
    return pd.concat(frames, ignore_index=True)


def to_arviz(fit: Fit) -> Any:
    try:
        import arviz
    except ImportError as error:
        raise ImportError("to_arviz needs ArviZ: pip install 'co3-ordinal[arviz]'") from error
    posterior = {name: trace.copy() for name, trace in fit.traces.items()}
    # ArviZ keeps the name log_likelihood for values by observation.
    posterior["total_log_likelihood"] = posterior.pop("log_likelihood")
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(posterior=posterior)
    return arviz.from_dict({"posterior": posterior})
