"""What only a process of its own can show: signals, encodings, pipes and imports."""

import dataclasses
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import co3
from co3.adapters import tables

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# The real program, but it waits after its first checkpoint, so the signal always comes mid-run.
WAITING_FIT = """
import signal, time, co3
from co3.adapters.cli import main

signal.signal(signal.SIGINT, signal.default_int_handler)
save = co3.Fit.save
def save_and_wait(fit, path, **options):
    save(fit, path, **options)
    co3.Fit.save = save
    print("saved", flush=True)
    for _ in range(6000):
        time.sleep(0.02)
co3.Fit.save = save_and_wait
main("fit t.csv --out o --sweeps 30 --burn-in 4 --chains 2 --jobs 1 --seed 5".split())
"""


def python(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, *arguments], **{**pipes, **options})


def stop_mid_run(stop):
    with python("-c", WAITING_FIT) as process:
        assert any(line == b"saved\n" for line in process.stdout), process.stderr.read()
        process.send_signal(stop)
        out, err = process.communicate()
    return process.returncode, out, err


def assert_as_if_unbroken(folder):
    resumed = co3.load(f"{folder}/fit.npz")
    unbroken = co3.fit(tables.read("t.csv"), sweeps=30, burn_in=4, chains=2, seed=5)
    np.testing.assert_equal(dataclasses.asdict(resumed.draws), dataclasses.asdict(unbroken.draws))
    assert not resumed.run.interrupted and not Path(folder, "checkpoint.npz").exists()


@posix_only
def test_a_killed_run_resumes_to_the_draws_of_an_unbroken_one(run, pages):
    assert stop_mid_run(signal.SIGKILL)[0] == -signal.SIGKILL
    assert os.listdir("o") == ["checkpoint.npz"]
    assert 0 < co3.load("o/checkpoint.npz").run.sweeps < 30
    run("resume o")
    assert_as_if_unbroken("o")


@posix_only
def test_ctrl_c_keeps_the_draws_so_far(run, pages):
    status, out, err = stop_mid_run(signal.SIGINT)
    assert status == 130 and b"Traceback" not in err
    assert err.startswith(b"Warning: Interrupted after") and b"co3 resume o" in out
    partial = co3.load("o/fit.npz")
    assert partial.run.interrupted and partial.row_draws.shape[1] == partial.run.sweeps - 4
    assert Path("o/report.html").exists()
    run("resume o")
    assert_as_if_unbroken("o")


def test_inspect_survives_an_ascii_terminal_and_loads_only_the_reader():
    arguments = "-X", "importtime", "-m", "co3.adapters.cli", "inspect", "t.csv"
    process = python(*arguments, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    out, imports = process.communicate()
    assert process.returncode == 0 and rb"[/red]Ann; \u674e; =1+1" in out
    assert b"polars" in imports
    assert not [name for name in (b"matplotlib", b"co3.samplers", b"requests") if name in imports]


def test_help_loads_no_numerical_library():
    out, imports = python("-X", "importtime", "-m", "co3.adapters.cli", "--help").communicate()
    assert b"voteview" in out and b"typer" in imports
    assert b"numpy" not in imports and b"polars" not in imports


@posix_only
def test_a_reader_that_has_left_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    process = python("-m", "co3.adapters.cli", "--version", stdout=writing)
    os.close(writing)
    assert (process.communicate()[1], process.returncode) == (b"", 0)
