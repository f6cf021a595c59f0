//! Makes the part of one input, or of several that overlap in time: from the cache, or by reading.

use super::accumulator::Accumulator;
use super::cache::Cache;
use super::merged::Tallies;
use super::part::Part;
use crate::diagnostic::error::Result;
use crate::reading::{Feed, Input, RejectSpool, SeenRecords, Sink, Task, Watch};
use crate::summary::Summarizer;

pub struct Loaded {
    pub part: Part,
    /// One for each source, if the rejected rows are listed.
    pub rejects: Vec<RejectSpool>,
    pub is_cached: bool,
}

/// What reading needs, on any thread.
#[derive(Clone, Copy)]
pub struct Loader<'a> {
    pub summarizer: &'a Summarizer,
    pub threads: usize,
    pub progress: Watch<'a>,
    pub lists_rejects: bool,
}

impl Loader<'_> {
    /// Passes the strokes to a sink, and so gives a part without tallies.
    pub fn read(
        self,
        feeds: &[Feed],
        sink: &mut impl Sink,
        seen: &mut SeenRecords,
    ) -> Result<Loaded> {
        let Self { summarizer, threads, progress, lists_rejects } = self;
        let task = &mut Task { threads, progress, lists_rejects, seen };
        let reads = match *feeds {
            [feed] => vec![summarizer.reader.read(feed, sink, task)?],
            _ => summarizer.reader.read_in_order(feeds, sink, task)?,
        };
        let (mut sources, mut rejects) = (Vec::new(), Vec::new());
        for read in reads {
            sources.push(read.source);
            rejects.extend(read.rejects);
        }
        Ok(Loaded { part: Part::new(sources, Tallies::default()), rejects, is_cached: false })
    }

    pub fn tally(self, feeds: &[Feed], seen: &mut SeenRecords) -> Result<Loaded> {
        let mut accumulator = Accumulator::new(self.summarizer);
        let mut loaded = self.read(feeds, &mut accumulator, seen)?;
        loaded.part.tallies = accumulator.finish()?;
        Ok(loaded)
    }

    pub fn load(
        self,
        inputs: &[&Input],
        cache: Option<&Cache>,
        seen: &mut SeenRecords,
    ) -> Result<Loaded> {
        let entry = cache.and_then(|cache| cache.entry_for(inputs));
        if let Some(part) = entry.as_ref().and_then(|entry| entry.load(self.summarizer))
            && !(self.lists_rejects && part.rejected_rows() > 0)
        {
            (self.progress)(inputs.iter().map(|input| input.size()).sum())?;
            return Ok(Loaded { part, rejects: Vec::new(), is_cached: true });
        }
        let feeds = Vec::from_iter(inputs.iter().map(|input| Feed::File(input)));
        let loaded = self.tally(&feeds, seen)?;
        if let Some(entry) = entry {
            entry.store(&loaded.part, &self.summarizer.reader.filters.period);
        }
        Ok(loaded)
    }
}
