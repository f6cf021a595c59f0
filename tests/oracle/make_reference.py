#!/usr/bin/env python3
"""Write the tables in ../reference. Needs numpy, scipy, pandas, shapely and pyproj."""

import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import places

import inference
import physics as p
from physics import US

TESTS = Path(__file__).resolve().parent.parent
REAL = TESTS.parent.parent / "shared/real"
MODELS = ["tl", "mtll", "mtle", "bg", "tcs", "du"]
WILLETT = pd.read_csv(TESTS.parent / "data/willett-1989.csv")
MEAN_V, SD_V = WILLETT.speed_m_s.mean(), WILLETT.speed_m_s.std()


def save(name, rows):
    pd.DataFrame(rows).to_csv(TESTS / "reference" / name, index=False, float_format="%.7g")


def describe(x):
    x = np.abs(np.asarray(x, float))
    return {
        "strokes": len(x),
        "mean_ka": x.mean(),
        "sd_ka": x.std(ddof=1),
        "median_ka": np.median(x),
        "geometric_mean_ka": np.exp(np.log(x).mean()),
        "sigma_ln": np.log(x).std(ddof=1),
        "q95_ka": np.quantile(x, 0.95),
        "p_above_10ka": (x > 10).mean(),
        "p_above_100ka": (x > 100).mean(),
    }


def inferred(field, r):
    """The moments and lognormal rows for fields at distance r, with the default speed."""
    mean, sd = inference.moments(field.mean(), field.std(ddof=1), MEAN_V, SD_V, 0, r)
    median, sigma = inference.lognormal(
        np.log(field).mean(), np.log(field).std(ddof=1), MEAN_V, SD_V, r
    )
    log_mean = median * np.exp(sigma**2 / 2)
    return {
        "moments": {"strokes": len(field), "mean_ka": mean, "sd_ka": sd},
        "lognormal": {
            "strokes": len(field),
            "mean_ka": log_mean,
            "sd_ka": log_mean * np.sqrt(np.expm1(sigma**2)),
            "median_ka": median,
            "geometric_mean_ka": median,
            "sigma_ln": sigma,
            "q95_ka": median * np.exp(1.6448536269514722 * sigma),
        },
    }


def real_currents():
    real = REAL
    bundle = zipfile.ZipFile(real / "meteocat-2021-11-10.zip")
    events = [
        e
        for name in bundle.namelist()
        if name.endswith(".json")
        for e in json.loads(bundle.read(name))
    ]
    values = re.search(r"TupleList>(.*?)<", (real / "fmi-2019-06-07.xml").read_text(), re.S)[1]
    fmi = np.array(values.split(), float).reshape(-1, 4)
    nifc = pd.read_csv(real / "nifc-2018-09-10.txt", sep="|", skiprows=1)
    return {
        "real/meteocat-2017.csv": pd.read_csv(real / "meteocat-2017.csv", sep=";").correntpic,
        "real/meteocat-2021-11-10.zip": [e["correntPic"] for e in events if e["nuvolTerra"]],
        "real/adtd-2008-07-09.txt": re.findall(
            r"强度=(\S+)", (real / "adtd-2008-07-09.txt").read_text()
        ),
        "real/fmi-2019-06-07.xml": fmi[fmi[:, 2] == 0, 1],
        "real/nifc-2018-09-10.txt": nifc.Current * np.where(nifc.Polarity == "P", 1, -1),
        "layouts/clean.csv": pd.read_csv(TESTS / "layouts/clean.csv")
        .query("cloud == 0")
        .peak_current_ka,
    }


def meteocat():
    frame = pd.read_csv(REAL / "meteocat-2017.csv", sep=";")
    return places.grouped(
        pd.DataFrame(
            {
                "time": pd.to_datetime(frame.data, format="ISO8601"),
                "latitude": frame.latitud,
                "longitude": frame.longitud,
                "peak_current_ka": frame.correntpic,
            }
        )
    )


def archives():
    k = p.far_constant(5e3) / 1e3
    field = WILLETT.field_v_m.to_numpy(float)
    methods = {
        "reported": describe(WILLETT.peak_current_ka),
        "fixed-speed": describe(k * field / MEAN_V),
        "measured-speed": describe(k * field / WILLETT.speed_m_s),
        **inferred(field, 5e3),
    }
    rows = [
        {"file": "reference/willett-1989.csv", "polarity": "negative", "method": m, **v}
        for m, v in methods.items()
    ]
    for file, currents in real_currents().items():
        currents = np.asarray(currents, float)
        for polarity, x in (
            ("negative", -currents[currents < 0]),
            ("positive", currents[currents > 0]),
        ):
            methods = {
                "reported": describe(x),
                **(inferred(x * MEAN_V / k, 5e3) if "2017" in file else {}),
            }
            rows += [
                {"file": file, "polarity": polarity, "method": m, **v} for m, v in methods.items()
            ]
    save("archives.csv", rows)
    frame = meteocat()
    keys = [
        np.where(frame.peak_current_ka < 0, "negative", "positive"),
        np.where(frame.opens_flash, "first", "subsequent"),
    ]
    save(
        "stroke-order.csv",
        [
            {"file": "real/meteocat-2017.csv", "polarity": a, "order": b, **describe(x)}
            for (a, b), x in frame.peak_current_ka.groupby(keys)
        ],
    )


def regions():
    frame, rows = meteocat(), []
    for file, buffer_km in (("areas.geojson", 0), ("assets.geojson", 5)):
        for feature in json.loads((TESTS / "reference" / file).read_text())["features"]:
            region = places.Region(feature["geometry"], buffer_km)
            inside = frame[region.holds(frame)]
            rows.append(
                {
                    "within": file,
                    "buffer_km": buffer_km,
                    "region": feature["properties"]["name"],
                    "area_km2": region.area_km2(),
                    "length_km": region.length_km(),
                    "strokes": len(inside),
                    "flashes": inside.opens_flash.sum(),
                    "strike_points": inside.opens_point.sum(),
                    "negative_mean_ka": -inside.peak_current_ka[inside.peak_current_ka < 0].mean(),
                }
            )
    save("regions.csv", rows)


def propagation():
    rows = []
    for rho in (0, 0.0144, -0.287, 0.4):
        speed = {"distance_km": 5, "speed_mean_m_s": 1.5e8, "speed_sd_m_s": 0.18e8}
        cases = [
            (
                "current",
                "rho-iv",
                (18.9, 9.3),
                inference.forward(18.9, 9.3, 1.5e8, 0.18e8, rho, 5e3),
            ),
            (
                "field",
                "rho-iv",
                inference.moments(112.6, 45.1, 1.5e8, 0.18e8, rho, 5e3),
                (112.6, 45.1),
            ),
            (
                "field",
                "rho-ev",
                inference.moments_given_rho_ev(112.6, 45.1, 1.5e8, 0.18e8, rho, 5e3),
                (112.6, 45.1),
            ),
        ]
        rows += [
            {
                "given": given,
                "correlation": kind,
                "rho": rho,
                **speed,
                "mean_ka": i[0],
                "sd_ka": i[1],
                "field_mean_v_m": e[0],
                "field_sd_v_m": e[1],
            }
            for given, kind, i, e in cases
        ]
    save("propagation.csv", rows)


def waveforms_and_fields():
    shapes = {
        **p.SHAPES,
        "heidler-concave": p.concave(100e3, 0.983, 1, 2.5, 60, 14 * US, 485 * US),
        "terespolsky-first": p.terespolsky(200e3, 0.93, 1768211, 485 * US, 33),
        "terespolsky-subsequent": p.terespolsky(50e3, 0.993, 74e6, 143 * US, 33),
        "ncbc:i0=11kA,tm=0.5826us,a=1.5,b=0.02": p.ncbc(11e3, 0.5826 * US, 1.5, [0.02], [1]),
    }
    save("waveforms.csv", [{"shape": name, **p.parameters(i)} for name, i in shapes.items()])
    save(
        "peak-factors.csv",
        [
            {
                "shape": name,
                "model": m,
                "speed_m_s": v,
                "g_over_v": p.effective_speed(m, p.SHAPES[name], v) / v,
            }
            for name in ("nucci-1990", "two-heidler-subsequent", "san-salvatore-first")
            for m in MODELS
            for v in (1e8, 1.5e8, 2e8)
        ],
    )
    i0, times = (
        p.SHAPES["two-heidler-subsequent"],
        np.array([0.2, 0.5, 1, 2, 5, 10, 20, 40, 50, 80]),
    )
    rows = []
    for m in MODELS:
        for r, z in ((50, 0), (500, 10), (5e3, 0), (1e5, 0)):
            values = p.fields(m, i0, times * US, r, z)
            rows += [
                {
                    "model": m,
                    "distance_m": r,
                    "altitude_m": z,
                    "time_us": t,
                    "ez_v_m": f[0],
                    "er_v_m": f[1] if z else 0,
                    "h_phi_a_m": f[2],
                }
                for t, f in zip(times, values, strict=False)
            ]
    save("fields.csv", rows)
    t = np.linspace(0, 10 * US, 100_001)
    far = {
        f"{m}_ez_v_m": -p.far_field(m, i0, t, 1.3e8)[::100] / p.far_constant(1e5) + 0.0
        for m in MODELS
    }
    save("far-fields.csv", {"time_us": t[::100] / US, "current_ka": i0(t[::100]) / 1e3, **far})


if __name__ == "__main__":
    archives()
    regions()
    propagation()
    waveforms_and_fields()
