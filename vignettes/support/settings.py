"""How the simulation study runs. render.py sets these; in a notebook, assign to them."""

from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

RECORD = Path(__file__).resolve().parents[1] / "rendered" / "simulation.csv"


@dataclass
class Settings:
    quick: bool = False  # runs far too short to mean anything, which show that the code works
    cache: Path = field(default_factory=lambda: platformdirs.user_cache_path("co3"))
    record: Path | None = RECORD  # runs that are done already
    data_sets: int = 100  # for each design
    cached_only: bool = False  # report the runs that are done, and make no more
    jobs: int | None = None


settings = Settings()
