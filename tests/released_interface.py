"""Describing the interface of whichever co3 is running, in plain values.

tests/released/record.py stores the description of a release, and the tests there compare.
"""

import csv
import dataclasses
import inspect
import json
import re
import shlex
import shutil
from contextlib import redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path
from unittest import mock

import numpy as np

import co3

FOLDER = Path(__file__).with_name("released")
TABLE = "name,party,q1,q2,q3\nAnn,left,1,1,3\nBo,left,1,,3\nCy,right,3,3,1\nDi,right,3,2,1\n"


def resolve(name):
    """From "module:attribute.attribute"."""
    module, _, path = name.partition(":")
    found = import_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute)
    return found


def parameters(function):
    """Each as [name, kind], and then its default if it has one."""
    return [
        [p.name, p.kind.name.lower(), *([] if p.default is p.empty else [repr(p.default)])]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def attributes(kind):
    """A class's public names; for its methods, with their parameters."""
    names = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    found = dict.fromkeys(names)
    # What a class inherits from another library changes with that library.
    ours = [base for base in kind.__mro__ if base.__module__.startswith("co3")]
    for name in sorted(name for base in ours for name in vars(base) if not name.startswith("_")):
        member = getattr(kind, name)
        found[name] = parameters(member) if callable(member) else None
    return found


def returned():
    """An example of each kind of object that has no public constructor."""
    from co3.adapters import tables

    fit = co3.load(FOLDER / "fits" / "blocks.npz")
    training, held_out = co3.hold_out(fit.data, seed=1)
    trained = co3.Fit({"response": training}, fit.model, fit.draws, fit.run)
    Path("table.csv").write_text(TABLE)
    return {
        "fit": fit,
        "fit.data": fit.data,
        "fit.run": fit.run,
        "fit.draws": fit.draws,
        "fit.diagnostics": fit.diagnostics,
        "fit.blocks()": fit.blocks(),
        "fit.coarsen()": fit.coarsen(),
        "fit.credible_ball()": fit.credible_ball("rows"),
        "hold_out()": held_out,
        "score()": co3.score(trained, held_out),
        "missingness_test()": co3.missingness_test(fit.data, sweeps=2, chains=1, seed=1, jobs=1),
        "tables.inspect()": tables.inspect("table.csv"),
    }


def commands():
    """Each command's arguments and flags, with their defaults."""
    import typer.main

    program = typer.main.get_command(import_module("co3.adapters.cli.app").app)
    return {
        name: {
            spelling if p.param_type_name == "option" else f"argument {position}": {
                "required": p.required,
                "default": None if p.default in (None, (), []) else str(p.default),
                "is_flag": getattr(p, "is_flag", False),
                "repeats": bool(p.multiple or p.nargs < 0),
                "choices": _choices(command, p.name),
            }
            for position, p in enumerate(command.params)
            for spelling in (*p.opts, *p.secondary_opts)
        }
        for name, command in {"co3": program, **program.commands}.items()
    }


def _choices(command, name):
    parameter = inspect.signature(command.callback).parameters[name]
    listed = re.search(r"Literal\[(.*?)\]", str(parameter.annotation))
    return re.findall(r"'(.*?)'", listed[1]) if listed else []


def run(line):
    from co3.adapters.cli import main

    with redirect_stdout(StringIO()) as printed:
        try:
            main(shlex.split(line))
        except SystemExit as stop:
            assert not stop.code, line
    return printed.getvalue()


def keys(value, prefix=""):
    """The paths of all keys in nested dicts and lists. Which moves a sampler has is its affair."""
    if isinstance(value, list):
        return sorted({key for entry in value for key in keys(entry, f"{prefix}[]")})
    if not isinstance(value, dict) or prefix.endswith("acceptance"):
        return []
    paths = {f"{prefix}/{key}": entry for key, entry in value.items()}
    return [key for path, entry in paths.items() for key in (path, *keys(entry, path))]


def written():
    """The files, columns and keys that the commands write, in the working folder."""
    from co3.adapters import report

    found = {}
    Path("table.csv").write_text(TABLE)
    # Drawing takes seconds, and pictures have neither columns nor keys.
    with (
        mock.patch.object(report, "write", lambda fit, path, **options: Path(path).touch()),
        mock.patch.object(co3.plot, "heatmap"),
        mock.patch.object(co3.plot, "write", lambda path, *_, **__: path.touch(), create=True),
        mock.patch.object(co3.plot, "save", lambda axes, path, **options: Path(path).touch()),
    ):
        for name in ("blocks", "layers"):
            Path(name).mkdir()
            shutil.copy(FOLDER / "fits" / f"{name}.npz", Path(name, "fit.npz"))
            run(f"resume {name} --rds")
            found |= _results(Path(name))
        run("fit table.csv --out auto --dim auto --sweeps 2 --chains 1 --seed 1 --jobs 1")
    summary = json.loads(Path("auto", "summary.json").read_text())
    return found | {
        "--dim auto: summary.json": keys({"dimensions": summary["dimensions"]}),
        "compare: summary.json": keys(_comparison().summary()),
        "inspect --json": keys(json.loads(run("inspect table.csv --json"))),
    }


def _results(folder):
    import rdata

    found = {f"{folder}/": sorted(path.name for path in folder.iterdir())}
    for name in ("rows.csv", "columns.csv", "blocks.csv"):
        with (folder / name).open(encoding="utf-8-sig", newline="") as file:
            found[f"{folder}/{name}"] = next(csv.reader(file))
    found[f"{folder}/summary.json"] = keys(json.loads((folder / "summary.json").read_text()))
    plain = dict.fromkeys(("mcmc", "mcmc.list", "data.frame"), lambda value, attributes: value)
    found[f"{folder}/fit.rds"] = keys(rdata.read_rds(folder / "fit.rds", constructor_dict=plain))
    with np.load(folder / "fit.npz") as archive:
        header = json.loads(archive["header"].tobytes())
        header["chains"] = [dict.fromkeys(chain) for chain in header["chains"]]
        found[f"{folder}/fit.npz"] = [*archive, *keys(header)]
    return found


def _comparison():
    from co3.adapters.compare import Comparison, Method

    labels = np.array([0, 0, 1])
    methods = tuple(Method(name, labels, labels, 1.0, 1.0, 0.5, 2.0) for name in ("co3", "other"))
    return Comparison(co3.load(FOLDER / "fits" / "blocks.npz"), methods, 1.0, ())


def contents(fit):
    """What a stored fit holds, and the main summaries that follow from it."""
    matrices = {
        name: {
            "codes": matrix.codes.toarray().tolist(),
            "levels": list(matrix.levels),
            "names": [list(matrix.row_names), list(matrix.column_names)],
            "notes": [matrix.row_info.to_json(), matrix.column_info.to_json()],
        }
        for name, matrix in fit.layers.items()
    }
    return {
        "matrices": matrices,
        "run": json.loads(json.dumps(dataclasses.asdict(fit.run))),
        "model": json.loads(json.dumps(fit.summary()["model"])),
        "labels": [fit.row_labels.tolist(), fit.column_labels.tolist()],
        "converged": fit.diagnostics.converged,
        "numbers": [fit.lpml, *fit.row_certainty, *fit.predict_proba([0], [1])[0]],
    }
