//! Tables that other crates decode: Parquet files, workbooks and frames.

mod arrow_column;
mod frame;
mod guard;
mod parquet;
mod parquet_column;
mod values;
pub mod xlsx;

#[cfg(feature = "python")]
pub use arrow_column::unsupported;
pub use frame::{Frame, FrameTable};
pub use guard::{guarded, is_guarded};
pub use parquet::ParquetTable;
