"""Layers and sections, seen alike: one matrix, the columns that it covers, and their draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from co3.matrix.ordinal import OrdinalMatrix
from co3.matrix.sections import Sections
from co3.model.probit import Layout
from co3.posterior.draws import Draws
from co3.posterior.outcomes import Outcomes


@dataclass(frozen=True)
class Panel:
    """One layer or one section of a fit."""

    name: str
    matrix: OrdinalMatrix
    columns: slice  # of the fit's columns: all of them for a layer
    draws: Draws  # as if this matrix alone had been fitted
    layout: Layout  # of this matrix alone

    @cached_property
    def outcomes(self) -> Outcomes:
        """The cells' probabilities, with columns counted from the panel's first."""
        return Outcomes(self.draws, self.layout)


def panels_of(
    fitted: Mapping[str, OrdinalMatrix], draws: Draws, layout: Layout
) -> tuple[Panel, ...]:
    panels = []
    for position, (name, matrix) in enumerate(fitted.items()):
        own = Layout([len(matrix.levels)], layout.dim, layout.informative)
        if isinstance(fitted, Sections):
            columns = fitted.spans[name]
            part = draws.of_section(layout, position, columns)
        else:
            columns, part = slice(0, matrix.shape[1]), draws.of_layer(layout, position)
        panels.append(Panel(name, matrix, columns, part, own))
    return tuple(panels)
