//! `--within`, `--buffer` and `--by region`.

use serde_json::json;

use super::{codes, collection, real_file, rectangle};
use crate::support::{Scratch, assert_close, reference};

const STROKES: &str = "lat,lon,cloud,current\n45.5,9.2,0,-10\n45.5,9.7,0,-20\n45.5,10.2,0,-40\n45.5,11,0,-80\n46,9,0,-4\n";

fn two_that_overlap() -> Scratch {
    let scratch = Scratch::new();
    let regions =
        [("west", rectangle(9.0, 45.0, 10.0, 46.0)), ("=east", rectangle(9.5, 45.0, 10.5, 46.0))];
    scratch.write("r.geojson", collection(&regions));
    scratch.write("in.txt", STROKES);
    scratch
}

#[test]
fn a_stroke_in_two_regions_counts_in_both_and_is_one_row() {
    let scratch = two_that_overlap();
    let stats = scratch.reported(STROKES, "--within r.geojson --by region");
    assert_eq!([stats.column("region"), stats.column("strokes")], ["=east west", "2 3"]);
    assert_eq!((stats.rows(), codes(&stats.footer)), ([5, 4, 1, 0], vec!["overlapping-regions"]));
    assert_eq!(scratch.reported(STROKES, "--within r.geojson").column("mean_ka"), "18.5");

    scratch.succeeds("convert in.txt --within r.geojson -o c.parquet");
    let again = scratch.stats("c.parquet --by region --methods reported");
    for column in ["region", "strokes", "mean_ka", "sd_ka"] {
        assert_eq!(again.column(column), stats.column(column));
    }
    scratch.succeeds(
        "stats in.txt --within r.geojson --by region --methods reported -o r.out.geojson",
    );
    let written: serde_json::Value = serde_json::from_str(&scratch.read("r.out.geojson")).unwrap();
    assert_eq!(written["features"][1]["properties"]["strokes"], 3);
    assert_eq!(written["features"][1]["geometry"], rectangle(9.0, 45.0, 10.0, 46.0));
    scratch.fails("stats in.txt -o plain.geojson", 2, &["groups that are places"]);
}

#[test]
fn a_hole_is_outside_and_a_property_names_the_region() {
    let scratch = Scratch::new();
    let rings = [rectangle(9.0, 45.0, 10.5, 45.9), rectangle(9.5, 45.2, 9.9, 45.7)]
        .map(|it| it["coordinates"][0].clone());
    let geometry = json!({"type": "MultiPolygon", "coordinates": [rings]});
    scratch.write(
        "r.json",
        json!({"type": "Feature", "properties": {"id": 7}, "geometry": geometry}).to_string(),
    );
    let stats = scratch.reported(STROKES, "--within r.json --by region --region-name id");
    assert_eq!([stats.column("region"), stats.column("mean_ka")], ["7", "25"]);
    scratch.fails(
        "stats in.txt --within r.json --region-name code",
        2,
        &["the property \"code\"", "id"],
    );
}

/// The two places of each case lie 3 m inside and outside, by pyproj's geodesics.
#[test]
fn distances_are_geodesic_also_at_the_pole_and_the_180th_meridian() {
    for (site, buffer, inside, outside) in [
        ("45.1N,7.6E", "12km", "45.1368314,7.7433212", "45.1368498,7.7433930"),
        ("179.95E,17S", "12km", "-16.9999688,-179.9373371", "-16.9999688,-179.9372808"),
        ("89.95N,20E", "12km", "89.9411864,-178.4893645", "89.9411333,-178.4816459"),
        ("70N,20E", "900km", "62.2836790,14.0792596", "62.2836269,14.0792305"),
    ] {
        let text = format!("lat,lon,current\n{inside},-10\n{outside},-20\n");
        let stats = Scratch::new().reported(text, &format!("--within {site} --buffer {buffer}"));
        assert_eq!(stats.column("mean_ka"), "10", "{site}");
    }
}

#[test]
fn edges_are_straight_in_longitude_and_latitude() {
    let scratch = Scratch::new();
    // The geodesic between these ends passes 76.1° N.
    scratch.write(
        "line.json",
        json!({"type": "LineString", "coordinates": [[-40, 72], [40, 72]]}).to_string(),
    );
    let strokes =
        "lat,lon,current\n72.04,0,-10\n76.1,0,-20\n-17,-179.5,-30\n-17,181.5,-50\n-17,0,-70\n";
    assert_eq!(
        scratch.reported(strokes, "--within line.json --buffer 5km").column("mean_ka"),
        "10"
    );
    scratch.write("fiji.json", rectangle(178.0, -18.0, 182.0, -16.0).to_string());
    assert_eq!(scratch.reported(strokes, "--within fiji.json").column("mean_ka"), "40");
    scratch.write("long.json", rectangle(178.0, -18.0, -178.0, -16.0).to_string());
    let stats = scratch.reported(strokes, "--within long.json");
    assert!(stats.column("mean_ka") == "70" && codes(&stats.footer).contains(&"long-edge"));
}

#[test]
fn broken_geometry_is_repaired_or_refused_with_the_cause() {
    let scratch = two_that_overlap();
    let polygon = |rings| json!({"type": "Polygon", "coordinates": rings});
    let far_hole = [rectangle(0.0, 0.0, 1.0, 1.0), rectangle(2.0, 2.0, 3.0, 3.0)]
        .map(|it| it["coordinates"][0].clone());
    for (geometry, cause) in [
        (rectangle(4e5, 46e5, 5e5, 47e5), "projected"),
        (rectangle(35.0, 135.0, 36.0, 136.0), "longitude first"),
        (polygon(json!([[[0, 0], [1, 1], [2, 2], [0, 0]]])), "no area"),
        (json!({"type": "Feature", "properties": {"name": "x"}, "geometry": null}), "no geometry"),
        (json!({"type": "Topology"}), "not GeoJSON"),
    ] {
        scratch.write("bad.json", geometry.to_string());
        scratch.fails("stats in.txt --within bad.json", 3, &[cause]);
    }
    for rings in [
        json!([[[0, 0], [1, 1], [1, 0], [0, 1], [0, 0]]]),
        json!([[[0, 0], [1, 0], [1, 1], [0, 1]]]),
        json!(far_hole),
    ] {
        scratch.write("flawed.json", polygon(rings).to_string());
        assert!(
            codes(&scratch.stats("in.txt --within flawed.json").footer)
                .contains(&"repaired-geometry")
        );
    }
    scratch.fails("stats in.txt --within 45.1N,7.6E", 2, &["--buffer"]);
    scratch.fails("stats in.txt --within 45.1,7.6 --buffer 1km", 2, &["45.1N,7.6E"]);
    scratch.fails("stats in.txt --buffer 1km", 2, &["--within"]);
    scratch.fails(
        "stats in.txt --within r.geojson --by region -o r.geojson",
        2,
        &["also an input"],
    );
}

#[test]
fn configurations_summaries_and_the_cache_go_by_the_regions_themselves() {
    let scratch = two_that_overlap();
    let flags = "--by region --methods reported";
    let expected = scratch.stats(&format!("in.txt --within r.geojson {flags} --cache cache")).table;
    scratch.write("etc/moved.json", scratch.read("r.geojson"));
    scratch.write("etc/c.toml", "within = \"moved.json\"\n");
    scratch.succeeds("summarize in.txt --within r.geojson --by region -o s.parquet");
    assert_eq!(scratch.stats(&format!("s.parquet --config etc/c.toml {flags}")).table, expected);
    scratch.fails("stats s.parquet --within r.geojson --by none", 3, &["count twice"]);

    scratch.write("r.geojson", collection(&[("west", rectangle(9.0, 45.0, 9.5, 45.9))]));
    assert_eq!(
        scratch
            .stats(&format!("in.txt --within r.geojson {flags} --cache cache"))
            .column("mean_ka"),
        "10"
    );
    scratch.fails("stats s.parquet --within r.geojson --by region", 3, &["--within", "2 regions"]);
}

#[test]
#[ignore = "needs ../shared/real"]
fn real_strokes_meet_regions_csv() {
    let scratch = Scratch::new();
    for expected in reference("regions.csv") {
        let buffer = match expected.number("buffer_km") {
            0.0 => String::new(),
            km => format!("--buffer {km}km"),
        };
        // The reference parts strike points at a fixed distance, whatever the ellipses.
        let flags = format!(
            "{} --column semi-major=none --within @tests/reference/{} {buffer}",
            real_file("meteocat-2017.csv"),
            expected.text("within")
        );
        scratch
            .succeeds(&format!("density {flags} --by region --from 2017 --before 2018 -o d.csv"));
        let row = scratch
            .csv("d.csv")
            .into_iter()
            .find(|row| row.text("region") == expected.text("region"))
            .unwrap();
        for column in ["area_km2", "length_km", "strokes", "flashes", "strike_points"] {
            if !expected.text(column).is_empty() {
                assert_close(row.number(column), expected.number(column), 2e-3, column);
            }
        }
        let stats =
            scratch.stats(&format!("{flags} --by region --polarity negative --methods reported"));
        let mean = stats.table.iter().find(|row| row["region"] == expected.text("region"));
        match mean.and_then(|row| row["mean_ka"].as_f64()) {
            Some(mean) => assert_close(mean, expected.number("negative_mean_ka"), 1e-2, "the mean"),
            None => assert_eq!(expected.text("negative_mean_ka"), ""),
        }
    }
}
