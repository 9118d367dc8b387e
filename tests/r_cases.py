"""When tests that need R run. In CI the bridge may not skip; biclustermd may be absent anywhere."""

import os
import shutil
import subprocess

import pytest

from co3.adapters import biclustermd
from co3.adapters.r import RUnavailableError, session


def _absent(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def embedded_r(*packages):
    try:
        for package in packages:
            session.require_package(package, f"Debian has it as r-cran-{package}.")
        return session.robjects()
    except RUnavailableError as error:
        _absent(str(error))


def need_biclustermd():
    if reason := biclustermd.unavailable():
        pytest.skip(reason)


def rscript(code, folder, *, packages=(), **environment):
    """What R prints, run as a process of its own in ``folder``."""
    if not shutil.which("Rscript"):
        _absent("Rscript is not on the PATH.")
    checks = [
        f'if (!nzchar(system.file(package = "{name}"))) quit(status = 9)' for name in packages
    ]
    (folder / "script.R").write_text("\n".join([*checks, code]), encoding="utf-8")
    done = subprocess.run(
        ["Rscript", "script.R"],
        cwd=folder,
        env=os.environ | {"LC_ALL": "C.UTF-8"} | environment,
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    if done.returncode == 9:
        _absent(f"R needs the packages {', '.join(packages)}.")
    assert done.returncode == 0, done.stderr
    return done.stdout
