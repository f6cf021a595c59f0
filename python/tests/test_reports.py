"""Reports and summaries open in the tools that analysts use."""

import json
import subprocess
from pathlib import Path

import duckdb
import pyarrow.parquet
import pytest

from support import FULMEN

WILLETT = Path(__file__).parents[2] / "data/willett-1989.csv"


def test_a_report_opens_in_pyarrow_and_duckdb(tmp_path):
    path = tmp_path / "report.parquet"
    subprocess.run([FULMEN, "stats", WILLETT, "-o", path], check=True)
    file = pyarrow.parquet.ParquetFile(path)
    assert json.loads(file.metadata.metadata[b"fulmen"])["rows"]["used"] == 17
    assert file.read()["mean_ka"][0].as_py() == pytest.approx(18.91765, rel=1e-5)
    query = "select sd_ka from read_parquet(?) where method = 'moments'"
    assert duckdb.execute(query, [str(path)]).fetchone()[0] == pytest.approx(7.069057, rel=1e-5)


def test_a_summary_opens_in_duckdb(tmp_path):
    path = tmp_path / "summary.parquet"
    subprocess.run([FULMEN, "summarize", WILLETT, "-o", path], check=True)
    query = "select by_polarity, count from read_parquet(?) where measure = 'field'"
    assert duckdb.execute(query, [str(path)]).fetchall() == [("negative", 17)]
