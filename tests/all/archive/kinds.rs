//! Files that other programs write in their own ways, each with a relative of its kind.

use super::packing::{bzip2, gzip, long_zstd, tar, zip};
use crate::support::{Row, Scratch, repo_file};

pub fn case(name: &str) -> Vec<Row> {
    Scratch::new().converted(&format!("@tests/cases/archives/{name}"))
}

pub fn made(content: impl AsRef<[u8]>, flags: &str) -> Vec<Row> {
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
fn a_sequence_may_have_its_features_on_several_lines() {
    let sequence =
        std::fs::read_to_string(repo_file("tests/cases/archives/strokes-rfc8142.geojsons"));
    let spread = sequence.unwrap().replace(", \"", ",\r\n  \"");
    assert!(spread.lines().count() > 200);
    for text in [spread.replace('\x1e', "\x1e\x1e "), spread] {
        assert_eq!(made(text, ""), case("strokes-rfc8142.geojsons"));
    }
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
fn kml_may_have_prefixes_and_a_kmz_a_list_of_its_layers() {
    let kml = std::fs::read_to_string(repo_file("tests/cases/archives/span.kml")).unwrap();
    let prefixed = kml.replace('<', "<ns0:").replace("<ns0:/", "</ns0:").replace("<ns0:?", "<?");
    assert_eq!(made(prefixed, ""), case("span.kml"));
    let linking = |address: &str| {
        let list =
            format!("<kml><NetworkLink><Link><href>{address}</href></Link></NetworkLink></kml>");
        zip(&[("doc.kml", list.as_bytes()), ("layers/a.kml", kml.as_bytes())])
    };
    assert_eq!(made(linking("layers/a.kml"), ""), case("span.kml"));
    Scratch::new().refuses(linking("https://example.org/b.kml"), "", &["download"]);
}

#[test]
fn a_tar_file_of_the_oldest_form_is_read() {
    let mut header = tar::Header::new_old();
    let strokes = b"current_ka\n-5\n";
    header.set_size(strokes.len() as u64);
    let mut package = tar::Builder::new(Vec::new());
    package.append_data(&mut header, "a.csv", &strokes[..]).unwrap();
    assert_eq!(made(package.into_inner().unwrap(), "").len(), 1);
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
fn one_strong_stroke_does_not_overrule_its_header() {
    let (rows, codes) =
        Scratch::new().rows("stats @tests/cases/archives/one-big-stroke --methods reported");
    assert_eq!(rows.iter().map(|row| row.number("strokes")).sum::<f64>(), 2.0);
    assert!(codes.contains(&"huge-currents".to_owned()));
    assert_eq!(made("peak_current_A\n-150\n", "")[0].number("peak_current_ka"), -0.15);
}
