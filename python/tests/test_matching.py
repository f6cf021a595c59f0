"""`correlate` and `calibrate` against strokes whose true places and currents are known."""

import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from scipy.special import expit

from support import run

# isort: split
import ellipses

EARTH = Geod(ellps="WGS84")
START = pd.Timestamp("2023-07-01")
LEVEL = ("--ellipse-level", "50%")


def write_line(path, points):
    path.write_text(json.dumps({"type": "LineString", "coordinates": np.array(points).tolist()}))
    return path


def storm(rng, count, hours):
    """Strokes within 5 km of the meridian of 10° E, as located with their ellipses' errors."""
    across, north = rng.uniform(-5e3, 5e3, count), rng.uniform(45.1, 45.9, count)
    major, angle = rng.uniform(0.2, 1.0, count), rng.uniform(0, 180, count)
    minor = major * rng.uniform(0.2, 1, count)
    east, north, _ = EARTH.fwd(np.full(count, 10.0), north, np.full(count, 90), across)
    for bearing, axis in ((angle, major), (angle + 90, minor)):
        east, north, _ = EARTH.fwd(east, north, bearing, rng.normal(0, ellipses.sigma(1e3 * axis)))
    microseconds = np.sort(rng.choice(int(hours * 3.6e9), count, replace=False))
    return pd.DataFrame(
        {
            "time": START + pd.to_timedelta(microseconds, unit="us"),
            "latitude": north,
            "longitude": east,
            "peak_current_ka": -rng.lognormal(3, 0.7, count),
            "semi_major_km": major,
            "semi_minor_km": minor,
            "ellipse_angle": angle,
            "true_inside": np.abs(across) < 300,
        }
    )


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder = tmp_path_factory.mktemp("night")
    strokes = storm(np.random.default_rng(1), 300_000, hours=40)
    strokes.drop(columns="true_inside").to_parquet(folder / "s.parquet")
    line = write_line(folder / "line.geojson", [[10, 45], [10, 46]])
    return strokes, ["correlate", folder / "s.parquet", "--within", line, "--buffer=300m", *LEVEL]


def times_of(rows):
    return pd.to_datetime(rows.time, format="ISO8601").dt.tz_localize(None)


def with_events(command, times, folder):
    pd.DataFrame({"time": times}).to_csv(folder / "e.csv", index=False)
    return run(*command, "--events", folder / "e.csv", "--window", "50ms")


@pytest.mark.parametrize("latitude", [0, 46, 78])
@pytest.mark.parametrize("bearing", [0, 35, 90, 125])
def test_a_long_line_is_a_corridor(tmp_path, latitude, bearing):
    along = np.linspace(-40e3, 40e3, 161)
    points = np.array([EARTH.fwd(10, latitude, bearing, it)[:2] for it in along])
    east, north, _ = EARTH.fwd(10, latitude, bearing + 90, 700)
    (tmp_path / "s.csv").write_text(
        "time,latitude,longitude,peak_current_ka,semi_major_km,semi_minor_km,ellipse_angle\n"
        f"2023-07-01T12:00:00.1Z,{north},{east},-20,3,0.6,20\n"
    )
    line = write_line(tmp_path / "line.geojson", points)
    rows, _ = run("correlate", tmp_path / "s.csv", "--within", line, "--buffer=200m", *LEVEL)
    sigmas = ellipses.sigma(3e3), ellipses.sigma(600)
    expected = ellipses.in_corridor(700, *sigmas, bearing - 20, 200)
    assert rows.probability[0] == pytest.approx(expected, rel=0.005)


def test_probabilities_are_honest(night):
    strokes, command = night
    rows, _ = run(*command)
    inside = strokes.set_index("time").true_inside[times_of(rows)].to_numpy()
    for low, high in ((0.1, 0.3), (0.5, 0.9)):
        chosen = rows.probability.between(low, high).to_numpy()
        assert inside[chosen].mean() == pytest.approx(rows.probability[chosen].mean(), abs=0.025)
    assert inside.sum() > 0.995 * strokes.true_inside.sum()


def test_planted_trips_have_their_stroke_first(night, tmp_path):
    strokes, command = night
    causes = strokes[strokes.true_inside].sample(200, random_state=2).time.reset_index(drop=True)
    trips = causes + pd.to_timedelta(np.random.default_rng(2).integers(0, 10_000, 200), unit="us")
    rows, codes = with_events(command, trips, tmp_path)
    first = rows[rows["rank"] == 1]
    assert (times_of(first).to_numpy() == causes[first.event.astype(int) - 1]).sum() >= 190
    assert "clock-offset" not in codes
    for shift in ("2h", "18s"):
        assert "clock-offset" in with_events(command, trips + pd.Timedelta(shift), tmp_path)[1]


def test_random_trips_match_as_often_as_chance_says(night, tmp_path):
    offsets = np.random.default_rng(3).integers(0, 8 * 3.6e9, 4_000)
    rows, codes = with_events(night[1], START + pd.to_timedelta(offsets, unit="us"), tmp_path)
    expected = rows.groupby("event").chance_matches.first().sum()
    assert abs(rows["rank"].count() - expected) < 3 * np.sqrt(expected)
    assert "clock-offset" not in codes


def networks(rng, count, folder, follows="reported"):
    """A true reference, and a network with a gain of 0.85 and a scatter of 0.2."""
    true = storm(rng, count, hours=count / 100)[["time", "latitude", "longitude"]]
    current = rng.lognormal(np.log(16), 0.7, count)
    reported = 0.85 * current * rng.lognormal(-0.02, 0.2, count)
    level = reported if follows == "reported" else 0.85 * current
    is_seen = rng.random(count) < 0.95 * expit(np.log(level / 6) / 0.25)
    true.assign(peak_current_ka=-current).to_parquet(folder / "reference.parquet")
    network = true.assign(peak_current_ka=-reported, time=true.time + pd.Timedelta("18s"))
    network[is_seen].to_parquet(folder / "network.parquet")
    return ["calibrate", folder / "network.parquet", "--reference", folder / "reference.parquet"]


@pytest.mark.parametrize("follows", ["reported", "true"])
def test_a_calibration_finds_the_network_and_corrects_it(tmp_path, follows):
    command = networks(np.random.default_rng(4), 50_000, tmp_path, follows)
    found = run(*command, "-o", tmp_path / "c.json")[0].iloc[0]
    assert found.gain == pytest.approx(0.85, rel=0.01)
    assert found.scatter == pytest.approx(0.2, rel=0.03)
    assert found.half_point_ka == pytest.approx(6, rel=0.1)
    assert found.time_offset_s == pytest.approx(18)
    rows, _ = run("stats", tmp_path / "network.parquet", "--calibration", tmp_path / "c.json")
    assert rows[rows.recommended].median_ka.item() == pytest.approx(16, rel=0.03)


def test_the_intervals_of_a_hundred_tower_strokes_hold(tmp_path):
    rng = np.random.default_rng(5)
    found = pd.concat(run(*networks(rng, 100, tmp_path))[0] for _ in range(100))
    for name, truth in (("gain", 0.85), ("scatter", 0.2), ("half_point_ka", 6)):
        low, high = (found[f"{name}_{end}"].dropna() for end in ("low", "high"))
        assert ((low < truth) & (truth < high)).mean() >= 0.9, name
