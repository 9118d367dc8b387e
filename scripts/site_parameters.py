"""A Griffe extension for the site: parameters that a docstring describes together stay together.

Griffe lists each apart, and gives all of them the type and the default of the first.
"""

from itertools import groupby
from typing import Any

import griffe


class JointParameters(griffe.Extension):
    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        if not (obj.docstring and isinstance(obj, griffe.Function | griffe.Class)):
            return
        for section in obj.docstring.parsed:
            if isinstance(section, griffe.DocstringSectionParameters):
                runs = groupby(section.value, key=lambda entry: entry.description)
                section.value = [_joined(list(run), obj.parameters) for _, run in runs]


def _joined(
    entries: list[griffe.DocstringParameter], signature: griffe.Parameters
) -> griffe.DocstringParameter:
    """With a type and a default only if the signature gives them all the same."""
    first, declared = entries[0], [signature[entry.name] for entry in entries]
    first.name = ", ".join(entry.name for entry in entries)
    if len({(str(x.annotation), str(x.default)) for x in declared}) > 1:
        first.annotation = first.value = None
    return first
