"""Names and notes of the rows or of the columns."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from co3.arrays import Ints
from co3.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

Note: TypeAlias = bool | int | float | str | None


def _plain_note(value: Any) -> Note:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return None if value != value else float(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    return str(value)


@dataclass(frozen=True)
class Items:
    """One side of a matrix. Notes are plain values, so that every file format can keep them."""

    names: tuple[str, ...]
    notes: dict[str, tuple[Note, ...]]

    @classmethod
    def build(cls, side: str, count: int, names: Iterable[Any] | None, info: Any) -> Items:
        labels = tuple(map(str, range(count) if names is None else names))
        if len(labels) != count:
            raise DataError(f"{side}_names has {len(labels)} names for {count} {side}s.")
        keys = () if info is None else getattr(info, "columns", info)
        notes = {str(key): tuple(map(_plain_note, info[key])) for key in keys}
        for key, values in notes.items():
            if len(values) != count:
                raise DataError(
                    f"{side}_info[{key!r}] has {len(values)} values for {count} {side}s."
                )
        return cls(labels, notes)

    def take(self, positions: Ints) -> Items:
        chosen = positions.tolist()
        notes = {key: tuple(values[i] for i in chosen) for key, values in self.notes.items()}
        return Items(tuple(self.names[i] for i in chosen), notes)

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        notes = {key: list(values) for key, values in self.notes.items()}
        return pd.DataFrame(notes, index=pd.RangeIndex(len(self.names)))
