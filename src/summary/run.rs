//! One run over all inputs: stored summaries, cached files, files that must be read, and a frame.

use std::path::Path;

use foldhash::{HashMap, HashSet};
use polars::prelude::DataFrame;

use super::SummaryWriter;
use super::cache::Cache;
use super::gathering::Gathering;
use super::loader::{Loaded, Loader};
use super::stored::footer_of;
use crate::diagnostic::error::{Error, Result};
use crate::reading::{
    Feed, Frame, Input, Inputs, Reader, RejectsFile, SeenRecords, Sink, Watch, content_hash,
    pipeline,
};
use crate::setting::Field;
use crate::summary::{Summarizer, Summary};
/// A run's surroundings. The default has none.
#[derive(Default)]
pub struct Run<'a> {
    pub progress: Option<Watch<'a>>,
    pub rejects: Option<&'a mut RejectsFile>,
    /// Takes the groups, in place of the summary that is returned.
    pub writer: Option<&'a mut SummaryWriter>,
    /// A further input.
    pub frame: Option<&'a Frame>,
}

impl Run<'_> {
    /// The summary of all inputs, whatever their rejected rows: see [`Summary::check_rejects`].
    ///
    /// Only reading shows that files overlap in time. Most do not, so each is first read by itself.
    pub fn gather(mut self, summarizer: &Summarizer, inputs: &Inputs) -> Result<Summary> {
        let open = |folder: &Path| Cache::open(folder, summarizer.cache_key());
        let cache = summarizer.cache.as_deref().map(open).transpose()?;
        let mut gathering = self.pass(summarizer, inputs, cache.as_ref(), &[])?;
        let together = gathering.overlapping_files(inputs);
        if !together.is_empty() {
            let remarks = gathering.remarks_on_rejects();
            // The rejected rows are listed already.
            self.rejects = None;
            if let Some(writer) = &mut self.writer {
                writer.start_again()?;
            }
            gathering = self.pass(summarizer, inputs, cache.as_ref(), &together)?;
            gathering.remarks.extend(remarks);
        }
        gathering.remarks.extend(cache.and_then(Cache::close));
        gathering.finish(inputs)
    }

    /// Each set of `together` is read as one input.
    fn pass<'s>(
        &mut self,
        summarizer: &'s Summarizer,
        inputs: &Inputs,
        cache: Option<&Cache>,
        together: &[Vec<&Input>],
    ) -> Result<Gathering<'s>> {
        let mut gathering = Gathering::new(summarizer);
        let mut set_of = HashMap::default();
        for set in together {
            set_of.extend(set.iter().map(|input| (&input.name, set)));
        }
        let mut raw = Vec::new();
        for input in &inputs.files {
            if let Some(set) = set_of.get(&input.name) {
                raw.extend((set[0].name == input.name).then(|| set.to_vec()));
            } else if let Some(footer) = input.location().and_then(footer_of) {
                let added = gathering.add_stored(input, footer, self);
                added.map_err(|error| error.within(&input.name))?;
            } else {
                raw.push(vec![input]);
            }
        }
        self.add_raw(&mut gathering, &raw, cache)?;
        if let Some(frame) = self.frame {
            let feeds = [Feed::Frame(frame)];
            let mut loaded = self.loader(summarizer).tally(&feeds, &mut SeenRecords::default())?;
            loaded.part.extend_fingerprint();
            gathering.add_loaded(loaded, self)?;
        }
        if summarizer.reader.filters.dedupe && inputs.files.len() > 1 {
            gathering.note_files_deduped_apart(cache.is_some());
        }
        Ok(gathering)
    }

    fn add_raw(
        &mut self,
        gathering: &mut Gathering,
        units: &[Vec<&Input>],
        cache: Option<&Cache>,
    ) -> Result<()> {
        let mut loader = self.loader(gathering.summarizer);
        // A file's entry in the cache cannot depend on the files before it.
        let shares_records = loader.summarizer.reader.filters.dedupe && cache.is_none();
        // Many like files go one to a thread; a few, or one that dominates, get all threads each.
        let sizes = || units.iter().map(|unit| unit.iter().map(|input| input.size()).sum::<u64>());
        let is_one_each = sizes().max().unwrap_or(0) * 2 * (loader.threads as u64) < sizes().sum();
        let mut workers = vec![SeenRecords::default()];
        if is_one_each && !shares_records {
            workers.resize_with(loader.threads, SeenRecords::default);
            loader.threads = 1;
        }
        let work = |index: usize, seen: &mut SeenRecords| {
            if !shares_records {
                *seen = SeenRecords::default();
            }
            Ok((units[index][0], loader.load(&units[index], cache, seen)))
        };
        let collect = |(input, loaded): (&Input, Result<Loaded>)| match loaded {
            Ok(loaded) => gathering.add_loaded(loaded, self).map(drop),
            Err(error) => gathering.leave_out(input, error),
        };
        pipeline::run(&mut workers, |index, _| Ok(index < units.len()), work, collect)?;
        gathering.note_forgetting(&workers[0]);
        Ok(())
    }

    /// Passes the inputs' strokes on in order, and returns a summary without groups as their account.
    pub fn copy(
        mut self,
        reader: &Reader,
        inputs: &Inputs,
        sink: &mut impl Sink,
    ) -> Result<Summary> {
        let summarizer = Summarizer { reader: reader.clone(), ..Summarizer::default() };
        let mut gathering = Gathering::new(&summarizer);
        // Strokes cannot be taken back, so a copy must be known before it is read.
        let mut feeds = Vec::new();
        let mut hashes = HashSet::default();
        let mut copies = Vec::new();
        for input in &inputs.files {
            if input.file.is_some() && inputs.files.len() > 1 {
                let hash = content_hash(input)?;
                if !hashes.insert(hash.clone()) {
                    copies.push((input, hash));
                    continue;
                }
            }
            feeds.push(Feed::File(input));
        }
        feeds.extend(self.frame.map(Feed::Frame));

        let read_at_once = if reader.needs_time_order(sink) { feeds.len().max(1) } else { 1 };
        let seen = &mut SeenRecords::default();
        for feeds in feeds.chunks(read_at_once) {
            let loaded = self.loader(&summarizer).read(feeds, sink, seen)?;
            let has_rows = loaded.part.sources.iter().any(|source| source.rows.used > 0);
            if !gathering.add_loaded(loaded, &mut self)? && has_rows {
                let facts = format!("{} repeats an earlier input", feeds[0].name());
                return Err(Error::data("repeated-input", facts).hint("leave it out"));
            }
        }
        for (input, hash) in copies {
            gathering.add_copy(input, &hash)?;
        }
        gathering.note_forgetting(seen);
        gathering.finish(inputs)
    }

    pub(super) fn watch(&self, bytes: u64) -> Result<()> {
        self.progress.map_or(Ok(()), |watch| watch(bytes))
    }
}

impl<'a> Run<'a> {
    fn loader<'s>(&self, summarizer: &'s Summarizer) -> Loader<'s>
    where
        'a: 's,
    {
        Loader {
            summarizer,
            threads: summarizer.reader.thread_count(),
            progress: self.progress.unwrap_or(&|_| Ok(())),
            lists_rejects: self.rejects.is_some(),
        }
    }
}

impl Summarizer {
    /// Reads files, folders, globs and summary files.
    ///
    /// # Errors
    /// If the settings do not go together, an input cannot be read or understood, or too many rows
    /// are rejected: by default, over 1 % and over 10.
    pub fn paths(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Summary> {
        let inputs = Inputs::find(&Vec::from_iter(paths), self.cache.as_deref().as_slice())?;
        self.checked(Run::default(), &inputs)
    }

    /// Reads a frame with one row for each record. Its columns are found as a file's are.
    ///
    /// # Errors
    /// As [`Self::paths`].
    pub fn frame(&self, frame: &DataFrame) -> Result<Summary> {
        let frame = Frame::of_polars(frame);
        self.checked(Run { frame: Some(&frame), ..Run::default() }, &Inputs::default())
    }

    fn checked(&self, run: Run, inputs: &Inputs) -> Result<Summary> {
        self.check()?;
        let summary = run.gather(self, inputs)?;
        summary.check_rejects(self.reader.max_rejected.unwrap_or_default()).map(|()| summary)
    }
}
