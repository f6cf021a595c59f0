//! Tables that other crates decode: Parquet files, workbooks and frames.

mod arrow_column;
mod frame;
mod geoparquet;
mod guard;
mod parquet;
mod parquet_column;
mod parquet_records;
mod values;
pub mod xlsx;

#[cfg(feature = "python")]
pub use arrow_column::unsupported;
pub use frame::{Frame, FrameTable};
pub use guard::{guarded, is_guarded};
pub use parquet::ParquetTable;
pub use parquet_records::parquet_records;
