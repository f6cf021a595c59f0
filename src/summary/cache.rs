//! Keeps each file's part of a summary, so that the next run need not read the file.
//!
//! An entry is a line with a checksum, one of JSON, and the sample of places. It is used only by the build that wrote it,
//! with the same settings, for a file that has not changed. Anything else is a miss.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::entry::{Entry, checksum, entries, quantity_entries};
use super::merged::{Part, Tallies};
use super::quantity::Kept;
use super::summarizer::Summarizer;
use crate::diagnostic::error::{Error, Result};
use crate::output::{AtomicFile, remove_abandoned};
use crate::reading::{Input, Source, Stamp, content_hash};

const BUILD: &str = concat!(env!("CARGO_PKG_VERSION"), " ", env!("FULMEN_SOURCE_HASH"));

pub struct Cache {
    folder: PathBuf,
    settings: String,
}

#[derive(Serialize, Deserialize)]
struct Cached {
    build: String,
    settings: String,
    location: String,
    stamp: Stamp,
    /// If not, the file may have changed again under the same stamp, and its hash must decide.
    is_stamp_enough: bool,
    source: Source,
    entries: Vec<Entry>,
}

/// A file's state before it is read.
pub struct Version {
    stamp: Stamp,
    is_settled: bool,
}

impl Version {
    pub fn of(input: &Input) -> Option<Self> {
        Stamp::of(input.location()?).map(|stamp| Self { is_settled: stamp.is_settled(), stamp })
    }
}

impl Cache {
    /// `settings` is everything that decides a file's part.
    pub fn open(folder: &Path, settings: String) -> Result<Self> {
        fs::create_dir_all(folder).map_err(|cause| Error::io("make the cache", folder, cause))?;
        remove_abandoned(folder);
        Ok(Self { folder: folder.to_owned(), settings: checksum(settings.as_bytes()) })
    }

    fn path_for(&self, location: &Path) -> PathBuf {
        let file = checksum(location.as_os_str().as_encoded_bytes());
        self.folder.join(format!("{file}-{}.entry", self.settings))
    }

    pub(super) fn load(
        &self,
        input: &Input,
        version: &Version,
        summarizer: &Summarizer,
    ) -> Option<Part> {
        let location = input.location()?;
        let text = fs::read_to_string(self.path_for(location)).ok()?;
        let (stated, body) = text.split_once('\n')?;
        let json = Some(body).filter(|_| stated == checksum(body.as_bytes()))?;
        let mut cached: Cached = serde_json::from_str(json).ok()?;
        let is_for_this = (cached.build.as_str(), &cached.settings, &cached.stamp)
            == (BUILD, &self.settings, &version.stamp)
            && cached.location == location.to_string_lossy();
        if !is_for_this
            || !cached.is_stamp_enough && content_hash(input).ok()? != cached.source.hash
        {
            return None;
        }
        if !cached.is_stamp_enough && version.is_settled {
            cached.is_stamp_enough = true;
            // Failing costs only another look at the hash.
            let _ = self.write(location, &cached);
        }
        let mut tallies = Tallies::new(summarizer);
        cached
            .entries
            .iter()
            .try_for_each(|entry| entry.add_to(&mut tallies, entry.group.clone()))?;
        Some(Part { source: Source { path: input.name.clone(), ..cached.source }, tallies })
    }

    /// Keeps a part, unless its file has changed since `version`.
    pub(super) fn store(&self, input: &Input, version: &Version, part: &Part) -> Result<()> {
        let Some(location) =
            input.location().filter(|at| Stamp::of(at).as_ref() == Some(&version.stamp))
        else {
            return Ok(());
        };
        let cached = Cached {
            build: BUILD.to_owned(),
            settings: self.settings.clone(),
            location: location.to_string_lossy().into_owned(),
            stamp: version.stamp.clone(),
            is_stamp_enough: version.is_settled,
            source: part.source.clone(),
            entries: entries(&part.tallies, 0)
                .into_iter()
                .chain(quantity_entries(&part.tallies.archive, Kept::Once, 0))
                .collect(),
        };
        self.write(location, &cached)
    }

    fn write(&self, location: &Path, cached: &Cached) -> Result<()> {
        let path = self.path_for(location);
        let json =
            serde_json::to_string(cached).map_err(|cause| Error::io("write", &path, cause))?;
        let (body, mut file) = (json, AtomicFile::create(&path)?);
        write!(file, "{}\n{body}", checksum(body.as_bytes()))
            .map_err(|cause| Error::io("write", &path, cause))?;
        file.commit_without_sync()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reading::Inputs;

    #[test]
    fn a_file_that_grows_while_it_is_read_is_read_again() {
        let folder = tempfile::tempdir().unwrap();
        let (path, cache) =
            (folder.path().join("day.csv"), Cache::open(folder.path(), "".into()).unwrap());
        for (final_text, is_kept) in [("current\n-7\n", true), ("current\n-7\n-8\n", false)] {
            fs::write(&path, "current\n-7\n").unwrap();
            let input = &Inputs::find(&[&path], &[]).unwrap().files[0];
            let before = Version::of(input).unwrap();
            if !is_kept {
                fs::write(&path, final_text).unwrap();
            }
            // Even the hash is that of the final content: only the stamp can tell.
            let source = Source { hash: content_hash(input).unwrap(), ..Source::default() };
            cache.store(input, &before, &Part { source, ..Part::default() }).unwrap();
            assert_eq!(
                cache.load(input, &Version::of(input).unwrap(), &Summarizer::default()).is_some(),
                is_kept
            );
        }
    }
}
