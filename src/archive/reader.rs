//! Reads one input into a sink, and gives the account of its rows.

use foldhash::HashSet;
use polars::prelude::DataFrame;

use super::accounting::{Positives, SHOWN_REJECTS, Source, add_count};
use super::binary::FrameTable;
use super::container::{Opener, Part};
use super::filter::{Filters, keep};
use super::frame::StrokeFrame;
use super::inputs::Input;
use super::meaning::{Polarity, ReadOptions, Role, Roles};
use super::parse::{Findings, NO_TYPE_COLUMN, Needs, Normalisation, Plan};
use super::rejects::RejectSpool;
use super::table::{Scratch, Table};
use super::{flashes, pipeline, sensors};
use crate::error::{Error, Result};
use crate::text::grouped;

/// The most ground strokes of one file that order, averaging and `--dedupe` may hold in memory.
const MAX_HELD_STROKES: usize = 30_000_000;

/// Where the strokes go.
pub trait Sink: Send + Sized {
    /// An empty twin for another thread, or `None` if the strokes must arrive in order.
    fn fork(&self) -> Option<Self>;

    fn join(&mut self, fork: Self) -> Result<()>;

    /// `is_ground_assumed` says that the file has no type column.
    fn add(&mut self, strokes: &StrokeFrame, is_ground_assumed: bool) -> Result<()>;
}

/// How a run reads every input.
#[derive(Debug, Clone)]
pub struct Reader {
    pub(super) options: ReadOptions,
    filters: Filters,
    pub(super) needs: Needs,
}

/// What one reading has at hand.
pub struct Task<'a> {
    pub threads: usize,
    pub progress: &'a (dyn Fn(u64) + Sync),
    pub rejects: Option<&'a mut RejectSpool>,
}

struct Worker<S> {
    scratch: Scratch,
    sink: Option<S>,
}

impl Reader {
    pub fn new(
        options: ReadOptions,
        filters: Filters,
        normalisation: Normalisation,
    ) -> Result<Self> {
        filters.check()?;
        let needs = Needs {
            roles: filters.roles(),
            dedupe: filters.dedupe,
            normalisation,
            ..Needs::default()
        };
        Ok(Self { options, filters, needs })
    }

    /// Makes every table give this role, for the sake of `flag`.
    pub fn require(&mut self, role: Role, flag: &'static str) {
        self.needs.roles.insert(role, flag);
    }

    /// Makes every table give this column as text, in the next place of [`StrokeFrame::texts`].
    pub fn carry(&mut self, column: &str) {
        self.needs.columns.push(column.to_owned());
    }

    /// Reads all that the tables have, needed or not.
    pub fn want_everything(&mut self) {
        self.needs.wants_everything = true;
    }

    pub fn read<S: Sink>(&self, input: &Input, sink: &mut S, mut task: Task) -> Result<Source> {
        let locations =
            input.location().map(|path| path.display().to_string()).into_iter().collect();
        let mut source = Source { path: input.name.clone(), locations, ..Source::default() };
        let (may_spawn, progress) = (task.threads > 1, task.progress);
        let visit = &mut |part: &Part, table: &mut dyn Table| {
            self.read_table(table, part, sink, &mut task, &mut source)
        };
        let content = Opener { options: &self.options, may_spawn, progress, visit }.open(input)?;
        let is_untyped = source.warnings.contains_key(NO_TYPE_COLUMN);
        if let Some(folder) = input.type_partition().filter(|_| is_untyped) {
            return Err(Error::data(format!(
                "{}: its type is only in the folder name {folder}",
                input.name
            ))
            .hint("pass only the folders of ground strokes, with --column type=none"));
        }
        if !content.passed_over.is_empty() {
            source.warnings.insert(
                format!(
                    "passed over, as having no strokes that can be read: {}",
                    content.passed_over.join(", ")
                ),
                0,
            );
        }
        Ok(Source { size: content.size, hash: content.hash, ..source })
    }

    pub fn read_frame<S: Sink>(
        &self,
        frame: &DataFrame,
        sink: &mut S,
        mut task: Task,
    ) -> Result<Source> {
        let mut source = Source { path: "frame".to_owned(), ..Source::default() };
        self.read_table(
            &mut FrameTable::new(frame)?,
            &Part::default(),
            sink,
            &mut task,
            &mut source,
        )?;
        Ok(source)
    }

    fn read_table<S: Sink>(
        &self,
        table: &mut dyn Table,
        part: &Part,
        sink: &mut S,
        task: &mut Task,
        source: &mut Source,
    ) -> Result<()> {
        let roles = Roles::find(table.head(), &self.options)?;
        let plan = &Plan::new(table, &roles, &self.options, &self.needs)?;
        let (table, progress, lists_rejects) = (&*table, task.progress, task.rejects.is_some());
        let must_hold = plan.finds_order || plan.is_per_sensor() || self.filters.dedupe;
        let worker =
            |_| Worker { scratch: Scratch::default(), sink: sink.fork().filter(|_| !must_hold) };
        let mut workers: Vec<_> = (0..task.threads).map(worker).collect();

        let work = |index: usize, worker: &mut Worker<S>| {
            let (mut findings, mut frames) = (Findings::default(), Vec::new());
            table.decode(index, &mut worker.scratch, &plan.request, &mut |block| {
                let (strokes, mut found) = plan.apply(block);
                let mut frame = StrokeFrame::new(strokes)?;
                if !must_hold {
                    self.select(plan, &mut frame, &mut found)?;
                }
                match &mut worker.sink {
                    _ if frame.len() == 0 => {}
                    Some(sink) => sink.add(&frame, plan.assumes_ground)?,
                    None => frames.push(frame),
                }
                findings.append(found);
                findings.rejects.truncate(if lists_rejects { usize::MAX } else { SHOWN_REJECTS });
                Ok(())
            })?;
            progress(table.stored_bytes(index));
            Ok((findings, frames))
        };
        let (mut findings, mut held, mut held_strokes) = (Findings::default(), Vec::new(), 0);
        let collect = |(found, frames): (Findings, Vec<StrokeFrame>)| {
            findings.append(found);
            if let Some((line, error)) = findings.fault.take() {
                return Err(error.within(format!("line {}", line + 1)));
            }
            for mut reject in findings.rejects.drain(..) {
                (reject.line, reject.part) = (reject.line + 1, part.name.clone());
                task.rejects.as_mut().map_or(Ok(()), |spool| spool.push(&reject))?;
                source
                    .first_rejects
                    .extend((source.first_rejects.len() < SHOWN_REJECTS).then_some(reject));
            }
            if !must_hold {
                return frames.iter().try_for_each(|frame| sink.add(frame, plan.assumes_ground));
            }
            held_strokes += frames.iter().map(StrokeFrame::len).sum::<usize>();
            held.extend(frames);
            if held_strokes > MAX_HELD_STROKES { Err(too_many_to_hold()) } else { Ok(()) }
        };
        pipeline::run(
            &mut workers,
            |index, worker| table.claim(index, &mut worker.scratch),
            work,
            collect,
        )?;
        workers
            .into_iter()
            .filter_map(|worker| worker.sink)
            .try_for_each(|fork| sink.join(fork))?;

        let about_currents = plan.check_currents(findings.currents)?;
        if !held.is_empty() {
            let mut frame = StrokeFrame::joined(held)?;
            self.select(plan, &mut frame, &mut findings)?;
            sink.add(&frame, plan.assumes_ground)?;
        }
        source.rows.add(&findings.rows);
        source.positives.add(findings.positives);
        source
            .layouts
            .extend(plan.layout.clone().filter(|layout| !source.layouts.contains(layout)));
        let warnings = plan
            .warnings
            .iter()
            .chain(&findings.warnings)
            .map(|(text, &rows)| (text.as_str(), rows));
        for (warning, rows) in warnings.chain(about_currents).filter(|_| findings.rows.read > 0) {
            add_count(&mut source.warnings, warning, rows);
        }
        Ok(())
    }

    /// From sound records to the strokes that count. Flashes are found before strokes are filtered.
    fn select(&self, plan: &Plan, frame: &mut StrokeFrame, findings: &mut Findings) -> Result<()> {
        if self.filters.dedupe {
            let mut seen = HashSet::default();
            let is_new = frame.record_hashes().map(|hash| seen.insert(hash)).collect();
            keep(frame, is_new, "repeated record", &mut findings.rows)?;
        }
        if plan.is_per_sensor() {
            self.filters.apply_to_records(frame, &mut findings.rows)?;
            let records = frame.len();
            *frame = sensors::average(frame)?;
            let averaged = if frame.len() < records { records as u64 } else { 0 };
            findings
                .warn("records that share a stroke name are averaged into one stroke", averaged);
        }
        if plan.finds_order {
            flashes::find_order(frame, findings)?;
        }
        if !plan.is_per_sensor() {
            self.filters.apply_to_records(frame, &mut findings.rows)?;
            plan.fixed_distance
                .map_or(Ok(()), |at| frame.set_numbers(Role::Distance, vec![at; frame.len()]))?;
        }
        self.filters.apply_to_strokes(frame, &mut findings.rows)?;
        findings.rows.used += frame.records();
        for (&polarity, &current) in
            frame.polarities().iter().zip(frame.numbers(Role::Current).unwrap_or_default())
        {
            let is_positive = polarity == Polarity::Positive as u32;
            findings.positives.all += u64::from(is_positive & (current > 0.0));
            findings.positives.weak += u64::from(is_positive & (current < Positives::WEAK_BELOW));
        }
        Ok(())
    }
}

fn too_many_to_hold() -> Error {
    Error::data(format!("it has over {} ground strokes", grouped(MAX_HELD_STROKES as u64)))
        .detail("that is the limit for --by order, --dedupe and per-sensor records, which hold a file in memory")
        .hint("split it into smaller files")
}
