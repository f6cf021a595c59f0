//! Runs the command in a scratch folder and reads what it writes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

/// One row of a CSV table, by column name.
#[derive(Debug, Clone, PartialEq)]
pub struct Row(pub HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).unwrap_or_else(|| panic!("no column {column} in {self:?}"))
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or_else(|_| panic!("no number under {column} in {self:?}"))
    }
}

pub fn read_csv(path: impl AsRef<Path>) -> Vec<Row> {
    csv::Reader::from_path(path).unwrap().deserialize().map(|row| Row(row.unwrap())).collect()
}

/// The absolute path of a file in the repository.
pub fn repo_file(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// A table of expected values from `tests/reference`.
pub fn reference(name: &str) -> Vec<Row> {
    read_csv(repo_file(&format!("tests/reference/{name}")))
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64, what: &str) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{what}: found {found}, expected {expected} within {relative}"
    );
}

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A scratch folder, which is the command's working directory.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn csv(&self, name: &str) -> Vec<Row> {
        read_csv(self.path(name))
    }

    /// The command for a line of arguments with spaces between them. An argument that starts
    /// with `@` is a file in the repository.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fulmen"));
        let arguments = line.split_whitespace();
        command
            .args(arguments.map(|word| word.strip_prefix('@').map_or(word.to_owned(), repo_file)));
        command.current_dir(self.0.path());
        command
    }

    pub fn run(&self, line: &str) -> Outcome {
        let output = self.command(line).output().unwrap();
        Outcome {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn succeeds(&self, line: &str) -> Outcome {
        let outcome = self.run(line);
        assert_eq!(outcome.code, Some(0), "fulmen {line}\n{}", outcome.stderr);
        outcome
    }

    /// Checks the exit code, and that the message has each of `words`.
    #[track_caller]
    pub fn fails(&self, line: &str, code: i32, words: &[&str]) {
        let outcome = self.run(line);
        assert_eq!(outcome.code, Some(code), "fulmen {line}\n{}", outcome.stderr);
        for word in words {
            assert!(outcome.stderr.contains(word), "no {word:?} in: {}", outcome.stderr);
        }
    }
}

/// A report as `stats` writes it in JSON.
#[derive(Debug)]
pub struct Stats {
    pub table: Vec<serde_json::Value>,
    pub footer: serde_json::Value,
    pub stderr: String,
}

impl Stats {
    /// One column of the whole table, as text with spaces between the rows.
    pub fn column(&self, name: &str) -> String {
        let cell = |row: &serde_json::Value| match &row[name] {
            serde_json::Value::String(text) => text.clone(),
            other => {
                other.as_f64().map_or(other.to_string(), |number| format!("{}", number as f32))
            }
        };
        self.table.iter().map(cell).collect::<Vec<_>>().join(" ")
    }

    /// Read, used, filtered and rejected, which must add up.
    #[track_caller]
    pub fn rows(&self) -> [u64; 4] {
        let rows = &self.footer["rows"];
        let counts =
            ["read", "used", "filtered", "rejected"].map(|name| rows[name].as_u64().unwrap());
        assert_eq!(counts[0], counts[1] + counts[2] + counts[3], "{rows}");
        for (name, total) in [("filtered_by_reason", counts[2]), ("rejected_by_reason", counts[3])]
        {
            let reasons = rows[name].as_object().unwrap().values();
            assert_eq!(reasons.map(|count| count.as_u64().unwrap()).sum::<u64>(), total);
        }
        counts
    }
}

impl Scratch {
    /// Runs `stats` with these arguments.
    #[track_caller]
    pub fn stats(&self, arguments: &str) -> Stats {
        let stderr = self.succeeds(&format!("stats {arguments} -o stats.json")).stderr;
        let mut report: serde_json::Value = serde_json::from_str(&self.read("stats.json")).unwrap();
        let table = report["table"].as_array().unwrap().clone();
        let stats = Stats { table, footer: report["fulmen"].take(), stderr };
        stats.rows();
        stats
    }

    /// The `reported` rows of a file with this content.
    #[track_caller]
    pub fn reported(&self, content: impl AsRef<[u8]>, flags: &str) -> Stats {
        self.write("in.txt", content);
        self.stats(&format!("in.txt --methods reported {flags}"))
    }

    /// Checks that a file with this content is refused as bad data, with each of `words`.
    #[track_caller]
    pub fn refuses(&self, content: impl AsRef<[u8]>, flags: &str, words: &[&str]) {
        self.write("in.txt", content);
        self.fails(&format!("stats in.txt {flags}"), 3, words);
    }
}

/// The sixty strokes that every layout holds, as CSV.
pub fn clean_csv() -> String {
    std::fs::read_to_string(repo_file("tests/layouts/clean.csv")).unwrap()
}

impl Scratch {
    /// The rows that a command writes, and the codes of its warnings.
    #[track_caller]
    pub fn rows(&self, line: &str) -> (Vec<Row>, Vec<String>) {
        self.succeeds(&format!("{line} -o rows.csv"));
        let provenance: serde_json::Value =
            serde_json::from_str(&self.read("rows.csv.provenance.json")).unwrap();
        let warnings = provenance["diagnostics"].as_array().unwrap().iter();
        (self.csv("rows.csv"), warnings.map(|it| it["code"].as_str().unwrap().to_owned()).collect())
    }

    /// The strokes as `convert` writes them.
    #[track_caller]
    pub fn converted(&self, arguments: &str) -> Vec<Row> {
        self.succeeds(&format!("convert {arguments} -o converted.csv"));
        self.csv("converted.csv")
    }
}

pub fn has(codes: &[String], code: &str) -> bool {
    codes.iter().any(|it| it == code)
}
