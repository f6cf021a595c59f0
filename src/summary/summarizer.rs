//! The settings of the pass over the records, and the library's way to make it.

use std::path::{Path, PathBuf};

use polars::prelude::DataFrame;
use serde_json::{Map, Value};

use super::Summary;
use super::accumulator::Accumulator;
use super::key::GroupKey;
use super::run::Run;
use crate::archive::{
    Filters, Inputs, Normalisation, ReadOptions, Reader, RejectLimit, Role, Task,
};
use crate::error::{Error, Result};

/// Reads archives or frames into a [`Summary`], as `fulmen stats` and `fulmen summarize` do.
///
/// The default groups by polarity and finds the columns by itself. For filters, use polars on a
/// frame before it is passed to [`Self::frame`].
#[derive(Debug, Clone)]
pub struct Summarizer {
    pub(crate) keys: Vec<GroupKey>,
    pub(crate) options: ReadOptions,
    pub(crate) filters: Filters,
    pub(crate) normalisation: Normalisation,
    pub(crate) cache: Option<PathBuf>,
    pub(crate) keep_going: bool,
}

impl Default for Summarizer {
    fn default() -> Self {
        let (options, filters, normalisation) = Default::default();
        Self {
            keys: vec![GroupKey::Polarity],
            options,
            filters,
            normalisation,
            cache: None,
            keep_going: false,
        }
    }
}

impl Summarizer {
    /// Groups by these keys, written as for `--by`: `polarity`, `month`, `cell:0.5`, a column.
    ///
    /// # Errors
    /// If a key is malformed, or two give the same column.
    pub fn by(mut self, keys: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        self.keys = keys.into_iter().map(|key| key.as_ref().parse()).collect::<Result<_>>()?;
        let mut names: Vec<_> = self.keys.iter().flat_map(GroupKey::column_names).collect();
        names.sort();
        match names.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Error::usage(format!("--by gives the column {:?} twice", pair[0]))),
            None => Ok(self),
        }
    }

    /// Gives a column its role, written as for `--column`: `current=amplitude:kA`.
    ///
    /// # Errors
    /// If the text is malformed or the role is unknown.
    pub fn column(mut self, choice: &str) -> Result<Self> {
        self.options.column.push(choice.parse()?);
        Ok(self)
    }

    /// Adds a value of the type column that marks a ground stroke, as `--ground` does.
    #[must_use]
    pub fn ground(mut self, value: impl Into<String>) -> Self {
        self.options.ground.push(value.into());
        self
    }

    /// Reads files, folders, globs and summary files, on as many threads as rayon has.
    ///
    /// # Errors
    /// If an input cannot be read or understood, or over 1 % and over 10 of the rows are rejected.
    pub fn paths(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Summary> {
        let inputs = Inputs::find(&Vec::from_iter(paths), &[])?;
        let summary = Run::default().gather(self, &inputs)?;
        summary.check_rejects(RejectLimit::Usual).map(|()| summary)
    }

    /// Reads a frame with one row for each record. Its columns are found as a file's are.
    ///
    /// # Errors
    /// As [`Self::paths`].
    pub fn frame(&self, frame: &DataFrame) -> Result<Summary> {
        let mut accumulator = Accumulator::new(&self.keys);
        let task = Task { threads: self.thread_count(), progress: &|_| {}, rejects: None };
        let sources = vec![self.reader()?.read_frame(frame, &mut accumulator, task)?];
        let (keys, groups) = (self.keys.clone(), accumulator.finish()?);
        let summary =
            Summary { keys, groups, sources, settings: self.settings(), ..Summary::default() };
        summary.check_rejects(RejectLimit::Usual).map(|()| summary)
    }

    pub(crate) fn thread_count(&self) -> usize {
        rayon::current_num_threads()
    }

    pub(crate) fn reader(&self) -> Result<Reader> {
        let mut reader =
            Reader::new(self.options.clone(), self.filters.clone(), self.normalisation)?;
        for key in &self.keys {
            match key {
                GroupKey::Polarity => {}
                GroupKey::Order => reader.require(Role::Order, "--by order"),
                GroupKey::HourOfDay => reader.require(Role::Time, "--by hour-of-day"),
                GroupKey::Day => reader.require(Role::Date, "--by day"),
                GroupKey::Year | GroupKey::Month | GroupKey::MonthOfYear => {
                    reader.require(Role::Month, "grouping by time");
                }
                GroupKey::Cell(_) => {
                    reader.require(Role::Latitude, "--by cell");
                    reader.require(Role::Longitude, "--by cell");
                }
                GroupKey::Column(name) => reader.carry(name),
            }
        }
        Ok(reader)
    }

    /// The settings on which summaries must agree to be merged, by the names of their flags.
    pub(super) fn selection(&self) -> Map<String, Value> {
        members(&self.filters).chain(members(&self.normalisation)).collect()
    }

    /// How the files are read, which may differ from network to network.
    pub(super) fn reading(&self) -> Map<String, Value> {
        members(&self.options).collect()
    }

    pub(super) fn settings(&self) -> Map<String, Value> {
        self.selection().into_iter().chain(self.reading()).collect()
    }
}

fn members(settings: &impl serde::Serialize) -> serde_json::map::IntoIter {
    serde_json::json!(settings).as_object().cloned().unwrap_or_default().into_iter()
}
