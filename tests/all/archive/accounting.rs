//! Every row is used, filtered or rejected.

use crate::support::Scratch;

#[test]
fn each_fault_is_listed_with_its_line() {
    let text = "# export\ntime,current,cloud\n2021-06-14,-10,0\n\n2021-06-14,=1+1,0\n2021-16-14,-30,0\n\
        2021-06-14,0,0\n2021-06-14,,1\n2021-06-14,-5\n2021-06-14,NaN,0\n2021-06-14,-5,0,0\n2021-06-14,-2";
    let scratch = Scratch::new();
    assert_eq!(scratch.reported(text, "").rows(), [9, 2, 2, 5]);
    let stats = scratch.reported(text, "--by month --rejects rejects.csv");
    assert!(
        stats
            .stderr
            .contains("in.txt, line 5: current is not a number in column \"current\": \"=1+1\"")
    );
    let rejects = scratch.csv("rejects.csv");
    let listed: Vec<_> = rejects
        .iter()
        .map(|row| ["line", "column", "text", "reason"].map(|c| row.text(c)))
        .collect();
    let expected = [
        ["5", "current", "'=1+1", "current is not a number"],
        ["6", "time", "2021-16-14", "bad time"],
        ["9", "", "2021-06-14,-5", "wrong number of fields"],
        ["10", "current", "NaN", "no current"],
        ["11", "", "2021-06-14,-5,0,0", "wrong number of fields"],
        ["12", "", "2021-06-14,-2", "row cut off"],
    ];
    assert_eq!(listed, expected);
}

#[test]
fn lines_and_figures_hold_across_chunks_and_threads() {
    let bad_lines = [2, 41_234, 150_001];
    let row = |line: u32| match bad_lines.contains(&line) {
        true => "7,oops,0\n".to_owned(),
        false => format!("{line},-{}.{},{}\n", line % 97 + 1, line % 1013, line % 3 / 2),
    };
    let plain = format!("id,current,cloud\n{}", (2..=150_001).map(row).collect::<String>());
    let scratch = Scratch::new();
    let fast = scratch.reported(&plain, "--threads 4 --rejects rejects.csv");
    let lines: Vec<_> =
        scratch.csv("rejects.csv").iter().map(|row| row.number("line") as u32).collect();
    assert_eq!(lines, bad_lines);
    // Quotes and a Unicode minus keep every row off the fast paths.
    let slow =
        scratch.reported(plain.replace(",0\n", ",\"0\"\n").replace('-', "\u{2212}"), "--threads 1");
    assert_eq!((&fast.table, fast.rows()), (&slow.table, slow.rows()));
}

#[test]
fn too_many_rejects_fail_the_run_and_leave_the_old_report() {
    let rows =
        |good, bad| format!("current,cloud\n{}{}", "-10,0\n".repeat(good), "x,0\n".repeat(bad));
    let scratch = Scratch::new();
    assert_eq!(scratch.reported(rows(20, 10), "").rows()[3], 10);
    assert_eq!(scratch.reported(rows(1_089, 11), "").rows()[3], 11);
    let before = scratch.read("stats.json");
    scratch.refuses(
        rows(1_088, 11),
        "-o stats.json --rejects r.csv",
        &["11 of 1,099", "--max-rejected"],
    );
    assert_eq!((scratch.read("stats.json"), scratch.csv("r.csv").len()), (before, 11));
    assert_eq!(scratch.reported(rows(20, 20), "--max-rejected 50%").rows()[3], 20);
    scratch.refuses(rows(20, 1), "--max-rejected 0", &["rejected 1"]);
    scratch.refuses(rows(0, 2), "--max-rejected 100%", &["2 of 2"]);
}

#[test]
fn a_row_cut_off_is_never_read_short() {
    let scratch = Scratch::new();
    let adtd = "1 2021-06-14 10:57:13.0 纬度=44.4 经度=9.7 强度=-13.0 陡度=-7.5\n";
    for text in [
        "current,cloud,n\n-13,0,1\n-13,0,".to_owned(),
        "n,current\n1,-13,\n1,-1".to_owned(),
        format!("{adtd}2 2021-06-14 10:57:14.0 纬度=44.4 经度=9.7 强度=-1"),
        "{\"current\":-13}\n{\"current\":-1".to_owned(),
    ] {
        let stats = scratch.reported(&text, "");
        assert_eq!(
            (stats.column("mean_ka").as_str(), stats.rows()),
            ("13", [2, 1, 0, 1]),
            "{text}"
        );
    }
}

#[test]
fn a_header_that_changes_stops_the_run() {
    Scratch::new().refuses("lat,current\n44,-13\ncurrent,lat\n-19,45\n", "", &["line 3", "split"]);
}

#[test]
fn repeated_records_go_only_on_request() {
    let (scratch, text) = (Scratch::new(), "id,current\n1,-10\n2,-10\n1,-10\n");
    assert_eq!(scratch.reported(text, "").rows(), [3, 3, 0, 0]);
    assert_eq!(scratch.reported(text, "--dedupe").rows(), [3, 2, 1, 0]);
}

#[test]
fn doubtful_rows_are_kept_with_a_warning() {
    let (scratch, text) = (Scratch::new(), "lat,lon,current\n-95,29,-10\n44,9,-2100\n44,9,-20\n");
    for flags in ["", "--by cell:1"] {
        let stats = scratch.reported(text, flags);
        assert!(
            stats.stderr.contains("impossible coordinates") && stats.stderr.contains("over 500 kA")
        );
        assert_eq!(stats.rows(), [3, 3, 0, 0]);
    }
}

#[test]
fn many_weak_positives_get_a_warning() {
    let (scratch, text) = (Scratch::new(), format!("current\n-5\n{}", "8\n40\n".repeat(20)));
    assert!(
        scratch.reported(&text, "").stderr.contains("50 % of the positive strokes are under 15 kA")
    );
    let stats = scratch.reported(&text, "--min-positive-current 15");
    assert_eq!(stats.column("mean_ka"), "5 40");
    assert!(!stats.stderr.contains("under 15 kA"));
}
