//! Files to stroke frames.
//!
//! `container` opens a file as tables (`table`, `binary`). `meaning` finds what their columns
//! are, `parse` turns their cells into strokes, and `reader` runs it all on worker threads.

mod accounting;
mod binary;
mod clean;
mod container;
mod filter;
mod flashes;
mod frame;
mod geodesy;
mod inputs;
mod inspection;
mod meaning;
mod parse;
pub mod pipeline;
mod reader;
mod rejects;
mod sensors;
mod table;

pub use accounting::{Positives, RejectLimit, RowCounts, Source, Unreadable, by_reason};
pub use binary::{ParquetTable, guarded};
pub use clean::CleanTable;
pub use container::content_hash;
pub use filter::Filters;
pub use frame::StrokeFrame;
pub use geodesy::is_on_earth;
pub use inputs::{Input, Inputs, Stamp};
pub use inspection::inspect;
pub use meaning::{Order, Polarity, ReadOptions, Role};
pub use parse::Normalisation;
pub use reader::{Reader, Sink, Task};
pub use rejects::{RejectSpool, RejectsFile};
