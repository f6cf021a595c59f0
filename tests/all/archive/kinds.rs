//! Files that other programs write in their own ways, each with a relative of its kind.

use crate::support::{Row, Scratch};

fn case(name: &str) -> Vec<Row> {
    Scratch::new().converted(&format!("@tests/cases/archives/{name}"))
}

fn made(content: impl AsRef<[u8]>, flags: &str) -> Vec<Row> {
    let scratch = Scratch::new();
    scratch.write("in", content);
    scratch.converted(&format!("in {flags}"))
}

#[test]
fn each_form_gives_the_forty_strokes_at_their_places() {
    let places = |rows: Vec<Row>| {
        let mut all =
            Vec::from_iter(rows.iter().map(|row| {
                format!("{:.4} {:.4}", row.number("latitude"), row.number("longitude"))
            }));
        all.sort();
        all
    };
    for name in [
        "delta",
        "strokes-ntf-paris.parquet",
        "strokes-ntf-paris.geojson",
        "strokes-utm.geojson",
        "bsdtar-stdout.tar.gz",
        "pax-xattr.tar",
        "strokes-rfc8142.geojsons",
    ] {
        assert_eq!(places(case(name)), places(case("strokes.csv")), "{name}");
    }
    assert_eq!(case("delta/*.parquet").len(), 40);
}

#[test]
fn tables_that_cannot_be_read_by_their_log_are_refused() {
    let scratch = Scratch::new();
    scratch.write("ice/metadata/v1.metadata.json", "{}");
    scratch.write("ice/data/a.parquet", "");
    scratch.fails("stats ice", 3, &["Iceberg", "iceberg_scan"]);
    scratch.write("lake/a.parquet", "");
    scratch.write(
        "lake/_delta_log/00000000000000000000.json",
        r#"{"add":{"path":"a.parquet","deletionVector":{"cardinality":1}}}"#,
    );
    scratch.fails("stats lake", 3, &["deletion vectors"]);
}

#[test]
fn kml_has_its_placemarks_times_and_its_declared_encoding() {
    for name in ["lookat.kml", "span.kml", "cp1251.kml"] {
        let rows = case(name);
        assert!(
            rows.len() == 3 && rows[0].text("time").starts_with("2023-07-01T12:00:00"),
            "{name}: {rows:?}"
        );
    }
}

#[test]
fn vendors_columns_are_known() {
    assert_eq!(case("smhi-old.json")[0].number("semi_major_km"), 0.4);
    assert!(case("vaisala-nanoseconds.json")[0].text("time").contains("10.701123456"));
}

#[test]
fn strokes_are_found_at_any_depth() {
    assert_eq!(case("hours-in-days.json").len(), 42);
    assert_eq!(case("hours-in-days-large.json.gz").len(), 12_600);
    let rows = made(
        r#"{"years":[{"months":[{"date":"2021-07-01","a":{"cells":[[],[{"current_ka":-5,"time":"10:00:00"},{"current_ka":-6,"time":"10:00:01"}]]}}]}]}"#,
        "",
    );
    assert!(rows.len() == 2 && rows[1].text("time").starts_with("2021-07-01T10:00:01"), "{rows:?}");
}

#[test]
fn a_day_may_be_headed_date_and_its_year_be_given() {
    assert!(case("day-headed-date.csv")[0].text("time").starts_with("2021-06-21T14:00:10.1"));
    assert_eq!(case("no-year.csv --year 2021"), case("day-headed-date.csv"));
    Scratch::new().fails("stats @tests/cases/archives/no-year.csv --by order", 3, &["--year"]);
}

#[test]
fn clocks_are_read_in_their_rarer_spellings() {
    for (clock, time) in [
        ("24:00:00", "2021-07-01T00:00:00"),
        ("15.51.20.000", "2021-06-30T15:51:20"),
        ("12:05:00:250", "2021-06-30T12:05:00.25"),
    ] {
        for table in [
            format!("time,current_ka\n2021-06-30 {clock},-9\n"),
            format!("date,time,current_ka\n2021-06-30,{clock},-9\n"),
        ] {
            let rows = made(&table, "");
            assert!(rows[0].text("time").starts_with(time), "{table}: {rows:?}");
        }
    }
}

#[test]
fn one_strong_stroke_does_not_overrule_its_header() {
    let (rows, codes) =
        Scratch::new().rows("stats @tests/cases/archives/one-big-stroke --methods reported");
    assert_eq!(rows.iter().map(|row| row.number("strokes")).sum::<f64>(), 2.0);
    assert!(codes.contains(&"huge-currents".to_owned()));
}
