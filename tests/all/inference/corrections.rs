//! The corrections for the network, and intervals by day, through the command.

use super::{SYNTHETIC, WILLETT, method, stats};
use crate::support::{Scratch, Stats, assert_close};

fn codes(stats: &Stats) -> Vec<&str> {
    let diagnostics = stats.footer["diagnostics"].as_array().unwrap();
    diagnostics.iter().map(|entry| entry["code"].as_str().unwrap()).collect()
}

fn assumes(stats: &Stats, words: &str) -> bool {
    stats.footer["assumptions"].to_string().contains(words)
}

#[test]
fn a_curve_from_a_file_is_linear_in_the_logarithm_and_level_beyond_its_ends() {
    let scratch = Scratch::new();
    scratch.write("curve.csv", "current_ka,efficiency\n40,0.75\n10,0.25\n");
    scratch.write("in.csv", "peak_current_ka,type\n-5,CG\n-20,CG\n-80,CG\n");
    let rows = stats(&scratch, "in.csv --detection-curve file:curve.csv");
    // The weights are 4, 2 and 4 / 3.
    let row = method(&rows, "fixed-speed");
    assert_close(row.number("mean_ka"), (20.0 + 40.0 + 320.0 / 3.0) / (22.0 / 3.0), 1e-9, "mean");
    assert_close(row.number("undetected_share"), 13.0 / 22.0, 1e-9, "undetected");
    assert_close(row.number("p_above_10ka"), 10.0 / 22.0, 1e-9, "fraction");
    assert_eq!([rows[0].text("mean_ka"), rows[0].text("undetected_share")], ["35.0", ""]);
}

#[test]
fn the_corrections_combine_and_show_everywhere() {
    let scratch = Scratch::new();
    let flags = "--detection-curve logistic:5,0.3 --network-scatter 0.3 --speed-for positive=lognormal:1e8,2.5e7";
    let plain = scratch.stats(SYNTHETIC);
    let corrected = scratch.stats(&format!("{SYNTHETIC} {flags} --intervals --html page.html"));
    assert_eq!(plain.table[0]["median_ka"], corrected.table[0]["median_ka"]);
    let page = scratch.read("page.html");
    for words in ["logistic:5,0.3", "--network-scatter", "positive strokes", "UTC day"] {
        assert!(assumes(&corrected, words) && page.contains(words), "{words}");
    }
    assert!(
        page.contains("no detection curve") && page.contains("With the speeds lognormal:1e8,2.5e7")
    );
    let footer = &corrected.footer;
    assert_eq!(footer["settings"]["speed-for"][0], "positive=lognormal:1e8,2.5e7");
    assert_eq!(footer["detection_curve"]["half_ka"], 5.0);
    let own = footer["speed_for"][0]["models"][0]["network_sigma_ln"].as_f64().unwrap();
    assert_close(own, (0.09 - 1.0625f64.ln()).sqrt(), 1e-3, "the network's own part");
}

#[test]
fn each_group_gets_the_narrowest_speeds_that_name_it() {
    let scratch = Scratch::new();
    let run = |flags: &str| {
        stats(&scratch, &format!("{SYNTHETIC} --by polarity,order --methods lognormal {flags}"))
    };
    let [wide, fixed] = ["lognormal:1.2e8,3e7", "fixed:1e8"];
    let mixed = run(&format!("--speed-for negative-first={fixed} --speed-for negative={wide}"));
    let alone =
        [format!("--speed {fixed}"), format!("--speed {wide}"), String::new()].map(|it| run(&it));
    assert!(mixed.len() >= 3);
    for (index, row) in mixed.iter().enumerate() {
        let own = match (row.text("polarity"), row.text("order")) {
            ("negative", "first") => 0,
            ("negative", _) => 1,
            _ => 2,
        };
        assert_eq!(*row, alone[own][index]);
    }
    let filtered = format!("{SYNTHETIC} --by year --polarity negative --speed-for positive={wide}");
    assert!(codes(&scratch.stats(&filtered)).contains(&"setting-without-effect"));
}

#[test]
fn impossible_corrections_are_refused() {
    let scratch = Scratch::new();
    for (arguments, words) in [
        ("--network-scatter 0.1", "own scatter of 0.117"),
        ("--network-scatter 20", "0.2"),
        ("--network-scatter nan", "0.2"),
        ("--network-scatter 0.2 --speed-for positive=mach-rust-1993-positive", "positive strokes"),
        ("--detection-curve logistic:10", "HALF,WIDTH"),
        ("--detection-curve logistic:10,0", "HALF,WIDTH"),
        ("--detection-curve logistic:10,0.3 --detection-threshold 5", "twice"),
        ("--speed-for cloud=fixed:1e8", "negative-first"),
        ("--speed-for first=fixed:1e8", "--by polarity,order"),
        ("--speed-for positive=fixed:1e8 --by month", "--by polarity"),
        ("--speed-for first=fixed:1e8 --speed-for first=fixed:2e8", "twice"),
        ("--speed-for first=fixed:1e8 --speed-for positive=fixed:2e8", "positive-first="),
        ("--independent-strokes", "--intervals"),
    ] {
        scratch.fails(&format!("stats {SYNTHETIC} {arguments}"), 2, &[words]);
    }
    for (rows, words) in [
        ("5,50\n", "0 to 1"),
        ("0,0\n", "above zero"),
        ("5,\n", "line 2"),
        ("5,0.1\n5,0.2\n", "two efficiencies"),
        ("", "no row"),
    ] {
        scratch.write("curve.csv", format!("current_ka,efficiency\n{rows}"));
        scratch.fails(
            &format!("stats {WILLETT} --detection-curve file:curve.csv"),
            3,
            &["curve.csv", words],
        );
    }
}

#[test]
fn a_few_storms_are_warned_of_and_strokes_without_times_are_taken_as_independent() {
    let scratch = Scratch::new();
    scratch.succeeds("simulate -o few.csv -n 2000 --storm-days 2");
    let few = scratch.stats("few.csv --intervals --methods lognormal");
    assert!(codes(&few).contains(&"few-storm-days") && few.column("median_ka_low") == "null");
    assert!(few.table[0]["effective_days"].as_f64().unwrap() <= 2.0);

    scratch.write("bare.csv", "current\n-10\n-20\n-40\n");
    for arguments in ["few.csv --independent-strokes", "bare.csv"] {
        let stats = scratch.stats(&format!("{arguments} --intervals --methods lognormal"));
        assert!(
            !codes(&stats).contains(&"few-storm-days") && stats.table[0]["median_ka_low"].is_f64()
        );
        assert!(assumes(&stats, "too narrow for real storms"));
    }
}
