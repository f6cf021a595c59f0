//! Folders whose files are not all part of their table: those of Delta Lake, Iceberg and Hudi.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs};

use foldhash::HashMap;
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};

use crate::diagnostic::error::{Error, Result};
use crate::output::{has_extension, resolve};

pub const DELTA_LOG: &str = "_delta_log";
const HUDI_LOG: &str = ".hoodie";
/// What a Delta table may ask of its readers, and leaves the rows of its files as they are.
const HARMLESS_FEATURES: [&str; 6] = [
    "timestampNtz",
    "vacuumProtocolCheck",
    "v2Checkpoint",
    "deletionVectors",
    "columnMapping",
    "variantType",
];

/// For each folder that has been looked at, the present files of the Delta table that it lies in.
#[derive(Default)]
pub struct Datasets(HashMap<PathBuf, Option<Arc<BTreeSet<PathBuf>>>>);

impl Datasets {
    /// Whether a file, by its absolute path, lies in a table's folder but is no part of the table.
    pub fn is_removed(&mut self, file: &Path) -> Result<bool> {
        let Some(folder) = file.parent().filter(|_| has_extension(file, "parquet")) else {
            return Ok(false);
        };
        Ok(self.present_files(folder)?.is_some_and(|present| !present.contains(file)))
    }

    fn present_files(&mut self, folder: &Path) -> Result<Option<Arc<BTreeSet<PathBuf>>>> {
        if let Some(known) = self.0.get(folder) {
            return Ok(known.clone());
        }
        let present = if folder.join(DELTA_LOG).is_dir() {
            Some(Arc::new(replay_log(folder)?))
        } else if names_in(&folder.join("metadata")).iter().any(|name| is_iceberg_log(name)) {
            return Err(iceberg_refusal().within(folder.display().to_string()));
        } else if folder.join(HUDI_LOG).is_dir() {
            return Err(hudi_refusal().within(folder.display().to_string()));
        } else {
            folder.parent().map(|parent| self.present_files(parent)).transpose()?.flatten()
        };
        self.0.insert(folder.to_owned(), present.clone());
        Ok(present)
    }
}

fn names_in(folder: &Path) -> BTreeSet<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok()).collect()
}

fn is_iceberg_log(name: &str) -> bool {
    name.contains(".metadata.json")
}

fn iceberg_refusal() -> Error {
    Error::data(
        "unsupported-format",
        "it is an Iceberg table, whose folder also holds removed rows",
    )
    .hint("export it first, as with DuckDB: COPY (FROM iceberg_scan('TABLE')) TO 'strokes.parquet'")
}

fn hudi_refusal() -> Error {
    Error::data("unsupported-format", "it is a Hudi table, whose folder also holds replaced rows")
        .hint("export it first, as with Spark: spark.read.format(\"hudi\").load(TABLE).write.parquet(\"strokes\")")
}

/// Refuses a package by a member that is part of a table's log. A stream may bring the log last,
/// when the removed files have been read.
pub fn check_member(path: &str) -> Result<()> {
    let names = Vec::from_iter(path.rsplit(['/', '\\']));
    match names[..] {
        [name, "metadata", ..] if is_iceberg_log(name) => Err(iceberg_refusal()),
        _ if names.contains(&HUDI_LOG) => Err(hudi_refusal()),
        _ if names.contains(&DELTA_LOG) => {
            let facts = "it holds a Delta table, whose folder also holds removed rows";
            Err(Error::data("unsupported-format", facts).hint("unpack it, and give the folder"))
        }
        _ => Ok(()),
    }
}

fn refused(table: &Path, cause: impl fmt::Display) -> Error {
    Error::data(
        "unsupported-format",
        format!("cannot read the Delta table {}: {cause}", table.display()),
    )
    .hint("export it first, as with polars: scan_delta(TABLE).sink_parquet(\"strokes.parquet\")")
}

/// The files that the log has added and not removed.
fn replay_log(table: &Path) -> Result<BTreeSet<PathBuf>> {
    let log = table.join(DELTA_LOG);
    let version_of = |name: &str| name.strip_suffix(".json")?.parse::<usize>().ok();
    let commits =
        Vec::from_iter(names_in(&log).into_iter().filter(|name| version_of(name).is_some()));
    if commits.is_empty()
        || commits.iter().enumerate().any(|(index, name)| version_of(name) != Some(index))
    {
        return Err(refused(table, "its log lacks commits, and checkpoints are not read"));
    }
    let mut added = BTreeMap::<String, Value>::new();
    for name in commits {
        let path = log.join(name);
        let text = fs::read_to_string(&path).map_err(|cause| Error::io("read", &path, cause))?;
        let actions: Result<Vec<Value>, _> =
            serde_json::Deserializer::from_str(&text).into_iter().collect();
        let actions = actions.map_err(|cause| refused(table, cause))?;
        // A commit may remove a file and add it again, in either order.
        for path in actions.iter().filter_map(|action| action["remove"]["path"].as_str()) {
            added.remove(path);
        }
        for action in actions {
            if let Some(feature) = unknown_feature(&action) {
                return Err(refused(table, format!("it uses {feature}")));
            }
            if let Some(path) = action["add"]["path"].as_str() {
                let facts = json!({"deletionVector": action["add"]["deletionVector"], "partitionValues": action["add"]["partitionValues"]});
                added.insert(path.to_owned(), facts);
            }
        }
    }
    added.iter().map(|(path, facts)| present_file(table, path, facts)).collect()
}

fn unknown_feature(action: &Value) -> Option<&str> {
    let mapping = action["metaData"]["configuration"]["delta.columnMapping.mode"].as_str();
    if mapping.is_some_and(|mode| mode != "none") {
        return Some("column mapping");
    }
    if action["protocol"]["minReaderVersion"].as_u64() > Some(3) {
        return Some("a later protocol");
    }
    let features =
        action["protocol"]["readerFeatures"].as_array()?.iter().filter_map(Value::as_str);
    features.into_iter().find(|feature| !HARMLESS_FEATURES.contains(feature))
}

fn present_file(table: &Path, url: &str, facts: &Value) -> Result<PathBuf> {
    let name = percent_decode_str(url).decode_utf8_lossy();
    let file = resolve(&table.join(&*name));
    let mut partitions =
        facts["partitionValues"].as_object().into_iter().flat_map(|values| values.keys());
    if !facts["deletionVector"].is_null() {
        Err(refused(table, "it uses deletion vectors"))
    } else if !file.is_file() || !file.starts_with(table) {
        Err(refused(table, format!("its file {name} is not in its folder")))
    } else if partitions.any(|key| !name.contains(&format!("{key}="))) {
        Err(refused(table, "its folders do not name its partitions"))
    } else {
        Ok(file)
    }
}
