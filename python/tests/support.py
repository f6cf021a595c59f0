"""FULMEN names the command to test: by default, the one that cargo has built."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

ROOT = Path(__file__).parents[2]
FULMEN = os.environ.get("FULMEN", str(ROOT / "target/release/fulmen"))

# The simulated archives, whose truth fulmen cannot see.
sys.path.append(str(ROOT / "tests/oracle"))


def run(*words):
    """The table that the command prints as JSON, and the codes of its warnings."""
    done = subprocess.run([FULMEN, *map(str, words), "--json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    return pd.DataFrame(result["table"]), [it["code"] for it in result["fulmen"]["diagnostics"]]


def table_of(*words, option="--output"):
    """The table that the command writes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.parquet")
        done = subprocess.run([FULMEN, *words, option, path], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return pl.read_parquet(path.read_bytes())


def uneven_strokes(count=60_000):
    """A year of strokes, of which those under a level that rises eastward are lost."""
    random = np.random.default_rng(5)
    longitude, current = random.uniform(6, 12, count), random.lognormal(np.log(16), 0.8, count)
    strokes = pl.DataFrame(
        {
            "time": np.datetime64("2023", "ms") + np.sort(random.integers(0, 365 * 864e5, count)),
            "latitude": random.uniform(44, 48, count).round(4),
            "longitude": longitude.round(4),
            "peak_current_ka": -current.round(1),
            "type": ["CG"] * count,
        }
    )
    return strokes.filter(current > 1 + 6 * np.maximum(longitude - 8.5, 0))
