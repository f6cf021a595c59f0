//! Tables of Delta Lake, Iceberg and Hudi. `python/tests/test_lakes.py` has those with checkpoints.

use super::packing::{tar, zip};
use crate::support::Scratch;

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

    scratch.write("lake/exports/all.csv", "current_ka\n-5\n");
    let stats = scratch.stats("lake --methods reported");
    assert!(stats.rows()[0] == 20 && stats.stderr.contains("all.csv"), "{}", stats.stderr);
    assert_eq!(scratch.converted("lake lake/exports/all.csv").len(), 21);
}

#[test]
fn tables_that_cannot_be_read_by_their_log_are_refused() {
    let strokes = b"current_ka\n-5\n";
    let deletions = r#"{"add":{"path":"a.parquet","deletionVector":{"cardinality":1}}}"#;
    for (log, in_folder, in_package) in [
        ("metadata/v1.metadata.json", "iceberg_scan", "iceberg_scan"),
        (".hoodie/hoodie.properties", "Hudi", "Hudi"),
        ("_delta_log/00000000000000000000.json", "deletion vectors", "unpack it"),
        ("_delta_log/00000000000000000010.json", "lacks commits", "unpack it"),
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
fn an_iceberg_table_is_known_whatever_holds_its_rows() {
    let scratch = Scratch::new();
    scratch.write("table/data/a.orc", "ORC");
    scratch.write("table/metadata/00001-a.metadata.json", "{}");
    scratch.fails("stats table", 3, &["Iceberg"]);
}
