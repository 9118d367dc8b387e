"""A program written against release 0.1.0 keeps working."""

import json
import subprocess
import sys
from contextlib import chdir
from itertools import takewhile

import pytest
import released_interface as interface

import co3

RELEASED = json.loads((interface.FOLDER / "interface.json").read_text())
# Defaults that were respelled and mean what they did: without sections, None is the first layer.
RESPELLED = {("layer", "0"): "None"}
POSITIONAL = ("positional_only", "positional_or_keyword")


def broken_calls(released, present):
    """What would go wrong with calls that suited the released parameters."""
    now = {name: (position, *rest) for position, (name, *rest) in enumerate(present)}
    for position, (name, kind, *default) in enumerate(released):
        if kind.startswith("var_"):
            if not any(other == kind for _, other, *_ in present):
                yield f"*{name} is gone"
        elif name not in now:
            yield f"{name} is gone"
        elif kind in POSITIONAL and now[name][:2] != (position, kind):
            yield f"{name} has moved"
        elif default and now[name][2:] not in [(*default,), (RESPELLED.get((name, *default)),)]:
            yield f"{name} has another default"
    known = {name for name, *_ in released}
    for name, kind, *default in present:
        if name not in known and not default and not kind.startswith("var_"):
            yield f"{name} is new and required"


def broken_attributes(released, thing, fields=()):
    for name, parameters in released.items():
        if name not in fields and name not in dir(thing):
            yield f"{name} is gone"
        elif parameters is not None:
            present = interface.parameters(getattr(thing, name))
            yield from (f"{name}: {fault}" for fault in broken_calls(parameters, present))


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        (lambda a, b=1, d=0, *, c=2, e=3: None, None),
        (lambda a, b=1: None, "c is gone"),
        (lambda a, *, b=1, c=2: None, "b has moved"),
        (lambda a, b=0, *, c=2: None, "b has another default"),
        (lambda a, b=1, *, c=2, d: None, "d is new and required"),
    ],
)
def test_the_comparison_tells_breaks_from_additions(changed, fault):
    released = interface.parameters(lambda a, b=1, *, c=2: None)
    assert next(broken_calls(released, interface.parameters(changed)), None) == fault


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_released_name_takes_the_same_calls(name):
    released, thing = RELEASED["names"][name], interface.resolve(name)
    faults = []
    if "parameters" in released:
        faults += broken_calls(released["parameters"], interface.parameters(thing))
    if "attributes" in released:
        fields = getattr(thing, "__dataclass_fields__", ())
        faults += broken_attributes(released["attributes"], thing, fields)
    if "bases" in released:
        faults += set(released["bases"]) - {base.__name__ for base in thing.__mro__}
    assert not faults


@pytest.fixture(scope="module")
def returned(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("returned")):
        return interface.returned()


@pytest.mark.parametrize("name", RELEASED["returned"])
def test_a_result_keeps_its_attributes_and_has_a_public_type(returned, name):
    thing = returned[name]
    assert not list(broken_attributes(RELEASED["returned"][name], thing))
    home = co3.adapters.tables if name.startswith("tables") else co3
    assert type(thing) is getattr(home, type(thing).__name__)
    assert type(thing).__name__ in home.__all__


def test_commands_take_the_same_arguments_and_flags():
    present = interface.commands()
    for command, released in RELEASED["commands"].items():
        for name, before in released.items():
            now, where = present[command].get(name), f"{command} {name}"
            assert now, where
            assert (now["default"], now["is_flag"]) == (before["default"], before["is_flag"]), where
            assert now["required"] <= before["required"] and now["repeats"] >= before["repeats"]
            assert not now["choices"] or set(now["choices"]) >= set(before["choices"]), where
        added = present[command].keys() - released.keys()
        assert not [name for name in added if present[command][name]["required"]]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("written")):
        return interface.written()


@pytest.mark.parametrize("name", RELEASED["written"])
def test_a_written_file_keeps_its_columns_and_keys(written, name):
    released = RELEASED["written"][name]
    assert not set(released) - set(written[name])
    if name.endswith(".csv"):
        # Programs also count columns. Only the user's notes, which come last, may shift.
        own = list(takewhile(lambda column: column not in ("age", "price"), released))
        assert written[name][: len(own)] == own


def test_adapters_are_reachable_after_a_bare_import():
    check = (
        "import co3; assert callable(co3.adapters.download.cache_folder); print(dir(co3.adapters))"
    )
    listed = subprocess.run(
        [sys.executable, "-c", check], capture_output=True, text=True, check=True
    )
    for name in RELEASED["names"]:
        if name.startswith("co3.adapters."):
            assert repr(name.partition(":")[0].split(".")[2]) in listed.stdout
