"""Record a release: run this with the Python of an environment that has that release installed.

It writes the fits in fits/ and the two JSON files beside it. They stand for what users of the
release have on their disks and in their programs, so never record them again with later code.
"""

import inspect
import json
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

import numpy as np

import co3

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import released_interface as interface

# Beyond each module's __all__.
MODULES = {
    "co3": ["CoClustering"],
    "co3.metrics": [],
    "co3.plot": [],
    "co3.prior": [],
    "co3.simulate": [],
    **{
        f"co3.adapters.{name}": []
        for name in (
            *("biclustermd", "cli", "compare", "download", "movielens", "r", "report"),
            *("samples", "tables", "voteview"),
        )
    },
}
# The manual tells users to call these classes; others they only get back.
CONSTRUCTED = {"CoClustering", "Gamma", "InverseGamma", "MatrixNormal", "Model", "OrdinalMatrix"}
# Attributes without an underscore that the manual does not name.
INTERNAL = {"fit": {"layout", "states"}, "fit.draws": {"block_table"}}


def names():
    found = {}
    for module, extra in MODULES.items():
        for name in [*interface.resolve(f"{module}:__all__"), *extra]:
            path = f"{module}:{name}"
            thing, found[path] = interface.resolve(path), {}
            if inspect.isfunction(thing) or name in CONSTRUCTED:
                found[path]["parameters"] = interface.parameters(thing)
            if inspect.isclass(thing) and issubclass(thing, Exception):
                found[path]["bases"] = [base.__name__ for base in thing.__mro__]
            elif inspect.isclass(thing):
                found[path]["attributes"] = interface.attributes(thing)
    return found


def returned():
    found = {}
    for name, thing in interface.returned().items():
        own = dict.fromkeys(key for key in vars(thing) if not key.startswith("_"))
        every = own | interface.attributes(type(thing))
        found[name] = {key: x for key, x in every.items() if key not in INTERNAL.get(name, ())}
    return found


def interrupted(data, path, stretches, **options):
    import co3.driver

    run_stretch, calls = co3.driver.Driver._run_stretch, iter(range(stretches + 1))

    def stop_early(driver, *arguments):
        if next(calls) == stretches:
            raise KeyboardInterrupt
        driver._stretch = 10
        run_stretch(driver, *arguments)

    with mock.patch.object(co3.driver.Driver, "_run_stretch", stop_early):
        co3.fit(data, seed=1, jobs=1, checkpoint=path, **options)


def store_fits(folder):
    simulated = co3.simulate.separated(18, 6, seed=1).data
    rows, columns = simulated.shape
    data = co3.OrdinalMatrix(
        np.where(np.eye(rows, columns, 1), np.nan, simulated.to_numpy()),
        excluded=np.eye(rows, columns, -3, dtype=bool),
        row_names=[f"Åsa {row}" for row in range(rows)],
        row_info={"age": [None, *range(20, 19 + rows)], "side": ["left", "right"] * (rows // 2)},
        column_info={"price": np.arange(columns) / 2},
    )
    liked = np.where(data.to_numpy() > np.nanmean(data.to_numpy()), "yes", "no")
    short = {"chains": 2, "seed": 1, "jobs": 1}
    model = co3.Model(2, row_concentration=co3.Gamma(2, 1))
    co3.fit(data, model, sweeps=40, **short).save(folder / "blocks.npz")
    paper = co3.Model.paper(1, missingness="ignorable")
    co3.fit(data, paper, sampler="gibbs", sweeps=8, **short).save(folder / "gibbs.npz")
    layers = {"stars": data, "liked": liked}
    co3.fit(layers, co3.Model(1), sweeps=16, thin=2, **short).save(folder / "layers.npz")
    interrupted(data, folder / "interrupted.npz", 2, model=co3.Model(1), sweeps=30, chains=2)
    interrupted(data, folder / "default-run.npz", 3, model=co3.Model(1), chains=1)


def dump(name, sections):
    """One line for each entry."""
    parts = [
        json.dumps(section)
        + ": {\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(x)}" for key, x in entries.items())
        + "\n}"
        for section, entries in sections.items()
    ]
    (interface.FOLDER / name).write_text("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    fits = interface.FOLDER / "fits"
    store_fits(fits)
    dump("fits.json", {p.name: interface.contents(co3.load(p)) for p in sorted(fits.iterdir())})
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        described = {"names": names(), "returned": returned(), "commands": interface.commands()}
        dump("interface.json", described | {"written": interface.written()})
