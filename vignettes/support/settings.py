"""How the vignettes run. render.py sets these from its options; in a notebook, assign to them."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs

QUICK_SWEEPS = 40


def _local_data() -> Path | None:
    folder = os.environ.get("CO3_TEST_DATA")
    return Path(folder).resolve() if folder else None


@dataclass
class Settings:
    quick: bool = False  # runs far too short to mean anything, which show that the code works
    data: Path | None = field(default_factory=_local_data)  # None downloads
    cache: Path = field(default_factory=lambda: platformdirs.user_cache_path("co3"))
    data_sets: int = 100  # for each design of the simulation study
    cached_only: bool = False  # report the part of that study which is done, and run no more
    jobs: int | None = None

    def source(self, name: str) -> Path | None:
        return self.data / name if self.data else None

    def run(self, **options: Any) -> dict[str, Any]:
        """Options for ``co3.fit``: these, unless quick mode shortens the run."""
        short = {"sweeps": QUICK_SWEEPS, "chains": 1, "thin": 1} if self.quick else {}
        return {"jobs": self.jobs} | options | short

    def algorithm_1(self) -> dict[str, Any]:
        """The paper's run. Thinning only makes the summaries cheaper."""
        return self.run(sampler="gibbs", chains=1, sweeps=5000, thin=10)

    def comparison(self) -> dict[str, Any]:
        """Options for ``compare``."""
        small = {"row_clusters": [2, 3], "column_clusters": 3, "starts": 2} if self.quick else {}
        return self.run(**small)

    def dimensions(self, first: int, last: int) -> list[int]:
        return [first, last] if self.quick else list(range(first, last + 1))


settings = Settings()
