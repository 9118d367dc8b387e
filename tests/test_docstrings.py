"""The API reference lists every public name, and each one's docstring is complete and true."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

import co3

LISTED = re.findall(
    r"`(co3\.[\w.]+)`", (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
)


def public_objects():
    for name in LISTED:
        found = pkgutil.resolve_name(name)
        members = found.__all__ if inspect.ismodule(found) else ()
        yield from [(f"{name}.{x}", getattr(found, x)) for x in members] or [(name, found)]


def own_members(kind):
    """Public methods and properties, but for those inherited from other libraries."""
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        inner = getattr(member, "fget", None) or getattr(member, "func", None) or member
        inner = getattr(inner, "__func__", inner)
        is_ours = inspect.isfunction(inner) and inner.__module__.startswith("co3")
        if is_ours and not name.startswith("_"):
            yield name, inner, not (callable(member) or isinstance(member, classmethod))


def sections(documented):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented) or "", flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """The names that have a description beneath them."""
    heads = re.findall(r"^(\S.*?)(?: :.*)?\n +\S", section, re.M)
    return {name.strip(" \\*") for head in heads for name in head.split(",")}


def function_faults(function):
    found, signature = sections(function), inspect.signature(function)
    described = entries(found.get("Parameters", "") + found.get("Other Parameters", ""))
    for name in sorted(set(signature.parameters) - described - {"self", "cls"}):
        yield f"does not describe {name}"
    if signature.return_annotation not in (None, "None") and not entries(found.get("Returns", "")):
        yield "does not say what it returns"


def class_faults(kind):
    found = sections(kind)
    described = entries(found.get("Parameters", "") + found.get("Attributes", ""))
    # Users are handed the others, and never call them.
    if "Parameters" in found or hasattr(kind, "__dataclass_fields__") or hasattr(kind, "_fields"):
        for name in sorted(set(inspect.signature(kind).parameters) - described):
            if not name.startswith("_"):
                yield f"does not describe {name}"
    # Of Draws, only the arrays are public.
    for name, function, is_property in () if kind is co3.Draws else own_members(kind):
        if not function.__doc__:
            yield f"has no docstring for {name}"
        elif not is_property:
            yield from (f"{name} {fault}" for fault in function_faults(function))


PUBLIC = dict(public_objects())


def test_the_reference_lists_every_public_name():
    modules = [f"adapters.{name}" for name in dir(import_module("co3.adapters")) if name != "cli"]
    names = {*dir(co3), *modules, "CoClustering"} - {"adapters", "__version__"}
    assert set(LISTED) == {f"co3.{name}" for name in names}


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring_is_complete(name):
    documented = PUBLIC[name]
    faults = class_faults if inspect.isclass(documented) else function_faults
    assert documented.__doc__
    assert list(faults(documented)) == []


def test_an_incomplete_docstring_is_noticed():
    def half(first, second) -> int:
        """Only one is described.

        Parameters
        ----------
        first : int
            Comes before second.
        second : int
        """

    assert list(function_faults(half)) == [
        "does not describe second",
        "does not say what it returns",
    ]


EXAMPLES = {
    found.name: found
    for name, documented in PUBLIC.items()
    for found in doctest.DocTestFinder().find(documented, name, globs={})
    if found.examples
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_example_runs(name, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed = runner.run(EXAMPLES[name]).failed
    pyplot.close("all")
    assert not failed
