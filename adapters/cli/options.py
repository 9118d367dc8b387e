"""The options for the model and for sampling."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer

import co3

_MODEL, _SAMPLING = "The model", "Sampling"


def option(text: str, metavar: str | None = None, panel: str | None = None, **more: Any) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel, **more)


def flag(name: str, text: str, **more: Any) -> Any:
    """An option without a value, and without a --no- twin."""
    return typer.Option(name, help=text, metavar=" ", **more)


Overwrite = Annotated[bool, flag("--overwrite", "Replace results that are already there.")]
Rds = Annotated[bool, flag("--rds", "Also write fit.rds, for R.")]
Jobs = Annotated[
    int | None, option("Chains run at once; by default all cores if that pays.", "N", _SAMPLING)
]


@dataclass(frozen=True)
class Settings:
    dim: Annotated[
        str, option("Length of the factor vectors; auto compares 1 to 6.", "D|auto", _MODEL)
    ] = "3"
    missingness: Annotated[
        Literal["informative", "ignorable"], option("Whether gaps are evidence.", None, _MODEL)
    ] = "informative"
    max_clusters: Annotated[
        str | None, option("At most so many clusters: N, or ROWS,COLUMNS.", "N", _MODEL)
    ] = None
    seed: Annotated[int | None, option("Fixes the result.", "N", _SAMPLING)] = None
    sweeps: Annotated[
        int | None,
        option("Per chain, burn-in included; by default until the chains agree.", "N", _SAMPLING),
    ] = None
    burn_in: Annotated[
        int | None, option("Sweeps to discard; by default half.", "N", _SAMPLING)
    ] = None
    thin: Annotated[int | None, option("Keep every Nth sweep.", "N", _SAMPLING)] = None
    chains: Annotated[int, option("Runs from different starts.", "N", _SAMPLING)] = 4
    jobs: Jobs = None
    sampler: Annotated[
        Literal["blocks", "gibbs"], option("gibbs is the paper's Algorithm 1.", None, _SAMPLING)
    ] = "blocks"

    @property
    def chooses_dim(self) -> bool:
        return self.dim.lower() == "auto"

    def model(self) -> "co3.Model":
        if not self.chooses_dim and not self.dim.isdecimal():
            raise ValueError(f"--dim takes a whole number or auto, not {self.dim!r}.")
        return co3.Model(
            1 if self.chooses_dim else int(self.dim),
            cutoffs="even" if self.sampler == "gibbs" else None,
            missingness=self.missingness,
            max_clusters=self._bounds(),
        )

    def _bounds(self) -> tuple[int, int] | None:
        if self.max_clusters is None:
            return None
        if not (found := re.fullmatch(r"(\d+)(?:[,x] ?(\d+))?", self.max_clusters)):
            raise ValueError(f"--max-clusters takes 20 or 20,8, say; not {self.max_clusters!r}.")
        return int(found[1]), int(found[2] or found[1])

    def fit_options(self) -> dict[str, Any]:
        names = "seed", "sweeps", "burn_in", "thin", "chains", "jobs", "sampler"
        return {name: getattr(self, name) for name in names}


def whole_numbers(text: str, name: str) -> list[int]:
    """From text such as "117", "115-117" or "2,4,6"."""
    numbers: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", part.strip())
        if not found or not (run := range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise ValueError(f"{name} takes a number, or a run such as 3-5; not {text!r}.")
        numbers += run
    return numbers
