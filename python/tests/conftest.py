"""A simulated network that the tests share."""

import subprocess
from pathlib import Path

import pytest

from support import FULMEN


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "strokes.parquet"
    flags = ["--strokes=20000", "--multiplicity=2", "--positive-percent=15", "--no-truth"]
    subprocess.run([FULMEN, "simulate", *flags, "-o", path], check=True)
    return Path(path)
