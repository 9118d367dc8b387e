import runpy
from pathlib import Path

import pytest

faults = runpy.run_path(str(Path(__file__).parents[2] / "scripts/check_layers.py"))["faults"]


def test_imports_of_earlier_layers_pass():
    imports = {"co3.fitting.a": {"co3.fitting.b", "co3.model.c"}, "adapters.cli": {"co3"}}
    assert not list(faults(imports))


@pytest.mark.parametrize(
    ("imports", "fault"),
    [
        ({"co3.posterior.fit": {"co3.fitting.storage"}}, "not in an earlier layer"),
        ({"co3.plot.cells": {"co3"}}, "not in an earlier layer"),
        ({"co3.simulate": {"co3.plot"}}, "not in an earlier layer"),
        ({"co3.loose": set()}, "no layer"),
        ({"adapters.a": {"adapters.b"}, "adapters.b": {"adapters.a"}}, "circle"),
    ],
)
def test_each_kind_of_fault_is_found(imports, fault):
    (found,) = faults(imports)
    assert fault in found
