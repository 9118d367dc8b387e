"""Options that several commands share, declared once as the fields of a dataclass."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any


def with_bundles(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each parameter that is a dataclass, and gather them again."""
    parameters = inspect.signature(command).parameters
    bundles = {
        name: parameter.annotation
        for name, parameter in parameters.items()
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(parameter.annotation)
    }

    @functools.wraps(command)
    def run(**options: Any) -> None:
        for name, bundle in bundles.items():
            fields = dataclasses.fields(bundle)
            options[name] = bundle(**{field.name: options.pop(field.name) for field in fields})
        command(**options)

    flat = [parameter for name, parameter in parameters.items() if name not in bundles]
    for bundle in bundles.values():
        flat += inspect.signature(bundle).parameters.values()
    signature = inspect.Signature([p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in flat])
    run.__signature__ = signature  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
