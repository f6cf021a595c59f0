//! Strokes whose positions are in another coordinate system than WGS 84.

use super::kinds::made;
use crate::support::Scratch;

const LATITUDE: f64 = 45.5;
const LONGITUDE: f64 = 7.5;
const CRS: &str = r#""crs":{"type":"name","properties":{"name":"EPSG:3857"}}"#;

/// Web Mercator has a closed form.
fn mercator() -> (f64, f64) {
    const RADIUS: f64 = 6_378_137.0;
    (RADIUS * LONGITUDE.to_radians(), RADIUS * LATITUDE.to_radians().tan().asinh())
}

/// Each of the two texts is empty, or a member with a comma after it.
fn feature(of_feature: &str, of_geometry: &str) -> String {
    let (x, y) = mercator();
    let point = format!(r#""geometry":{{{of_geometry}"type":"Point","coordinates":[{x},{y}]}}"#);
    format!(r#"{{{of_feature}"type":"Feature","properties":{{"current_ka":-5}},{point}}}"#)
}

fn collection(feature: &str, system: &str) -> String {
    format!(r#"{{"type":"FeatureCollection","features":[{feature}],{system}}}"#)
}

#[track_caller]
fn assert_converted(content: &str, flags: &str) {
    let rows = made(content, flags);
    assert!(!rows.is_empty());
    for row in rows {
        assert!((row.number("latitude") - LATITUDE).abs() < 1e-8, "{content}");
        assert!((row.number("longitude") - LONGITUDE).abs() < 1e-8, "{content}");
    }
}

#[test]
fn json_may_state_its_system_anywhere() {
    let (plain, member) = (feature("", ""), format!("{CRS},"));
    let stated = collection(&plain, CRS);
    let link = r#""crs":{"type":"link","properties":{"href":"ref/epsg/3857/proj4/"}}"#;
    for json in [
        stated.clone(),
        format!("[{stated},{stated}]"),
        format!(r#"{{"status":"ok","data":{stated}}}"#),
        format!(r#"{{"days":[{{"hours":[{stated}]}}]}}"#),
        format!("\x1e{}\n", feature(&member, "")).repeat(4),
        collection(&feature("", &member), r#""name":"a""#),
        collection(&plain, link),
    ] {
        assert_converted(&json, "");
    }
    let (x, y) = mercator();
    let esri = format!(
        r#"{{"spatialReference":{{"wkid":102100,"latestWkid":3857}},
            "features":[{{"attributes":{{"current_ka":-5}},"geometry":{{"x":{x},"y":{y}}}}}]}}"#
    );
    assert_converted(&esri, "--column longitude=x --column latitude=y");
}

#[test]
fn a_system_is_that_of_the_geometry_and_not_of_the_properties() {
    let properties = format!(r#""lat":{LATITUDE},"lon":{LONGITUDE},"current_ka""#);
    let json = collection(&feature("", "").replace(r#""current_ka""#, &properties), CRS);
    assert_converted(&json, "--column latitude=lat --column longitude=lon");
    assert_converted(&json, "--column latitude=latitude --column longitude=longitude");
}

#[test]
fn a_point_in_a_cell_has_its_own_system_or_the_given_one() {
    let (x, y) = mercator();
    let in_hexadecimal = format!("002000000100000F11{:016X}{:016X}", x.to_bits(), y.to_bits());
    for (cell, flags) in [
        (format!("SRID=3857;POINT({x} {y})"), ""),
        (in_hexadecimal, ""),
        (format!("POINT ({x} {y})"), "--crs EPSG:3857"),
    ] {
        assert_converted(&format!("current_ka,geom\n-5,{cell}\n-6,{cell}\n"), flags);
    }
}

#[test]
fn several_systems_in_one_file_are_never_taken_for_one() {
    let (scratch, words) = (Scratch::new(), ["several coordinate systems"]);
    let (plain, stated) = (feature("", ""), feature(&format!("{CRS},"), ""));
    let other = collection(&plain, &CRS.replace("3857", "4807"));
    scratch.refuses(format!("[{},{other}]", collection(&plain, CRS)), "", &words);
    scratch.refuses(format!("{other}\n{}", collection(&plain, r#""crs":null"#)), "", &words);
    scratch.refuses(format!("{stated}\n").repeat(2_000) + &plain, "", &words);
    let cells = "current_ka,geom\n-5,SRID=4326;POINT(7 45)\n-6,SRID=4807;POINT(5 50)\n";
    let rows = made(cells, "");
    assert_eq!([rows[0].text("latitude"), rows[1].text("latitude")], ["45.0", ""]);
}
