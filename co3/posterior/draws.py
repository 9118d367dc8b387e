"""What a run leaves behind: its draws and a record of how they were made."""

from dataclasses import dataclass, field

from co3._util.arrays import Floats, Ints
from co3.model.probit import Layout, Probit


@dataclass(frozen=True)
class Draws:
    """Kept states of all chains. The first two axes are always (chain, draw).

    Labels run from 0 without gaps and mean nothing across draws. Factors are padded with zeros
    to the largest number of clusters in any draw.
    """

    row_labels: Ints  # (chain, draw, row), int16
    column_labels: Ints  # (chain, draw, column), int16
    row_factors: Floats  # (chain, draw, cluster, parts * dim)
    column_factors: Floats  # (chain, draw, cluster, parts * dim)
    cutoffs: Floats  # (chain, draw, cutoffs of all layers)
    variances: Floats  # (chain, draw, part)
    concentrations: Floats  # (chain, draw, 2): rows, columns
    log_likelihood: Floats  # (chain, draw)

    def block_table(self, layout: Layout, chain: int, draw: int) -> Floats:
        """One draw's log probabilities, of shape (row cluster, column cluster, channel)."""
        at = chain, draw
        rows = self.row_factors[at][: self.row_labels[at].max() + 1]
        columns = self.column_factors[at][: self.column_labels[at].max() + 1]
        probit = Probit(layout, columns, self.cutoffs[at], self.variances[at])
        return probit.table(rows).reshape(len(rows), len(columns), layout.channels)


@dataclass(frozen=True)
class Run:
    """The settings that a run ended with. Passing them to ``fit`` repeats it."""

    sampler: str
    seed: int
    chains: int
    sweeps: int  # done by each chain, burn-in included
    burn_in: int
    thin: int
    max_clusters: tuple[int, int]  # the bounds in force; a side's length if it has none
    interrupted: bool = False
    seconds: float = 0.0
    acceptance: dict[str, float] = field(default_factory=dict)  # by move
    version: str = ""
