"""Reading ``fit.npz``, which docs/storage.md describes and `co3.posterior.archive` writes."""

from __future__ import annotations

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from co3._util.files import PathLike
from co3.errors import DataError
from co3.fitting import chains as chain_tools
from co3.fitting.chains import Bookmark, Chain
from co3.fitting.schedule import Schedule
from co3.matrix.ordinal import OrdinalMatrix
from co3.matrix.sections import Sections
from co3.model.settings import model_from_dict
from co3.posterior.archive import CELL_ARRAYS, FORMAT, FORMAT_VERSION
from co3.posterior.draws import Draws, Run
from co3.posterior.fit import Fit
from co3.samplers.state import Clusters


def load(path: PathLike) -> Fit:
    """Open a fit written by ``Fit.save``, or a checkpoint."""
    if Path(path).is_dir():
        raise DataError(f"{path} is a folder. Name the fit in it, such as {Path(path, 'fit.npz')}.")
    with open(path, "rb") as file:
        if file.read(2) != b"PK":
            raise _foreign(path)
        file.seek(0)
        try:
            with np.load(file, allow_pickle=False) as archive:
                return _restore(_header(path, archive), archive)
        except (DataError, MemoryError):
            raise
        except Exception as error:  # zipfile, zlib and NumPy report damage in a dozen ways
            raise DataError(
                f"{path} is cut short or damaged ({error}). Copy it again from its source, or "
                "repeat the fit."
            ) from error


def _foreign(path: PathLike) -> DataError:
    return DataError(f"{path} is not a co3 fit. Name a file written by Fit.save or `co3 fit`.")


def _header(path: PathLike, archive: Any) -> dict[str, Any]:
    try:
        header = json.loads(archive["header"].tobytes())
    except (KeyError, ValueError, AttributeError):
        raise _foreign(path) from None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise _foreign(path)
    if header["format_version"] > FORMAT_VERSION:
        raise DataError(
            f"{path} has format version {header['format_version']}, and this co3 reads up to "
            f"{FORMAT_VERSION}. Upgrade co3."
        )
    return header


def _draws(prefix: str, archive: Any) -> Draws:
    return Draws(*(archive[f"{prefix}.{field.name}"] for field in fields(Draws)))


def _restore(header: dict[str, Any], archive: Any) -> Fit:
    layers = {}
    for position, layer in enumerate(header["layers"]):
        arrays = tuple(archive[f"layer{position}.{name}"] for name in CELL_ARRAYS)
        codes = sparse.csr_array(arrays, shape=tuple(layer["shape"]))
        codes.check_format()
        layers[layer["name"]] = OrdinalMatrix.from_codes(codes, layer["levels"], **layer["labels"])
    run = Run(**header["run"] | {"max_clusters": tuple(header["run"]["max_clusters"])})
    states = _bookmark(header, archive, run.sweeps) if "schedule" in header else ()
    fitted = Sections(layers) if header.get("sections") else layers
    return Fit(fitted, model_from_dict(header["model"]), _draws("draws", archive), run, states)


def _bookmark(header: dict[str, Any], archive: Any, sweeps: int) -> Bookmark:
    chains = []
    last_draws = chain_tools.unstack(_draws("last", archive))
    for chain, ((state, log_likelihood),) in zip(header["chains"], last_draws, strict=True):
        for side in (0, 1):
            labels, factors = state.side(side)
            state = state.with_side(side, Clusters(labels.astype(np.intp), factors))
        accepted = tuple((move, tuple(counts)) for move, counts in chain["accepted"].items())
        chains.append(Chain(chain["generator"], state, sweeps, log_likelihood, accepted))
    return Bookmark(Schedule(**header["schedule"]), tuple(chains))
