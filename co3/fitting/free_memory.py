"""How much more memory this process may take, by the machine and by Linux's control groups."""

import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple


class _Accounts(NamedTuple):
    """Where one version of cgroups keeps its figures."""

    limit: str
    usage: str
    page_cache: tuple[str, str]


_VERSION_1 = _Accounts(
    "memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file")
)
_VERSION_2 = _Accounts("memory.max", "memory.current", ("inactive_file", "active_file"))


def available_bytes(proc: Path = Path("/proc/self")) -> float:
    """Free memory, within the limits that a container, Slurm or systemd sets.

    Parameters
    ----------
    proc : Path
        The folder in which Linux describes this process. Other systems have none.

    Returns
    -------
    float
        Bytes.
    """
    import psutil

    rooms = [_room(folder, accounts) for folder, accounts in _cgroups(proc)]
    return max(0.0, min([float(psutil.virtual_memory().available), *rooms]))


def _cgroups(proc: Path) -> Iterator[tuple[Path, _Accounts]]:
    """The process's own cgroup and all above it, since the limit of each one binds."""
    try:
        memberships = (proc / "cgroup").read_text(errors="replace").splitlines()
        mounts = (proc / "mountinfo").read_text(errors="replace").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        accounts, own = _VERSION_1 if controllers else _VERSION_2, PurePosixPath(path)
        for root, mount_point in _mounts(mounts, accounts):
            # A container sees only its own part of the tree, mounted as the top.
            below = own.relative_to(root) if own.is_relative_to(root) else PurePosixPath()
            yield from ((mount_point / level, accounts) for level in (below, *below.parents))


def _mounts(lines: list[str], accounts: _Accounts) -> Iterator[tuple[str, Path]]:
    for line in lines:
        place, _, system = (part.split() for part in line.partition(" - "))
        is_version_1 = system[:1] == ["cgroup"] and "memory" in system[-1].split(",")
        if is_version_1 if accounts is _VERSION_1 else system[:1] == ["cgroup2"]:
            yield place[3], Path(place[4].replace(r"\040", " "))


def _room(folder: Path, accounts: _Accounts) -> float:
    try:
        limit = float((folder / accounts.limit).read_text())
    except (OSError, ValueError):  # No limit here: no file, or the word "max".
        return math.inf
    try:
        usage = float((folder / accounts.usage).read_text())
        figures = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
    except (OSError, ValueError):
        return limit
    # Cached files count as used, but the kernel drops them before it kills anything.
    return limit - usage + sum(float(figures.get(name, 0)) for name in accounts.page_cache)
