"""Objects of a live R session as matrices."""

import tempfile
from pathlib import Path
from typing import Any

from co3.errors import DataError
from co3.matrix.ordinal import OrdinalMatrix

from . import session


def from_r(value: Any, **options: Any) -> OrdinalMatrix:
    """An R matrix, data frame or pscl ``rollcall``, as rpy2 holds it.

    ``options`` are those of ``tables.read``. The object passes through R's own file format, so
    it is read exactly as it would be from an ``.rds`` file.
    """
    from ..tables import r_objects

    r = session.robjects()
    if not isinstance(value, r.rinterface.Sexp):
        raise DataError(
            f"from_r takes an R object from rpy2, not a Python {type(value).__name__}. "
            "Give arrays and frames to co3.OrdinalMatrix, and files to tables.read."
        )
    with tempfile.TemporaryDirectory() as folder, r.default_converter.context():
        path = Path(folder, "object.rds")
        r.baseenv["saveRDS"](value, str(path), compress=False)
        return r_objects.to_matrix(r_objects.load(path)[""], **options)
