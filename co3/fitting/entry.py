"""Fitting the model, and taking a fit further."""

import secrets
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

from co3._util.checks import whole
from co3._util.files import PathLike, refuse_existing
from co3._util.spelling import option, spelled
from co3._util.wording import counted
from co3.errors import DataError, FitWarning
from co3.fitting.chains import Bookmark, starts, unstack
from co3.fitting.driver import Driver, Job
from co3.fitting.schedule import check_until, choose_schedule, waiting
from co3.fitting.stopping import FIRST_CHAINS
from co3.fitting.storage import load
from co3.matrix.layers import as_matrices
from co3.matrix.ordinal import OrdinalMatrix
from co3.matrix.sections import Sections, as_unordered
from co3.model.settings import Model
from co3.model.target import Target
from co3.posterior.fit import Fit


def fit(
    data: Any,
    model: Model | None = None,
    *,
    sampler: Literal["blocks", "gibbs"] = "blocks",
    sweeps: int | None = None,
    until: Literal["groups", "clusters"] | None = None,
    burn_in: int | None = None,
    thin: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
) -> Fit:
    """Cluster the rows and the columns of a matrix together.

    Ctrl-C stops the run and returns the draws so far, with a warning.

    Parameters
    ----------
    data : OrdinalMatrix, array, or pandas or polars frame
        For several responses in each cell, a list or a dict of them. For columns on different
        scales, `Sections`.
    model : Model, optional
        The priors and settings. By default `Model.auto`; for Algorithm 1, ``Model()``.
    sampler : "blocks" or "gibbs"
        "gibbs" is the paper's Algorithm 1: the same posterior, far more slowly.
    sweeps : int, optional
        For each chain, burn-in included. Without it, ``burn_in`` and ``thin``, a run starts short
        and grows until it is finished, up to a length set by the data's size.
    until : "groups" or "clusters", optional
        What such a run waits for: settled groups and predictions, or converged fine clusters too.
        By default the clusters on small data and the groups on larger data, where the clusters
        can take many times as long.
    burn_in : int, optional
        Half of ``sweeps`` by default.
    thin : int, optional
        Keep every ``thin``-th state. By default at most 500 for each chain.
    chains : int, optional
        Each starts from a different guess. By default 4; a run that chooses its own length adds
        more, up to 32, where they settle the groups sooner than more sweeps would.
    seed : int, optional
        Fixes the result, whatever ``jobs`` is. Without one, ``Fit.run.seed`` has the one drawn.
    jobs : int, optional
        Chains run at once. By default all cores where that pays, or joblib's configured backend.
    progress : bool, optional
        Show a progress bar. By default in terminals and notebooks.
    checkpoint : path, optional
        A new file that is kept up to date during the run, for `resume`.

    Returns
    -------
    Fit
        The posterior. Start with ``print(fit)`` and `Fit.groups`.

    References
    ----------
    Giampino, Canale and Nipoti (2025), "A Bayesian Model for Co-clustering Ordinal Data with
    Informative Missing Entries", Statistics and Computing 35, article 164.

    Examples
    --------
    >>> import co3
    >>> truth = co3.simulate.separated((40, 20), 2, rank=1, seed=1)
    >>> fit = co3.fit(truth.data, sweeps=30, chains=2, seed=1)
    >>> co3.metrics.ari(fit.groups().row_labels, truth.row_labels)
    1.0
    """
    layers = as_matrices(data)
    if sampler not in ("blocks", "gibbs"):
        raise ValueError(f"{option('sampler')} must be 'blocks' or 'gibbs', not {sampler!r}.")
    target = Target(layers, model_for(sampler, model))
    if sampler == "gibbs":
        _check_for_algorithm_1(target)
    layers = _as_modelled(layers, target)
    if not any(layer.n_observed for layer in layers.values()):
        raise DataError("No cell holds an answer, so there is nothing to cluster.")
    seed, count = choose_seed(seed), FIRST_CHAINS if chains is None else whole("chains", chains)
    schedule = choose_schedule(target, sampler, sweeps, burn_in, thin, until, chains is None)
    if checkpoint is not None:
        refuse_existing(checkpoint, "Continue it with co3.resume, or choose another name.")
    bookmark = Bookmark(schedule, starts(seed, range(count)))
    job = Job(layers, target, sampler, seed, bookmark, ((),) * count)
    return warn_about(Driver(job, jobs, checkpoint).run(progress))


def resume(
    source: Fit | PathLike,
    *,
    sweeps: int | None = None,
    until: Literal["groups", "clusters"] | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
) -> Fit:
    """Finish an interrupted run, or extend a finished one, with the draws of an unbroken run.

    Parameters
    ----------
    source : Fit or path
        A fit, a saved fit or a checkpoint.
    sweeps : int, optional
        The new total for each chain; burn-in and thinning stay. By default the run's own plan.
    until : "groups" or "clusters", optional
        Go on until these have settled, in place of a total.
    jobs, progress
        As in `fit`.
    checkpoint : path, optional
        A file that is kept up to date during the run. It may be ``source``, which is otherwise
        left as it is.

    Returns
    -------
    Fit
        With the earlier draws and the new ones.

    Examples
    --------
    >>> import co3
    >>> short = co3.fit(co3.simulate.votes(12, seed=1).data, sweeps=10, chains=1, seed=1)
    >>> co3.resume(short, sweeps=15).run.sweeps
    15
    """
    before = source if isinstance(source, Fit) else load(source)
    if not before.states:
        raise DataError("This fit does not hold its chains' last states, so it cannot go on.")
    schedule, chains = before.states
    done = chains[0].sweeps
    run, fitted = before.run, before.posterior.fitted
    target = Target(fitted, before.model)
    check_until(until, sweeps=sweeps)
    if until is not None:
        schedule = waiting(schedule, target, run.sampler, until)
    if sweeps is not None:
        sweeps, least = whole("sweeps", sweeps), max(done, schedule.burn_in + schedule.thin)
        if sweeps < least:
            raise ValueError(
                f"{option('sweeps')} is the new total, and this run has done {done} with a "
                f"burn-in of {schedule.burn_in}. Give at least {least}."
            )
        schedule = replace(schedule, sweeps=sweeps, limit=sweeps)
    if checkpoint is not None and not _is_superseded(checkpoint, before):
        refuse_existing(checkpoint, "It holds something else; choose another name.")
    draws = tuple(tuple(chain[: schedule.kept(done)]) for chain in unstack(before.draws))
    job = Job(fitted, target, run.sampler, run.seed, Bookmark(schedule, chains), draws, run.seconds)
    return warn_about(Driver(job, jobs, checkpoint).run(progress))


def whole_fit(data: Any, model: Model | None, **options: Any) -> Fit:
    """`fit`, for work made of several fits: Ctrl-C must end that work, not shorten one of them."""
    result = fit(data, model, **options)
    if result.run.interrupted:
        raise KeyboardInterrupt
    return result


def choose_seed(seed: int | None) -> int:
    # Drawn seeds fit R's integers, so that a comparison can pass them on.
    return secrets.randbits(31) if seed is None else whole("seed", seed, 0)


def _is_superseded(path: PathLike, run: Fit) -> bool:
    """Whether the file holds this very run, at this sweep or an earlier one."""
    try:
        stored = load(path)
    except (OSError, DataError):
        return False

    def identity(fit: Fit) -> tuple[Any, ...]:
        layers = [
            (name, m.shape, m.levels, m.row_names, m.column_names) for name, m in fit.layers.items()
        ]
        return fit.run.seed, fit.run.sampler, fit.run.chains, fit.model, layers

    if identity(stored) != identity(run) or stored.run.sweeps > run.run.sweeps:
        return False
    pairs = zip(stored.layers.values(), run.layers.values(), strict=True)
    return not any((theirs.codes != ours.codes).nnz for theirs, ours in pairs)


def model_for(sampler: str, model: Model | None) -> Model:
    if model is None:
        model = Model.auto() if sampler == "blocks" else Model()
    if not isinstance(model, Model):
        raise ValueError(f"model must be a co3.Model, such as co3.Model(dim=3), not {model!r}.")
    if sampler == "gibbs" and model.cutoffs is None:
        warnings.warn(
            "Algorithm 1 cannot learn cutoffs, so they are fixed at even normal quantiles. "
            + spelled("Give the model fixed cutoffs, such as cutoffs='even', or use", "Use")
            + f" {option('sampler', 'blocks')} to learn them.",
            FitWarning,
            stacklevel=3,
        )
        return replace(model, cutoffs="even")
    return model


def _check_for_algorithm_1(target: Target) -> None:
    blocks = option("sampler", "blocks")
    if len(target.sections) > 1:
        raise ValueError(
            f"Algorithm 1 cannot take sections. Use {blocks}, or fit one section at a time."
        )
    if kinds := set(target.layout.responses) - {"ordered"}:
        raise ValueError(f"Algorithm 1 cannot take {min(kinds)} answers. Use {blocks}.")
    if target.model.missingness_weight != 1:
        raise ValueError(
            f"Algorithm 1 cannot give gaps a weight of {target.model.missingness_weight}. Use "
            f"{blocks}, or {option('missingness_weight', 1)}."
        )


def _as_modelled(
    layers: Mapping[str, OrdinalMatrix], target: Target
) -> Mapping[str, OrdinalMatrix]:
    """Levels that the model takes as unordered are so in every summary too."""
    marked = dict(layers)
    for (name, matrix), response in zip(layers.items(), target.layout.responses, strict=True):
        if response == "unordered" and matrix.ordered:
            marked[name] = as_unordered(matrix)
    if all(marked[name] is matrix for name, matrix in layers.items()):
        return layers
    return Sections(marked) if isinstance(layers, Sections) else marked


def warn_about(result: Fit) -> Fit:
    run, notes = result.run, []
    if run.interrupted:
        notes.append(
            f"Interrupted after {counted(run.sweeps, 'sweep')}; the fit holds the draws so far."
            + spelled(" co3.resume continues it.", "")
        )
    for side, bound in zip(result.posterior.sides, run.max_clusters, strict=True):
        if not result.posterior.fills_bound and (share := side.share_at(bound)):
            notes.append(
                f"{option('max_clusters')} binds: {share:.0%} of the draws have all {bound} "
                f"{side.noun} clusters. The data may hold more; raise "
                f"{spelled('Model(max_clusters=...)', '--max-clusters')} to see them."
            )
    for note in notes:
        warnings.warn(note, FitWarning, stacklevel=3)
    return result
