"""`.ci/run` runs this with the oldest NumPy and polars that the wheel declares."""

import tempfile
import warnings
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

import fulmen

warnings.simplefilter("ignore", fulmen.Warning)
assert pl.__version__.startswith("1.3."), pl.__version__

strokes = fulmen.simulate(strokes=5_000).table
results = [
    fulmen.stats(strokes.lazy()),
    fulmen.density(strokes, from_=2023, before=2024, by="cell:1"),
    fulmen.coverage(strokes),
    fulmen.convert(strokes),
    fulmen.correlate(strokes, events=strokes.select("time").head(2)),
]
with tempfile.TemporaryDirectory() as folder:
    for result in results:
        result.write(Path(folder, "rows.parquet"))
        assert_frame_equal(pl.read_parquet(Path(folder, "rows.parquet")), result.table)
assert fulmen.waveform("iec-subsequent").current([1e-6])[0] > 0
