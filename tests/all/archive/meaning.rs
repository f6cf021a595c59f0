//! Finding columns and codes, and stopping where their meaning is open.

use crate::support::Scratch;

#[test]
fn the_usual_marks_for_ground_and_cloud() {
    let scratch = Scratch::new();
    for (header, ground, cloud) in [
        ("type", "CG", "IC"),
        ("Stroke Type", "cloud-to-ground", "Intra-cloud"),
        ("x", "G", "C"),
        ("is_cloud", "False", "True"),
        ("IC flag", "0", "1"),
        ("isCG", "1", "0"),
        ("cloud_to_ground", "yes", "no"),
        ("GROUND", "t", "f"),
    ] {
        let stats = scratch
            .reported(format!("{header},current\n{ground},-10\n{cloud},-4\n{ground},-20\n"), "");
        assert_eq!(
            (stats.column("mean_ka").as_str(), stats.rows()),
            ("15", [3, 2, 1, 0]),
            "{header}"
        );
    }
}

#[test]
fn a_bare_code_is_asked_about() {
    let scratch = Scratch::new();
    for header in ["type", "ic_cg", "cloud_ground", "flash_class"] {
        let text = format!("{header},current\n0,-10\n1,-4\n0,-20\n");
        scratch.refuses(&text, "", &["0 (2 rows), 1 (1 row)", "--ground 0 or --ground 1"]);
        assert_eq!(scratch.reported(&text, "--ground 1").column("mean_ka"), "4");
    }
}

#[test]
fn a_missing_type_column_is_pointed_out() {
    let (scratch, text) = (Scratch::new(), "current,k\n-10,0\n-4,1\n");
    assert!(scratch.reported(text, "").stderr.contains("no type column"));
    assert!(!scratch.reported(text, "--column type=none").stderr.contains("no type column"));
    scratch.refuses(text, "--ground 0", &["no type column"]);
    assert_eq!(scratch.reported(text, "--column type=k --ground 0").column("mean_ka"), "10");
}

#[test]
fn a_type_key_that_comes_late_stops_the_run() {
    let text = "{\"current\":-10}\n".repeat(2_000) + "{\"current\":-3,\"cloud\":true}\n";
    Scratch::new().refuses(text, "", &["line 2001", "cloud"]);
}

#[test]
fn the_usual_marks_for_polarity() {
    let scratch = Scratch::new();
    for (header, negative, positive, flags) in [
        ("polarity", "N", "P", ""),
        ("Sign", "-", "+", ""),
        ("pol", "-1", "1", ""),
        ("x", "neg", "pos", ""),
        ("type", "-CG", "+CG", ""),
        ("polarity", "0", "1", "--negative 0"),
    ] {
        let stats =
            scratch.reported(format!("current,{header}\n10,{negative}\n40,{positive}\n"), flags);
        assert_eq!(
            [stats.column("polarity"), stats.column("mean_ka")],
            ["negative positive", "10 40"]
        );
    }
    scratch.refuses("current,polarity\n10,0\n40,1\n", "", &["--negative"]);
    assert_eq!(scratch.reported("current,polarity\n-10,P\n40,P\n", "").rows(), [2, 1, 0, 1]);
}

#[test]
fn currents_without_signs_get_a_warning() {
    let (scratch, text) = (Scratch::new(), format!("current\n{}", "25\n".repeat(100)));
    assert!(scratch.reported(&text, "").stderr.contains("no current has a sign"));
    assert_eq!(scratch.reported(&text, "--unsigned").column("polarity"), "unknown");
}

#[test]
fn two_currents_are_a_choice_for_the_user() {
    let (scratch, text) = (Scratch::new(), "Peak current,amplitude\n-10,-12\n");
    scratch.refuses(text, "", &["--column 'current=Peak current' or --column current=amplitude"]);
    assert_eq!(scratch.reported(text, "--column current=amplitude").column("mean_ka"), "12");
    scratch.refuses(text, "--column current=missing", &["no column \"missing\"", "amplitude"]);
    scratch.fails("stats in.txt --column current=amplitude:V", 2, &["kA, A"]);
}

#[test]
fn a_wrong_unit_shows_in_the_median() {
    let (scratch, text) = (Scratch::new(), "current_ka\n-13000\n-19000\n300\n");
    scratch.refuses(text, "", &["over 500 kA", "--column current=current_ka:A"]);
    scratch.refuses(text, "--max-current 400", &["over 500 kA"]);
    assert_eq!(scratch.reported(text, "--column current=1:A").column("mean_ka"), "16 0.3");
    assert!(
        scratch
            .reported(text, "--column current=1:kA")
            .stderr
            .contains("2 rows: currents over 500 kA")
    );
    scratch.refuses("current (A)\n-13\n-19\n", "", &["kiloamperes"]);
    scratch.refuses("current (0.1 kA)\n-130\n", "", &["unit"]);
    assert_eq!(
        scratch.reported("current (0.1 kA)\n-130\n", "--column current=1:0.1kA").column("mean_ka"),
        "13"
    );
}

#[test]
fn a_file_without_a_header_takes_positions() {
    let (scratch, text) = (Scratch::new(), "2021-06-14,44.1,-13,0\n2021-07-14,44.2,-19,0\n");
    scratch.refuses(text, "", &["no header", "--column current="]);
    assert_eq!(scratch.reported(text, "--column current=3 --by month").column("mean_ka"), "13 19");
}

#[test]
fn a_users_layout_applies_to_the_files_that_match_it() {
    let scratch = Scratch::new();
    scratch.write(
        "ours.toml",
        "ground = [1, 2]\ncloud = 9\n[columns]\ncurrent = \"Q7:A\"\ntype = \"K\"\n",
    );
    scratch.write("ours.csv", "K,Q7\n1,-10000\n2,-20000\n9,-4000\n");
    let stats =
        scratch.stats("ours.csv @tests/layouts/ualf2.txt --layout ours.toml --methods reported");
    assert_eq!(stats.column("strokes"), "30 10");
    assert_eq!(stats.footer["inputs"][0]["layouts"][0], "ours");
    scratch.write("bad.toml", "grond = 1\n");
    scratch.fails("stats ours.csv --layout bad.toml", 2, &["grond"]);
}

#[test]
fn inspect_tells_what_was_found_and_what_was_given() {
    let scratch = Scratch::new();
    let text = scratch.succeeds("inspect @tests/layouts/adtd-gbk.txt").stdout;
    for fact in ["GBK", "ADTD", "-13.0", "38 rows read"] {
        assert!(text.contains(fact), "{text}");
    }
    let text = scratch.succeeds("inspect @tests/layouts/clean.csv --column current=4:kA").stdout;
    let line = |word| text.lines().find(|line| line.contains(word)).unwrap();
    assert!(
        line("peak_current_ka").contains("given") && line("latitude").contains("detected"),
        "{text}"
    );
}
