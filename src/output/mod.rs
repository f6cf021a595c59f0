//! Tables, pages and plots, in files that are written whole or not at all.

mod atomic;
mod format;
pub mod page;
mod parquet;
pub mod plot;
mod result;
mod table;
mod text;

pub use atomic::{
    AtomicFile, CompleteFile, check_targets, commit_all, complete_file, remove_abandoned, resolve,
    write_file,
};
pub use format::TableFormat;
pub use parquet::METADATA_KEY;
pub use result::{
    check_page_name, is_geojson, result_files, write_features, write_located, write_result,
};
pub use table::{BATCH_ROWS, TableWriter, complete_table};

use crate::diagnostic::error::Error;

impl From<polars::error::PolarsError> for Error {
    fn from(cause: polars::error::PolarsError) -> Self {
        Self::data("unsupported-table", cause.to_string())
    }
}
