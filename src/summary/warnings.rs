//! What a reader should know about a summary's inputs. Each thing is said once, for all files.

use std::collections::BTreeMap;

use super::Summary;
use crate::archive::{Positives, Source, by_reason};
use crate::text::{counted, grouped, some_of};

const SHOWN: usize = 5;

pub fn of(summary: &Summary) -> Vec<String> {
    let sources = &summary.sources;
    let mut warnings = summary.remarks.clone();
    warnings.extend(
        summary.unreadable.iter().map(|input| format!("left out as unreadable: {}", input.error)),
    );
    let mut by_text = BTreeMap::<&str, (Vec<&str>, u64)>::new();
    for source in sources {
        for (text, rows) in &source.warnings {
            let (files, total) = by_text.entry(text).or_default();
            files.push(&source.path);
            *total += rows;
        }
    }
    warnings.extend(by_text.into_iter().map(|(text, (files, rows))| match rows {
        0 => format!("{}: {text}", some_of(&files)),
        _ => format!("{}, {}: {text}", some_of(&files), counted(rows, "row")),
    }));
    warnings.extend(rejections(summary));
    let is_lost =
        |source: &&Source| source.rows.read > 0 && source.rows.rejected == source.rows.read;
    let lost: Vec<_> = sources.iter().filter(is_lost).map(|source| source.path.as_str()).collect();
    warnings
        .extend((!lost.is_empty()).then(|| format!("{}: every row was rejected", some_of(&lost))));
    let rows = summary.rows();
    if rows.used == 0 && rows.filtered > 0 {
        warnings.push(format!(
            "no stroke is left after the filters ({})",
            by_reason(&rows.filtered_by_reason)
        ));
    }
    warnings.extend(weak_positives(sources));
    warnings
}

/// How many rows were rejected, why, and the first few of them.
pub fn rejections(summary: &Summary) -> Option<String> {
    let rows = summary.rows();
    let examples = summary
        .sources
        .iter()
        .flat_map(|source| source.first_rejects.iter().map(|r| r.describe(&source.path)));
    let examples: String = examples.take(SHOWN).map(|example| format!("\n  {example}")).collect();
    let (rejected, reasons) = (grouped(rows.rejected), by_reason(&rows.rejected_by_reason));
    (rows.rejected > 0).then(|| {
        format!("rejected {rejected} of {} ({reasons}){examples}", counted(rows.read, "row"))
    })
}

/// The published law puts 24 % of true positive strokes under 15 kA.
fn weak_positives(sources: &[Source]) -> Option<String> {
    let mut positives = Positives::default();
    sources.iter().for_each(|source| positives.add(source.positives));
    let share = positives.weak as f64 / positives.all as f64;
    (positives.weak >= 10 && share > 0.3).then(|| {
        format!(
            "{:.0} % of the positive strokes are under 15 kA, and such events are often cloud \
             pulses; --min-positive-current 15 leaves them out",
            100.0 * share
        )
    })
}
