//! Puts a stream of strokes into time order, holding only the latest of them.

use std::collections::VecDeque;

use crate::diagnostic::error::{Error, Result};
use crate::reading::TimeSpan;
use crate::reading::parse::Findings;
use crate::reading::strokes::Strokes;

/// A stroke may come this many strokes late.
const WINDOW: usize = 1 << 16;

const OUT_OF_ORDER: &str = "out-of-order";

/// The reader answers this by reading the file again, and sorting its strokes on disk.
pub fn out_of_order() -> Error {
    Error::new(
        crate::diagnostic::error::ErrorKind::Data,
        OUT_OF_ORDER,
        "the strokes are far from time order",
    )
}

pub fn is_out_of_order(error: &Error) -> bool {
    error.code() == OUT_OF_ORDER
}

pub struct TimeOrder {
    batches: VecDeque<Strokes>,
    held: usize,
    /// Whether the batches are in order as they stand.
    is_sorted: bool,
    latest_held: i64,
    latest_released: i64,
}

impl Default for TimeOrder {
    fn default() -> Self {
        Self {
            batches: VecDeque::new(),
            held: 0,
            is_sorted: true,
            latest_held: i64::MIN,
            latest_released: i64::MIN,
        }
    }
}

impl TimeOrder {
    /// Takes a batch, and releases the strokes that have waited long enough. Ties keep their order.
    pub fn push(&mut self, strokes: Strokes, findings: &mut Findings) -> Result<Strokes> {
        let times = strokes.needed_times()?;
        findings.span = TimeSpan::hull(findings.span, TimeSpan::of(times));
        let is_in_order = times.first() >= Some(&self.latest_held) && times.is_sorted();
        if is_in_order {
            self.latest_held = times[times.len() - 1];
        } else if times.iter().any(|&time| time < self.latest_released) {
            return Err(out_of_order());
        }
        self.is_sorted &= is_in_order;
        self.held += strokes.len();
        self.batches.push_back(strokes);

        let mut released = Strokes::default();
        if !self.is_sorted && self.held >= 2 * WINDOW {
            self.sort(self.held - WINDOW)?;
        }
        while self.is_sorted
            && let Some(first) =
                self.batches.pop_front_if(|first| self.held - first.len() >= WINDOW)
        {
            self.held -= first.len();
            self.latest_released = first.needed_times()?[first.len() - 1];
            released.append(first);
        }
        Ok(released)
    }

    pub fn finish(&mut self) -> Result<Strokes> {
        if !self.is_sorted {
            self.sort(self.held)?;
        }
        Ok(self.take_all())
    }

    fn take_all(&mut self) -> Strokes {
        let mut all = Strokes::default();
        self.batches.drain(..).for_each(|batch| all.append(batch));
        all
    }

    /// Leaves one batch of the `first` earliest strokes, and one of any others.
    fn sort(&mut self, first: usize) -> Result<()> {
        let all = self.take_all();
        let times = all.needed_times()?;
        let places = all.time_order()?;
        self.latest_held = times[places[places.len() - 1] as usize];
        let parts = <[&[u32]; 2]>::from(places.split_at(first));
        self.batches
            .extend(parts.iter().filter(|part| !part.is_empty()).map(|part| all.take(part)));
        self.is_sorted = true;
        Ok(())
    }
}
