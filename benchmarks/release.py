"""The same fit by this tree and by the first release, which git checks out beside it."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import co3

RELEASE = "f690417"
_ROOT = Path(__file__).parent.parent


def both(
    data: co3.OrdinalMatrix,
    held_out: co3.HeldOut | None = None,
    summarised: bool = True,
    **options: Any,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The figures of trial.py for this tree, then for the release."""
    with _laid_out(data, held_out, summarised, options) as folder:
        return _trial(folder, _ROOT), _trial(folder, _check_out(folder / "release"))


def alone(data: co3.OrdinalMatrix, held_out: co3.HeldOut, **options: Any) -> dict[str, Any]:
    """The same for this tree only."""
    with _laid_out(data, held_out, True, options) as folder:
        return _trial(folder, _ROOT)


@contextmanager
def _laid_out(
    data: co3.OrdinalMatrix, held_out: co3.HeldOut | None, summarised: bool, options: dict[str, Any]
) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sparse.save_npz(folder / "codes.npz", data.codes)
        if held_out is not None:
            np.save(folder / "held_out.npy", [held_out.rows, held_out.columns, held_out.answers])
        settings = {"levels": data.levels, "options": options, "summarised": summarised}
        (folder / "settings.json").write_text(json.dumps(settings))
        yield folder


def _check_out(tree: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", RELEASE, "co3"], cwd=_ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tree, filter="data")
    return tree


def _trial(folder: Path, tree: Path) -> dict[str, Any]:
    command = [sys.executable, "-P", str(_ROOT / "benchmarks/trial.py"), str(folder)]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(tree)})
    figures = dict(json.loads(printed))
    if not Path(figures["source"]).is_relative_to(tree):
        raise RuntimeError(f"The trial imported {figures['source']}, not the co3 in {tree}.")
    return figures
