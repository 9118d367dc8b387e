"""What a run was asked for, kept so that `co3 resume` and `co3 report` need not be told again."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import co3
from co3._util.files import atomic_path

from .folder import PLAN, RDS, SUMMARY, checkpoint_in
from .options import Grouping, Rival, Settings


@dataclass(frozen=True)
class Plan:
    """Beside a checkpoint it has a file of its own. Afterwards summary.json has what matters."""

    settings: Settings = field(default_factory=Settings)
    grouping: Grouping = field(default_factory=Grouping)
    rival: Rival | None = None
    rds: bool = False
    title: str | None = None
    # The table of an earlier --dim auto, which the chosen fit cannot give again.
    dimensions: list[dict[str, Any]] | None = None

    def __post_init__(self) -> None:
        """Mistyped options are named at once, before a long read."""
        self.settings.model()
        self.grouping.numbers()
        if self.rival:
            self.rival.options()

    def save(self, folder: Path) -> None:
        with atomic_path(folder / PLAN) as partial:
            partial.write_text(json.dumps(asdict(self)), encoding="ascii")

    def for_summary(self) -> dict[str, Any]:
        entries = {"title": self.title, "dimensions": self.dimensions}
        given = {key: entry for key, entry in entries.items() if entry is not None}
        return given | {"requested": asdict(self.grouping)}


def unfinished_plan(folder: Path) -> Plan | None:
    """The plan of a run that was stopped. A checkpoint that was made in Python has none."""
    kept = checkpoint_in(folder)
    if not kept or (kept.is_file() and not (folder / PLAN).exists()):
        return None
    try:
        stored = json.loads((folder / PLAN).read_bytes())
        parts = {"settings": Settings, "grouping": Grouping, "rival": Rival}
        return Plan(
            **stored | {key: stored[key] and part(**stored[key]) for key, part in parts.items()}
        )
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        remedy = (
            "Delete it, and give the options again" if kept.is_file() else "Start the run again"
        )
        raise ValueError(f"{folder / PLAN} is lost or damaged. {remedy}.") from None


def recalled_plan(folder: Path, fit: co3.Fit) -> Plan:
    """The plan that this fit in this folder was made with, as far as it is known."""
    if plan := unfinished_plan(folder):
        return plan
    summary = _summary_of(folder, fit)
    return Plan(
        grouping=Grouping(**summary.get("requested", {})),
        rival=Rival() if "comparison" in summary else None,
        rds=(folder / RDS).exists(),
        title=summary.get("title"),
        dimensions=summary.get("dimensions"),
    )


def _summary_of(folder: Path, fit: co3.Fit) -> dict[str, Any]:
    """The summary that was written for this run, perhaps at an earlier sweep, if there is one."""
    try:
        summary = dict(json.loads((folder / SUMMARY).read_bytes()))
        written_for = summary["run"]["seed"], summary["model"]["dim"], tuple(summary["shape"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}
    return summary if written_for == (fit.run.seed, fit.model.dim, fit.data.shape) else {}
