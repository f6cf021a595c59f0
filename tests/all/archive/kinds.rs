//! Files that other programs write in their own ways, each with a relative of its kind.

use super::packing::{bzip2, gzip, long_zstd, tar, zip};
use crate::support::{Row, Scratch, repo_file};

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
fn positions_are_converted_from_other_systems_too() {
    // Web Mercator has a closed form. The system is stated after the features.
    let (latitude, longitude) = (45.5_f64, 7.5_f64);
    let x = 6_378_137.0 * longitude.to_radians();
    let y = 6_378_137.0 * latitude.to_radians().tan().asinh();
    let point = format!(r#""geometry":{{"type":"Point","coordinates":[{x},{y}]}}"#);
    let feature = format!(r#"{{"type":"Feature","properties":{{"current_ka":-5}},{point}}}"#);
    let system = r#""crs":{"type":"name","properties":{"name":"EPSG:3857"}}"#;
    let rows =
        made(format!(r#"{{"type":"FeatureCollection","features":[{feature}],{system}}}"#), "");
    assert!((rows[0].number("latitude") - latitude).abs() < 1e-8, "{rows:?}");
    assert!((rows[0].number("longitude") - longitude).abs() < 1e-8, "{rows:?}");
}

#[test]
fn a_sequence_may_have_its_features_on_several_lines() {
    let sequence =
        std::fs::read_to_string(repo_file("tests/cases/archives/strokes-rfc8142.geojsons"));
    let spread = sequence.unwrap().replace(", \"", ",\r\n  \"");
    assert!(spread.lines().count() > 200);
    assert_eq!(made(spread, ""), case("strokes-rfc8142.geojsons"));
}

#[test]
fn zeros_may_follow_any_compressed_member_but_nothing_else_may() {
    let apple_double = b"\0\x05\x16\x07\0\x02\0\0Mac OS X";
    let package = tar(&[("._a.csv", apple_double), ("a.csv", b"current_ka\n-5\n-6\n")]);
    for compress in [gzip, bzip2, long_zstd] {
        let (first, second) = package.split_at(700);
        let padded = [compress(first), vec![0; 3], compress(second), vec![0; 10_000]].concat();
        assert_eq!(made(&padded, "").len(), 2);
        Scratch::new().refuses([&padded[..], b"more text"].concat(), "", &["damaged"]);
    }
}

#[test]
fn a_delta_table_is_read_by_its_last_word_on_each_file() {
    let scratch = Scratch::new();
    for (name, strokes) in [("zone=a b/old", 7), ("zone=a b/back", 20), ("never-added", 300)] {
        scratch.succeeds(&format!("simulate --strokes {strokes} -o made.parquet"));
        let content = std::fs::read(scratch.path("made.parquet")).unwrap();
        scratch.write(&format!("lake/{name}.parquet"), content);
    }
    let commits =
        [["add old", "add back"], ["remove old", "remove back"], ["add back", "remove back"]];
    for (version, commit) in commits.iter().enumerate() {
        let action = |words: &str| {
            let (verb, name) = words.split_once(' ').unwrap();
            format!(r#"{{"{verb}":{{"path":"zone=a%20b/{name}.parquet"}}}}"#)
        };
        scratch
            .write(&format!("lake/_delta_log/{version:020}.json"), commit.map(action).join("\n"));
    }
    assert_eq!(scratch.converted("lake --column type=none").len(), 20);
}

#[test]
fn tables_that_cannot_be_read_by_their_log_are_refused() {
    let strokes = b"current_ka\n-5\n";
    let deletions = r#"{"add":{"path":"a.parquet","deletionVector":{"cardinality":1}}}"#;
    for (log, in_folder, in_package) in [
        ("metadata/v1.metadata.json", "iceberg_scan", "iceberg_scan"),
        (".hoodie/hoodie.properties", "Hudi", "Hudi"),
        ("_delta_log/00000000000000000000.json", "deletion vectors", "unpack it"),
        ("_delta_log/00000000000000000010.json", "checkpoints", "unpack it"),
    ] {
        let scratch = Scratch::new();
        scratch.write("table/a.parquet", "");
        scratch.write(&format!("table/{log}"), deletions);
        scratch.fails("stats table", 3, &[in_folder]);
        let log = format!("table/{log}");
        let members = [("table/a.csv", &strokes[..]), (&log, deletions.as_bytes())];
        for package in [zip(&members), tar(&members)] {
            scratch.refuses(package, "", &[in_package]);
        }
    }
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
fn a_placemark_without_a_time_has_its_folders_and_never_a_cameras() {
    let stamp = |day: u8| format!("<TimeStamp><when>2023-07-0{day}T12:00:00Z</when></TimeStamp>");
    let placemark = |own: &str| {
        format!(
            "<Placemark><name>落雷</name>{own}<description>current_ka: -5</description></Placemark>"
        )
    };
    let camera = format!("<Camera>{}</Camera>", stamp(9));
    let inner =
        format!("<Folder>{}{}{}</Folder>", stamp(2), placemark(&camera), placemark(&stamp(3)));
    let kml = format!(
        "<?xml version='1.0' encoding='Shift_JIS'?><kml><Folder>{}{inner}{}</Folder></kml>",
        stamp(1),
        placemark("")
    );
    let rows = made(encoding_rs::SHIFT_JIS.encode(&kml).0, "--keep name");
    let days = Vec::from_iter(rows.iter().map(|row| &row.text("time")[8..10]));
    assert_eq!(days, ["02", "03", "01"]);
    assert_eq!(rows[0].text("name"), "落雷");
}

#[test]
fn vendors_columns_are_known() {
    assert_eq!(case("smhi-old.json")[0].number("semi_major_km"), 0.4);
    assert!(case("vaisala-nanoseconds.json")[0].text("time").contains("10.701123456"));
    let smhi = std::fs::read_to_string(repo_file("tests/cases/archives/smhi-old.json")).unwrap();
    let in_seconds = made(smhi.replace("000, \"offset", ", \"offset"), "");
    assert_eq!(in_seconds[0].text("time"), "2023-07-01T12:00:00.123456789Z");
    let with_all_digits =
        r#"[{"time":"2021-06-14T08:23:10.701123456Z","nsOfMs":123456,"signalStrengthKA":-16.4}]"#;
    assert!(made(with_all_digits, "")[0].text("time").contains("10.701123456"));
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
fn times_in_parts_may_name_their_month_and_end_their_day() {
    for (table, flags, time) in [
        ("Year,Mon,Date,Hr,Min,Sec,kA\n2021,Jun,21,14,0,10.1,-9", "", "2021-06-21T14:00:10.1"),
        ("Year,Mon,Date,Hr,Min,kA\n2021.0,Jun.,21.0,14.0,5.0,-9", "", "2021-06-21T14:05:00"),
        ("Day,Month,Time,kA\n21,June,14:00:10,-9", "--year 2021", "2021-06-21T14:00:10"),
        ("Year,Month,Day,Hour,Minute,Second,kA\n2021,12,31,24,0,0,-9", "", "2022-01-01T00:00:00"),
    ] {
        let rows = made(table, flags);
        assert!(rows[0].text("time").starts_with(time), "{table}: {rows:?}");
    }
    for late in
        ["time,kA\n2021-06-30T24:00:01Z,-9", "Year,Month,Day,Hour,Minute,kA\n2021,6,30,24,1,-9"]
    {
        assert_eq!(made(late, "")[0].text("time"), "", "{late}");
    }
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
fn whole_minutes_are_refused_with_hints_that_work() {
    let scratch = Scratch::new();
    let hints = ["--column time=NAME", "`fulmen stats` without the key order"];
    scratch.fails("density @tests/cases/archives/minutes.csv --by cell:1", 3, &hints);
    scratch.succeeds("stats @tests/cases/archives/minutes.csv");
    let row = |minute| {
        let time = format!("2023-01-19T{:02}:{:02}", minute / 60, minute % 60);
        format!("{time}:00Z,{time}:07.25Z,44.3,9.5,-9\n")
    };
    let rows = String::from_iter((0..400).map(row));
    scratch.write("both.csv", format!("time,t2,lat,lon,current_ka\n{rows}"));
    let density = "density both.csv --by cell:1 --from 2023 --before 2024";
    scratch.fails(density, 3, &hints);
    let (rows, _) = scratch.rows(&format!("{density} --column time=t2"));
    assert_eq!(rows[0].number("flashes"), 400.0);
}

#[test]
fn one_strong_stroke_does_not_overrule_its_header() {
    let (rows, codes) =
        Scratch::new().rows("stats @tests/cases/archives/one-big-stroke --methods reported");
    assert_eq!(rows.iter().map(|row| row.number("strokes")).sum::<f64>(), 2.0);
    assert!(codes.contains(&"huge-currents".to_owned()));
    assert_eq!(made("peak_current_A\n-150\n", "")[0].number("peak_current_ka"), -0.15);
}
