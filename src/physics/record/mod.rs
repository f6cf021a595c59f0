//! A recorded wave, from a two-column file or an oscilloscope's export.

mod cells;
mod channel;
mod current;
mod header;
mod heading;
mod layout;
mod options;
mod read;
mod shape;

pub use current::CurrentOptions;
pub use options::RecordOptions;
pub use read::{Record, RecordSource};
pub use shape::ShapeArgument;
