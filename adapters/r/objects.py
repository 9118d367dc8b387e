"""Objects of a live R session as matrices."""

import tempfile
from pathlib import Path
from typing import Any

from co3.errors import DataError
from co3.matrix.ordinal import OrdinalMatrix
from co3.matrix.sections import Sections

from . import session


def from_r(value: Any, **options: Any) -> OrdinalMatrix | Sections:
    """An R matrix, data frame or pscl ``rollcall``, as rpy2 holds it.

    The object passes through R's own file format, so it is read exactly as it would be from an
    ``.rds`` file.

    Parameters
    ----------
    value : rpy2 object
        The R object.
    **options
        Those of ``tables.read``.

    Returns
    -------
    OrdinalMatrix or Sections
        Sections only if the option ``sections`` asks for them.

    Examples
    --------
    >>> from rpy2.robjects import r  # doctest: +SKIP
    >>> votes = from_r(r("pscl::s109"))  # doctest: +SKIP
    """
    from .. import tables

    r = session.robjects()
    if not isinstance(value, r.rinterface.Sexp):
        raise DataError(
            f"from_r takes an R object from rpy2, not a Python {type(value).__name__}. "
            "Give arrays and frames to co3.OrdinalMatrix, and files to tables.read."
        )
    with tempfile.TemporaryDirectory() as folder, r.default_converter.context():
        path = Path(folder, "object.rds")
        r.baseenv["saveRDS"](value, str(path), compress=False)
        try:
            data: OrdinalMatrix | Sections = tables.read(path, **options)
        except DataError as error:
            error.args = (str(error).removeprefix(f"{path}: "),)
            raise
    return data
