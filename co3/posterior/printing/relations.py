"""Who is in each group: the notes that are worth setting against the groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

from co3.posterior.printing.account import Account
from co3.posterior.printing.note_kinds import Category

if TYPE_CHECKING:
    import pandas as pd


def relations(account: Account, most: int | None = None) -> dict[str, pd.DataFrame]:
    """``Groups.relate`` for the notes that beat chance, but for dates and lists of tags."""
    tables: dict[str, pd.DataFrame] = {}
    for note in account.notes.telling:
        categorical = isinstance(note, Category)
        if len(tables) != most and not (note.tagged if isinstance(note, Category) else note.dated):
            tables[note.name] = account.groups.relate(
                note.name, side=account.side, weights=account.weights, categorical=categorical
            )
    return tables
