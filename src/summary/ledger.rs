//! Sees to it that no source is counted twice.

use std::path::Path;

use foldhash::HashMap;

use crate::diagnostic::error::{Error, Result};
use crate::reading::Source;

#[derive(Default)]
pub struct Ledger {
    pub sources: Vec<Source>,
    /// Each copy that was passed over, with the path that counts in its place.
    copies: Vec<(String, String)>,
    by_hash: HashMap<String, usize>,
    by_location: HashMap<String, usize>,
}

impl Ledger {
    /// The sources that count, and the copies.
    pub fn close(self) -> (Vec<Source>, Vec<(String, String)>) {
        (self.sources, self.copies)
    }

    /// The source with rows that has this content.
    pub fn with_hash(&self, hash: &str) -> Option<&Source> {
        self.by_hash
            .get(hash)
            .map(|&index| &self.sources[index])
            .filter(|source| source.rows.read > 0)
    }

    /// The source at this location, or at the one that it had before it was compressed in place.
    fn at(&self, location: &str) -> Option<usize> {
        let plain = location.strip_suffix(".gz").or(location.strip_suffix(".zst"));
        let earlier = || plain.filter(|plain| !Path::new(plain).exists());
        self.by_location.get(location).or_else(|| self.by_location.get(earlier()?)).copied()
    }

    /// Enters a source, and says whether its rows are to be counted.
    pub fn admit(&mut self, source: Source) -> Result<bool> {
        let namesakes: Vec<usize> = source.locations.iter().filter_map(|at| self.at(at)).collect();
        if let Some(other) = namesakes
            .iter()
            .map(|&index| &self.sources[index])
            .find(|other| other.hash != source.hash)
        {
            return Err(Error::data("changed-input", format!("{} comes twice, with different content", source.path))
                .detail(format!("it has {} bytes in one place and {} in another, so its strokes may count twice", other.size, source.size))
                .hint("summarize a file only once it is complete; make the older summary again without it"));
        }
        // Days without lightning are all alike, and each is a source of its own.
        let original = match source.rows.read {
            0 => namesakes.first().copied(),
            _ => self.by_hash.get(&source.hash).copied(),
        };
        let index = original.unwrap_or(self.sources.len());
        self.by_location.extend(source.locations.iter().map(|at| (at.clone(), index)));
        let Some(original) = self.sources.get_mut(index) else {
            let earlier_copies = source.locations.iter().skip(1);
            self.copies.extend(earlier_copies.map(|copy| (copy.clone(), source.path.clone())));
            self.by_hash.insert(source.hash.clone(), index);
            self.sources.push(source);
            return Ok(true);
        };
        for location in source.locations {
            if !original.locations.contains(&location) {
                original.locations.push(location);
            }
        }
        self.copies.extend((source.rows.read > 0).then(|| (source.path, original.path.clone())));
        Ok(false)
    }
}
