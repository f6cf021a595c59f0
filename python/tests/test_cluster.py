"""The driver against real Dask processes on loopback. FULMEN names the command to test."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

FULMEN = os.environ.get("FULMEN", str(Path(__file__).parents[2] / "target/release/fulmen"))
BIN = Path(sys.executable).parent
FLAGS = ["--by", "polarity,month", "--min-current", "3", "--speed", "lognormal:1.2e8,0.3e8"]


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=300)


def report(path):
    content = json.loads(path.read_text())
    return content["table"], content["fulmen"]["rows"]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def folder(tmp_path):
    """Forty days, one with a name that a shell would run, and a copy in another branch."""
    days = tmp_path / "days"
    days.mkdir()
    for day in range(40):
        name = "$(touch ran); a b.csv" if day == 7 else f"day-{day:02}.csv"
        made = run(FULMEN, "simulate", "--strokes=500", f"--seed={day}", "-o", name, cwd=days)
        assert made.returncode == 0, made.stderr
    for sidecar in days.glob("*.json"):
        sidecar.unlink()
    (days / "z-copy.csv").write_bytes((days / "day-00.csv").read_bytes())
    assert run(FULMEN, "stats", "days", *FLAGS, "-o", "one.json", cwd=tmp_path).returncode == 0
    return tmp_path


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*command):
        started.append(subprocess.Popen(command, cwd=tmp_path))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_a_killed_worker_changes_nothing(folder, start):
    # Each task notes the worker that runs it, and none ends until the test opens the gate.
    gated = folder / "gated"
    gated.write_text(
        "#!/bin/sh\n"
        f'if [ "$1" = summarize ]; then echo $PPID >> "{folder}/tasks"\n'
        f'  while [ ! -e "{folder}/gate" ]; do sleep 0.05; done; sleep 0.1; fi\n'
        f'exec "{FULMEN}" "$@"\n'
    )
    gated.chmod(0o755)
    (folder / "tasks").touch()
    loopback = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    common = [*loopback, "--scheduler-file=scheduler.json"]
    start(BIN / "dask", "scheduler", "--port=0", *common)
    victim, _ = [start(BIN / "dask", "worker", "--no-nanny", "--nthreads=1", *common) for _ in "12"]
    wait_for((folder / "scheduler.json").exists)
    driver = start(
        BIN / "fulmen-dask",
        *["--scheduler-file=scheduler.json", f"--fulmen={gated}", "days", *FLAGS, "-o", "two.json"],
    )

    def tasks_of_victim():
        return (folder / "tasks").read_text().split().count(str(victim.pid))

    try:
        wait_for(lambda: tasks_of_victim() >= 1)
    finally:
        (folder / "gate").touch()
    wait_for(lambda: tasks_of_victim() >= 3)
    assert driver.poll() is None
    victim.kill()

    assert driver.wait(timeout=300) == 0
    assert report(folder / "two.json") == report(folder / "one.json")
    assert report(folder / "two.json")[1]["read"] == 40 * 500
    assert not list(folder.rglob("ran"))


def test_a_local_cluster_starts_by_itself(folder):
    driver = [BIN / "fulmen-dask", f"--fulmen={FULMEN}", "--workers=2", "days", *FLAGS]
    done = run(*driver, "-o", "two.json", cwd=folder)
    assert done.returncode == 0, done.stderr
    assert report(folder / "two.json") == report(folder / "one.json")
    assert "z-copy.csv has the same content" in done.stderr


def test_an_unreadable_file_fails_by_name_or_is_listed(folder):
    (folder / "days/broken.csv").write_text("time,place\n1,2\n")
    driver = [BIN / "fulmen-dask", f"--fulmen={FULMEN}", "--workers=2", "days", *FLAGS]
    failed = run(*driver, "-o", "two.json", cwd=folder)
    assert failed.returncode == 3
    assert "broken.csv" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert not (folder / "two.json").exists()

    assert run(*driver, "--keep-going", "-o", "two.json", cwd=folder).returncode == 0
    assert report(folder / "two.json") == report(folder / "one.json")
    [unreadable] = json.loads((folder / "two.json").read_text())["fulmen"]["unreadable"]
    assert unreadable["path"].endswith("broken.csv")


def test_a_wrong_flag_fails_before_a_cluster_is_needed(tmp_path):
    (tmp_path / "day.csv").touch()
    done = run(BIN / "fulmen-dask", f"--fulmen={FULMEN}", ".", "--rho-iv=2", cwd=tmp_path)
    assert done.returncode == 2
    assert "correlation" in done.stderr
