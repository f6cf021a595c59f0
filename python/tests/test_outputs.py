"""What fulmen writes opens in the tools that its users have, and what those write is read."""

import json
import multiprocessing
import pickle
import subprocess
import sys

import duckdb
import numpy as np
import pandas as pd
import pytest
from polars.testing import assert_frame_equal

import fulmen
from support import FULMEN, ROOT, run, uneven_strokes

pytestmark = pytest.mark.filterwarnings("ignore::fulmen.Warning")
YEAR = ("--from=2023", "--before=2024")


def printed(*words, **options):
    return subprocess.run(words, check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture(scope="module")
def many_inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for index, part in enumerate(uneven_strokes(20_000).iter_slices(25)):
        part.write_csv(folder / f"{index:03}.csv")
    assert index >= 400
    return folder


def test_a_map_opens_in_gdal_pandas_and_duckdb(many_inputs, tmp_path):
    for form in ("geojson", "tif", "parquet"):
        rows, _ = run("density", many_inputs, *YEAR, "--by=cell:1", "-o", tmp_path / f"map.{form}")
    assert f"Feature Count: {len(rows)}" in printed(
        "ogrinfo", "-so", "-al", tmp_path / "map.geojson"
    )

    bands = json.loads(printed("gdalinfo", "-json", tmp_path / "map.tif"))["bands"]
    band = next(it["band"] for it in bands if it["description"] == "flashes_km2_yr")
    cell = rows.iloc[7]
    place = str(cell.cell_lon + 0.5), str(cell.cell_lat + 0.5)
    value = printed(
        "gdallocationinfo", "-valonly", "-wgs84", "-b", str(band), tmp_path / "map.tif", *place
    )
    assert float(value) == pytest.approx(cell.flashes_km2_yr, rel=1e-6)

    flashes = duckdb.sql(f"SELECT sum(flashes) FROM '{tmp_path}/map.parquet'").fetchall()[0][0]
    assert flashes == pd.read_parquet(tmp_path / "map.parquet").flashes.sum() == rows.flashes.sum()


@pytest.mark.parametrize("system", ["EPSG:4326", "EPSG:32632", "EPSG:3035", "EPSG:2154"])
@pytest.mark.parametrize("form", ["shp", "shp.zip", "gpkg", "geojson", "kml"])
def test_regions_that_gdal_writes_hold_the_same_strokes(archive, tmp_path, form, system):
    def strokes(path):
        return run("stats", archive, "--within", path, "--by=region", "--methods=reported")[0]

    angles = np.linspace(0, 2 * np.pi, 400)
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [
                    (centre + 0.6 * np.c_[np.cos(angles), np.sin(angles)]).round(6).tolist()
                ],
            },
        }
        for name, centre in (("Zürich", [8.5, 47.2]), ("Milano", [9.2, 45.5]))
    ]
    plain, written = tmp_path / "plain.json", tmp_path / f"regions.{form}"
    plain.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    printed("ogr2ogr", "-t_srs", system, written, plain)
    pd.testing.assert_frame_equal(*(strokes(it)[["region", "strokes"]] for it in (written, plain)))


def test_results_come_back_from_another_process(archive, tmp_path):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        returned = pool.apply(fulmen.stats, [archive])
        summary = pool.apply(fulmen.summarize, [archive])
    own = fulmen.stats(archive)
    assert_frame_equal(returned.curves, own.curves)
    assert_frame_equal(fulmen.stats(summary).table, own.table)
    assert repr(returned) == repr(own)
    for name in ("page.html", "rows.csv"):
        for result, folder in ((returned, "returned"), (own, "own")):
            (tmp_path / folder).mkdir(exist_ok=True)
            result.write(tmp_path / folder / name)
    for path in (tmp_path / "own").iterdir():
        assert path.read_bytes() == (tmp_path / "returned" / path.name).read_bytes()


def test_every_kind_of_result_can_be_pickled(archive):
    events = pd.DataFrame({"time": fulmen.read(archive)["time"].head(3).to_list()})
    wave = fulmen.waveform("iec-subsequent")
    results = [
        fulmen.audit(archive),
        fulmen.coverage(archive),
        fulmen.density(archive, from_=2023, before=2024, by="cell:2"),
        fulmen.correlate(archive, events=events, window="1ms"),
        fulmen.calibrate(archive, reference=fulmen.read(archive)),
        fulmen.convert(archive),
        fulmen.simulate(strokes=10),
        fulmen.field(distance="5km", until="5us", step="1us"),
        wave,
    ]
    for result in results:
        assert_frame_equal(pickle.loads(pickle.dumps(result)).table, result.table)
    assert results[3].table["delay_s"].to_list() == [0, 0, 0]
    assert pickle.loads(pickle.dumps(wave)).current(1e-6) == wave.current(1e-6)


def test_the_released_program_prints_what_it_printed():
    folder = ROOT / "tests/released/992365a"
    assert (
        printed(sys.executable, "program.py", cwd=folder) == (folder / "program.py.out").read_text()
    )


@pytest.mark.parametrize("form", ["shp", "shp.zip", "gpkg", "kml", "csv"])
def test_a_damaged_file_of_regions_is_read_or_refused_without_a_crash(tmp_path, form):
    path = tmp_path / f"regions.{form}"
    options = ["-lco", "GEOMETRY=AS_WKT"] if form == "csv" else []
    printed("ogr2ogr", *options, path, ROOT / "tests/cases/regions/ids.geojson")
    sound, random = np.frombuffer(path.read_bytes(), np.uint8), np.random.default_rng(1)
    command = [FULMEN, "convert", ROOT / "tests/cases/archives/strokes.csv", "--within", path]
    codes = set()
    for trial in range(60):
        damaged = sound.copy()
        damaged[random.choice(np.flatnonzero(sound), trial % 4)] = random.integers(0, 256)
        path.write_bytes(damaged[: random.integers(len(sound)) if trial % 10 == 9 else None])
        done = subprocess.run([*command, "-o", tmp_path / "o.csv"], capture_output=True, timeout=60)
        assert done.returncode in (0, 2, 3, 4), done.stderr
        codes.add(done.returncode)
    assert {0, 3} <= codes
