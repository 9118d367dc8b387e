"""Linux's accounts of memory, stood in for by files."""

from types import SimpleNamespace

import psutil
import pytest

from co3.fitting.free_memory import available_bytes

MACHINE = 10_000
UNIFIED = "30 23 0:26 / {} rw,nosuid shared:4 - cgroup2 cgroup2 rw"
VERSION_1 = "36 32 0:33 {} {} rw,relatime - cgroup cgroup rw,memory"


@pytest.fixture
def available(tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=MACHINE))

    def given(membership, mount, files):
        described = {"proc/cgroup": membership, "proc/mountinfo": mount.format(tmp_path / "top")}
        for name, content in (described | files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")
        return available_bytes(tmp_path / "proc")

    return given


def test_slurms_limit_on_the_job_binds_its_steps_and_cached_files_are_free(available):
    files = {
        "top/job/memory.max": 900,
        "top/job/memory.current": 500,
        "top/job/memory.stat": "anon 300\ninactive_file 150\nactive_file 50",
        "top/job/step/memory.max": "max",
        "top/another/memory.max": 1,
    }
    assert available("0::/job/step", UNIFIED, files) == 600


@pytest.mark.parametrize(("root", "folder"), [("/", "top/docker/abc"), ("/docker/abc", "top")])
def test_version_1_from_the_host_and_from_within_a_container(available, root, folder):
    files = {
        f"{folder}/memory.limit_in_bytes": 700,
        f"{folder}/memory.usage_in_bytes": 300,
        f"{folder}/memory.stat": "inactive_file 1\ntotal_inactive_file 100",
    }
    membership = "5:cpu,cpuacct:/elsewhere\n4:memory:/docker/abc\n0::/"
    assert available(membership, VERSION_1.format(root, "{}"), files) == 500


def test_without_a_limit_the_machine_decides(available, tmp_path):
    assert available("0::/", UNIFIED, {"top/memory.max": "max"}) == MACHINE
    assert available_bytes(tmp_path / "not-linux") == MACHINE
