//! One pass over all inputs: stored summaries, cached files, files that must be read, and a frame.

use std::path::Path;
use std::sync::OnceLock;

use polars::prelude::DataFrame;

use super::accumulator::Accumulator;
use super::cache::{Cache, Version};
use super::ledger::Ledger;
use super::merged::{Part, Summary, Tallies};
use super::stored::{StoredSummary, SummaryWriter, footer_of};
use super::summarizer::{Purpose, Summarizer};
use super::unevenness::Unevenness;
use crate::diagnostic::error::{Error, ErrorKind, Result};
use crate::diagnostic::message::message;
use crate::diagnostic::warning::Warning;
use crate::reading::{
    Feed, Frame, Input, Inputs, Reader, RejectSpool, RejectsFile, SeenRecords, Sink, Source, Task,
    Unreadable, Watch, content_hash, pipeline,
};
use crate::setting::{Field, SettingGroup};
use crate::support::text::counted;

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

struct Gathering<'a> {
    run: Run<'a>,
    summarizer: &'a Summarizer,
    ledger: Ledger,
    tallies: Tallies,
    summary: Summary,
}

struct Loaded {
    part: Part,
    rejects: Option<RejectSpool>,
    is_cached: bool,
}

/// What reading a file needs, on any thread.
#[derive(Clone, Copy)]
struct Loader<'a> {
    summarizer: &'a Summarizer,
    threads: usize,
    progress: Watch<'a>,
    lists_rejects: bool,
}

impl Loader<'_> {
    fn read(self, feed: Feed, sink: &mut impl Sink, seen: &mut SeenRecords) -> Result<Loaded> {
        let mut rejects = self.lists_rejects.then(RejectSpool::default);
        let task = Task {
            threads: self.threads,
            progress: self.progress,
            rejects: rejects.as_mut(),
            seen,
        };
        let source = self.summarizer.reader.read(feed, sink, task)?;
        Ok(Loaded { part: Part { source, ..Part::default() }, rejects, is_cached: false })
    }

    fn tally(self, feed: Feed, seen: &mut SeenRecords) -> Result<Loaded> {
        let mut accumulator = Accumulator::new(self.summarizer);
        let mut loaded = self.read(feed, &mut accumulator, seen)?;
        loaded.part.tallies = accumulator.finish(self.threads)?;
        Ok(loaded)
    }
}

impl Run<'_> {
    /// The summary of all inputs, whatever their rejected rows: see [`Summary::check_rejects`].
    pub fn gather(self, summarizer: &Summarizer, inputs: &Inputs) -> Result<Summary> {
        let purpose = if self.writer.is_some() { Purpose::Storing } else { summarizer.purpose };
        let summarizer = &Summarizer { purpose, ..summarizer.clone() };
        let open = |folder: &Path| Cache::open(folder, summarizer.cache_key());
        let cache = summarizer.cache.as_deref().map(open).transpose()?;
        let (mut gathering, mut raw) = (Gathering::new(self, summarizer), Vec::new());
        for input in &inputs.files {
            match input.location().and_then(footer_of) {
                Some(footer) => {
                    gathering
                        .add_stored(input, footer)
                        .map_err(|error| error.within(&input.name))?;
                }
                None => raw.push(input),
            }
        }
        gathering.add_raw(&raw, cache.as_ref())?;
        if let Some(frame) = gathering.run.frame {
            let mut loaded =
                gathering.loader().tally(Feed::Frame(frame), &mut SeenRecords::default())?;
            loaded.part.extend_fingerprint();
            gathering.add_loaded(loaded)?;
        }
        let is_apart = cache.is_some() || raw.len() < inputs.files.len();
        if summarizer.reader.filters.dedupe && is_apart && inputs.files.len() > 1 {
            let facts =
                "with a cache or summaries, `dedupe` cannot find rows that stand in two files";
            let remedy = "if the files overlap, join them first with `fulmen convert`";
            gathering.summary.remarks.push(Warning::new("dedupe-incomplete", facts).remedy(remedy));
        }
        Ok(gathering.finish(inputs))
    }

    /// Passes the inputs' strokes on in order, and returns a summary without groups as their account.
    pub fn copy(self, reader: &Reader, inputs: &Inputs, sink: &mut impl Sink) -> Result<Summary> {
        let summarizer = Summarizer { reader: reader.clone(), ..Summarizer::default() };
        let (mut gathering, seen) =
            (Gathering::new(self, &summarizer), &mut SeenRecords::default());
        for input in &inputs.files {
            // Strokes cannot be taken back, so a copy must be known before it is read.
            let hash =
                input.file.as_ref().filter(|_| inputs.files.len() > 1).map(|_| content_hash(input));
            if let Some(original) =
                hash.transpose()?.and_then(|hash| gathering.ledger.with_hash(&hash))
            {
                gathering.ledger.admit(Source { path: input.name.clone(), ..original.clone() })?;
                continue;
            }
            let loaded = gathering.loader().read(Feed::File(input), sink, seen)?;
            let has_rows = loaded.part.source.rows.used > 0;
            if !gathering.add_loaded(loaded)? && has_rows {
                let facts = format!("{} repeats an earlier input", input.name);
                return Err(Error::data("repeated-input", facts).hint("leave it out"));
            }
        }
        if let Some(frame) = gathering.run.frame {
            let loaded = gathering.loader().read(Feed::Frame(frame), sink, seen)?;
            gathering.add_loaded(loaded)?;
        }
        gathering.note_forgetting(seen);
        Ok(gathering.finish(inputs))
    }
}

impl<'a> Gathering<'a> {
    fn new<'r: 'a>(run: Run<'r>, summarizer: &'a Summarizer) -> Self {
        let summary = Summary { summarizer: summarizer.clone(), ..Summary::default() };
        Self {
            run,
            summarizer,
            ledger: Ledger::default(),
            tallies: Tallies::new(summarizer),
            summary,
        }
    }

    fn loader(&self) -> Loader<'a> {
        Loader {
            summarizer: self.summarizer,
            threads: self.summarizer.reader.thread_count(),
            progress: self.run.progress.unwrap_or(&|_| Ok(())),
            lists_rejects: self.run.rejects.is_some(),
        }
    }

    fn add_loaded(&mut self, Loaded { part, rejects, is_cached }: Loaded) -> Result<bool> {
        let files = &mut self.summary.files;
        *(if is_cached { &mut files.cached } else { &mut files.read }) += 1;
        let (name, is_new) = (part.source.path.clone(), self.add(part)?);
        if let (true, Some(file), Some(rejects)) = (is_new, &mut self.run.rejects, rejects) {
            file.append(&name, rejects)?;
        }
        Ok(is_new)
    }

    /// Says whether the part counts.
    fn add(&mut self, Part { source, mut tallies }: Part) -> Result<bool> {
        if !self.ledger.admit(source)? {
            return Ok(false);
        }
        if let Some(writer) = &mut self.run.writer {
            writer.push(&tallies)?;
            tallies.groups.clear();
        }
        self.tallies.merge(tallies).map(|()| true)
    }

    /// A fault of the settings would be every file's, so it always stops the run.
    fn leave_out(&mut self, input: &Input, error: Error) -> Result<()> {
        if !self.summarizer.keep_going || error.kind() == ErrorKind::Usage {
            return Err(error);
        }
        self.summary
            .unreadable
            .push(Unreadable { path: input.name.clone(), error: error.to_string() });
        Ok(())
    }

    fn add_stored(&mut self, input: &Input, footer: serde_json::Value) -> Result<()> {
        let stored =
            StoredSummary::new(input.location().unwrap_or("".as_ref()), footer, self.summarizer)?;
        // A summary is left out whole or not at all, so it is checked before any of it counts.
        if self.summarizer.keep_going
            && let Err(error) = stored.for_each_part(&mut |_| Ok(()))
        {
            return self.leave_out(input, error.within(&input.name));
        }
        let (mut rejected, mut are_all_new) = (0, true);
        let shared = stored.for_each_part(&mut |part| {
            rejected += part.source.rows.rejected;
            self.add(part).map(|is_new| are_all_new &= is_new)
        })?;
        self.tallies.archive.merge(shared, !are_all_new);
        if rejected > 0 && self.run.rejects.is_some() {
            let facts = format!(
                "a summary counts its {}, but cannot list them",
                counted(rejected, "rejected row")
            );
            self.summary
                .remarks
                .push(Warning::new("rejects-not-listed", facts).within(&input.name));
        }
        if let Some(setting) = stored.unapplied(&self.summarizer.reader.options.to_stored()) {
            let facts = message!(
                "{} does not apply to a summary, whose files were read without it",
                setting
            );
            self.summary
                .remarks
                .push(Warning::new("setting-without-effect", facts).within(&input.name));
        }
        self.summary.unreadable.extend_from_slice(stored.unreadable());
        self.summary.files.summaries += 1;
        (self.loader().progress)(input.size())
    }

    fn add_raw(&mut self, inputs: &[&Input], cache: Option<&Cache>) -> Result<()> {
        let mut loader = self.loader();
        // A file's entry in the cache cannot depend on the files before it.
        let shares_records = self.summarizer.reader.filters.dedupe && cache.is_none();
        // Many like files go one to a thread; a few, or one that dominates, get all threads each.
        let sizes = || inputs.iter().map(|input| input.size());
        let is_one_each = sizes().max().unwrap_or(0) * 2 * (loader.threads as u64) < sizes().sum();
        let workers = if is_one_each && !shares_records {
            std::mem::replace(&mut loader.threads, 1)
        } else {
            1
        };
        let cache_failure = OnceLock::new();
        let load = |input: &Input, seen: &mut SeenRecords| -> Result<Loaded> {
            let cache = cache.and_then(|cache| Some((cache, Version::of(input)?)));
            let cached = cache
                .as_ref()
                .and_then(|(cache, version)| cache.load(input, version, loader.summarizer));
            if let Some(part) =
                cached.filter(|part| !loader.lists_rejects || part.source.rows.rejected == 0)
            {
                (loader.progress)(input.size())?;
                return Ok(Loaded { part, rejects: None, is_cached: true });
            }
            if !shares_records {
                *seen = SeenRecords::default();
            }
            let loaded = loader.tally(Feed::File(input), seen)?;
            if let Some(Err(error)) =
                cache.map(|(cache, version)| cache.store(input, &version, &loaded.part))
            {
                cache_failure.get_or_init(|| error);
            }
            Ok(loaded)
        };
        let collect = |(input, loaded): (&Input, Result<Loaded>)| match loaded {
            Ok(loaded) => self.add_loaded(loaded).map(drop),
            Err(error) => self.leave_out(input, error),
        };
        let work = |index: usize, seen: &mut _| Ok((inputs[index], load(inputs[index], seen)));
        let mut workers: Vec<_> = (0..workers).map(|_| SeenRecords::default()).collect();
        pipeline::run(&mut workers, |index, _| Ok(index < inputs.len()), work, collect)?;
        self.note_forgetting(&workers[0]);
        if let Some(error) = cache_failure.get() {
            let facts = message!("the cache is not kept up: {}", error.message());
            self.summary.remarks.push(Warning::new("cache-not-kept", facts));
        }
        Ok(())
    }

    fn note_forgetting(&mut self, seen: &SeenRecords) {
        let facts = "`dedupe` remembers at most 50 million strokes, so it compared only files that are near in order";
        self.summary
            .remarks
            .extend(seen.has_forgotten.then(|| Warning::new("dedupe-incomplete", facts)));
    }

    fn finish(self, inputs: &Inputs) -> Summary {
        let Self { mut summary, ledger: Ledger { sources, copies, .. }, tallies, .. } = self;
        // A file that was unreadable when it was summarised may have been mended and given again.
        summary.unreadable.retain(|input| sources.iter().all(|source| source.path != input.path));
        summary.unreadable.dedup();
        summary.files.duplicate = copies.len() as u64;
        summary.files.unreadable = summary.unreadable.len() as u64;
        if let Some((copy, original)) = copies.first() {
            let more = match copies.len() as u64 - 1 {
                0 => String::new(),
                more => format!("; so it is with {}", counted(more, "other file")),
            };
            let facts =
                format!("{copy} has the same content as {original} and is counted once{more}");
            summary.remarks.push(Warning::new("repeated-input", facts));
        }
        summary.remarks.extend(inputs.warning());
        summary.remarks.extend(self.summarizer.reader.filters.selection.warnings());
        let Tallies { groups, mut archive } = tallies;
        archive.settle();
        let unevenness = Unevenness::of(&archive.places.partial().strokes());
        Summary { sources, groups, archive, unevenness, ..summary }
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
