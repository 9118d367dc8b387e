"""A fit as pandas tables, and as ArviZ data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from co3._util.arrays import Floats
from co3.posterior.posterior import Posterior
from co3.posterior.side import SIDES

if TYPE_CHECKING:
    import pandas as pd

GROUPINGS = (2, 3, 5)


def item_table(posterior: Posterior, axis: int) -> pd.DataFrame:
    import pandas as pd

    side, prefix = posterior.sides[axis], ("row", "column")[axis]
    columns: dict[str, Any] = {
        "name": list(getattr(posterior.data, f"{prefix}_names")),
        "cluster": side.labels,
        "certainty": side.certainty,
    }
    for count in GROUPINGS:
        if count < len(side.sizes):
            grouping = posterior.coarsen(**{SIDES[axis]: count})
            columns[f"group_of_{count}"] = getattr(grouping, f"{prefix}_labels")
    notes = getattr(posterior.data, f"{prefix}_info")
    # A note never takes the name of a grouping, even of one that this fit lacks.
    ours = {*columns, *(f"group_of_{count}" for count in GROUPINGS)}
    for key in notes:
        name = key
        while name in ours or name in columns or (name != key and name in notes):
            name += "_note"
        columns[name] = notes[key]
    return pd.DataFrame(columns)


def block_table(posterior: Posterior) -> pd.DataFrame:
    import pandas as pd

    rows, columns = np.indices([len(side.sizes) for side in posterior.sides]).reshape(2, -1)
    place: dict[str, Any] = {"row_cluster": rows, "column_cluster": columns}
    place |= {"rows": posterior.sides[0].sizes[rows], "columns": posterior.sides[1].sizes[columns]}
    frames = []
    for name, matrix in posterior.layers.items():
        blocks = posterior.blocks[name]
        table: dict[str, Any] = ({"layer": name} if len(posterior.layers) > 1 else {}) | place
        for field in ("observed", "missing", "excluded", "missing_rate", "mean_level"):
            table[field] = getattr(blocks, field).ravel()
        shares = blocks.level_shares.reshape(len(rows), -1).T
        table |= {f"share_{level}": x for level, x in zip(matrix.levels, shares, strict=True)}
        frames.append(pd.DataFrame(table))
    return pd.concat(frames, ignore_index=True)


def to_arviz(traces: dict[str, Floats]) -> Any:
    try:
        import arviz
    except ImportError as error:
        raise ImportError("to_arviz needs ArviZ: pip install 'co3-ordinal[arviz]'") from error
    posterior = {name: trace.copy() for name, trace in traces.items()}
    # ArviZ keeps the name log_likelihood for values by observation.
    posterior["total_log_likelihood"] = posterior.pop("log_likelihood")
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(posterior=posterior)
    return arviz.from_dict({"posterior": posterior})
