//! `fulmen field`, and its paper in `fulmen reproduce`.

use std::f64::consts::E;
use std::fmt::Write;

use super::{assert_follows, column, shape};
use crate::support::{Scratch, assert_close, reference};

const REFERENCE: &str = "field --shape two-heidler-subsequent --speed 1.3e8";

fn header(scratch: &Scratch, name: &str) -> String {
    scratch.read(name).lines().next().unwrap().to_owned()
}

#[test]
fn one_case_has_the_four_columns_and_a_coarse_step_changes_no_value() {
    let scratch = Scratch::new();
    let flags = "--model tcs --distance 500m --altitude 10m --until 80us --step 10us -o f.csv";
    let outcome = scratch.succeeds(&format!("{REFERENCE} {flags}"));
    assert!(outcome.stderr.contains("a peak may fall between"), "{}", outcome.stderr);
    assert_eq!(header(&scratch, "f.csv"), "time_us,ez_v_m,er_v_m,h_phi_a_m");
    let rows = scratch.csv("f.csv");
    assert_eq!(column(&rows, "time_us"), [0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0]);

    let mut expected = reference("fields.csv");
    expected.retain(|row| row.text("model") == "tcs" && row.number("distance_m") == 500.0);
    let found = [1, 2, 4, 5, 8].map(|index| rows[index].clone());
    for name in ["ez_v_m", "er_v_m", "h_phi_a_m"] {
        assert_follows(&column(&found, name), &column(&expected[5..], name), 2e-3, name);
    }
}

#[test]
fn lists_give_each_distinct_case_once() {
    let scratch = Scratch::new();
    scratch.succeeds(&format!(
        "{REFERENCE} --model TL,mtle,tl --distance 50m,5km,5000m --decay 2km,4.5km \
         --channel-height 2.6km,7km --until 10us --step 10us -o f.csv --plot f.svg"
    ));
    let mut rows = scratch.csv("f.csv");
    rows.retain(|row| row.number("time_us") == 10.0);
    assert_eq!(rows.len(), 2 * 2 * 3);
    let keys = ["model", "distance_m", "channel_height_m", "decay_m"];
    let ez = |case| {
        let row = rows.iter().find(|row| keys.map(|key| row.text(key)) == case);
        row.unwrap().number("ez_v_m")
    };
    assert_close(ez(["TL", "5000.0", "7000.0", ""]), -60.81225, 2e-3, "fields.csv");
    let [short, long] = ["2000.0", "4500.0"].map(|decay| ez(["MTLE", "50.0", "7000.0", decay]));
    assert!(long.abs() < 0.9 * short.abs(), "Javor and Rančić, Fig. 4");
    let plot = scratch.read("f.svg");
    assert!(plot.contains("5 km away") && plot.contains("MTLE, top at 2.6 km, decay 4.5 km"));
}

#[test]
fn the_parts_add_up_and_radiation_alone_reaches_far() {
    let scratch = Scratch::new();
    scratch.succeeds("field --distance 300m --altitude 20m --parts --until 20us -o near.csv");
    let rows = scratch.csv("near.csv");
    for (name, unit) in [("ez", "v_m"), ("er", "v_m"), ("h_phi", "a_m")] {
        let parts = &["static", "induction", "radiation"][usize::from(name == "h_phi")..];
        let sums = rows.iter().map(|row| {
            parts.iter().map(|part| row.number(&format!("{name}_{part}_{unit}"))).sum::<f64>()
        });
        let totals = column(&rows, &format!("{name}_{unit}"));
        assert_follows(&sums.collect::<Vec<_>>(), &totals, 1e-12, name);
    }
    scratch.succeeds(&format!(
        "{REFERENCE} --distance 1e5km --parts --until 10us --step 10ns -o far.csv"
    ));
    let link = column(&reference("far-fields.csv"), "tl_ez_v_m");
    let radiation = column(&scratch.csv("far.csv"), "ez_radiation_v_m");
    let at_100_km: Vec<f64> = radiation.iter().map(|ez| 1e3 * ez).collect();
    assert_follows(&at_100_km, &link, 1e-4, "radiation");
}

#[test]
fn the_far_field_is_the_link_and_ends_with_it() {
    let scratch = Scratch::new();
    let flags = "--model du --far-field --distance 100km --step 10ns --until 60us -o f.csv";
    let outcome = scratch.succeeds(&format!("{REFERENCE} {flags}"));
    assert!(outcome.stderr.contains("later times are left out"), "{}", outcome.stderr);
    let rows = scratch.csv("f.csv");
    assert_eq!(rows.last().unwrap().text("time_us"), "53.84");
    let link = column(&reference("far-fields.csv"), "du_ez_v_m");
    assert_follows(&column(&rows[..1001], "ez_v_m"), &link, 2e-3, "DU");
}

/// Javor and Rančić, Figs. 2 and 3: at 2 and 4 km the peak has fallen by e and by e².
#[test]
fn the_current_is_given_against_time_and_against_height() {
    let scratch = Scratch::new();
    scratch.succeeds(&format!("{REFERENCE} --model mtle --current-at 0,2km,4km -o t.csv"));
    assert_eq!(header(&scratch, "t.csv"), "time_us,height_m,current_ka");
    let rows = scratch.csv("t.csv");
    for (height, share) in [(0.0, 1.0), (2e3, 1.0 / E), (4e3, 1.0 / (E * E))] {
        let there = rows.iter().filter(|row| row.number("height_m") == height);
        let peak = there.map(|row| row.number("current_ka")).fold(0.0, f64::max);
        assert_close(peak, 12.01061 * share, 1e-4, "peak");
    }

    scratch.succeeds(&format!("{REFERENCE} --model bg --profile-at 10us -o z.csv --plot z.svg"));
    assert_eq!(header(&scratch, "z.csv"), "time_us,height_m,current_ka");
    for row in scratch.csv("z.csv") {
        let expected = if row.number("height_m") <= 1300.0 { 7.129322 } else { 0.0 };
        assert_close(row.number("current_ka"), expected, 1e-6, "BG is level up to its front");
    }
}

#[test]
fn a_sampled_current_gives_the_field_of_its_function() {
    let (scratch, shape) = (Scratch::new(), shape(super::REFERENCE_SHAPE));
    let mut record = "time_us,current_ka\n".to_owned();
    for time in (0..=2000).map(|n| f64::from(n) / 100.0) {
        writeln!(record, "{time},{}", shape.current(time * 1e-6) / 1e3).unwrap();
    }
    scratch.write("i.csv", record);
    let flags = "--model bg,tcs,mtle --distance 500m --until 10us --step 0.2us";
    scratch.succeeds(&format!("{REFERENCE} {flags} -o function.csv"));
    scratch.succeeds(&format!("field --shape file:i.csv --speed 1.3e8 {flags} -o record.csv"));
    let [found, expected] =
        ["record.csv", "function.csv"].map(|name| column(&scratch.csv(name), "h_phi_a_m"));
    assert_follows(&found, &expected, 1e-3, "H");

    let late = scratch.succeeds("field --shape file:i.csv --distance 5km --until 30us --step 1us");
    assert!(late.stderr.contains("its last value is held"), "{}", late.stderr);
    scratch.fails("field --shape file:i.csv --distance 5km -o i.csv", 2, &["also an input"]);
}

#[test]
fn impossible_requests_are_refused_and_write_nothing() {
    let scratch = Scratch::new();
    let long_list = (1..=600).map(|n| format!("{n}m")).collect::<Vec<_>>().join(",");
    for (flags, words) in [
        ("--distance 5km --speed 1c", "below the speed of light"),
        ("--distance 5km --speed 3e8", "below the speed of light"),
        ("--distance 5km --speed 0.5", "write 0.5c"),
        ("--distance 0", "above zero"),
        ("--distance -5km", "above zero"),
        ("--distance 5", "km, m"),
        ("--distance 5km --altitude -1m", "zero or more"),
        ("--distance 5km --until 1s --step 1ps", "too many samples"),
        ("--distance 5km --step 1e-300s", "too many samples"),
        ("--distance 5km --until 1e300s", "at most 10s"),
        ("--distance 5km --until 1us --step 2us", "longer than"),
        ("--distance 5km --model mtl", "MTLL, MTLE"),
        ("--distance 5km --decay 2km,4km", "--model MTLE"),
        ("--distance 5km --plot f.png", ".svg"),
        ("--distance 5km --far-field --altitude 1km", "cannot be used with"),
        ("--current-at 1km --parts", "cannot be used with"),
        ("--current-at 8km", "above the channel's top"),
        (&format!("--distance {long_list}"), "more than 500 cases"),
        ("", "--distance"),
    ] {
        scratch.fails(&format!("field {flags} -o f.csv"), 2, &[words]);
        assert!(!scratch.path("f.csv").exists(), "{flags}");
    }
}

/// The figures are those of an independent NumPy implementation.
#[test]
fn javor_and_rancic_are_reproduced() {
    let report = Scratch::new().succeeds("reproduce javor-rancic-2009 --json").json();
    let checks = report.as_array().unwrap().iter();
    let found: Vec<f64> = checks.map(|check| check["computed"].as_f64().unwrap()).collect();
    assert_follows(&found[..4], &[22.1, 65.9, 20.1, 54.7], 0.05 / 65.9, "channel tops");
    let ratios = [0.81, 1.01, 0.97, 1.10, 1.30, 1.34, 1.54, 1.54];
    assert_follows(&found[4..], &ratios, 0.005 / 1.54, "ratios");
}
