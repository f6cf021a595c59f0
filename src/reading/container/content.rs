//! What a format's function finds, and whom it tells.

use crate::diagnostic::error::Result;
use crate::reading::meaning::ReadOptions;
use crate::reading::table::Table;
use crate::support::text::stream::Stream;

pub enum Content<'a> {
    Table(&'a mut dyn Table),
    Sheet(&'a str, &'a mut dyn Table),
    /// A file in a package, by its path there.
    Member(&'a str, Stream<'a>),
    PassedOver(&'a str),
}

pub struct Receiver<'a> {
    pub options: &'a ReadOptions,
    /// Told of each run of bytes that is read from a file.
    pub progress: &'a (dyn Fn(u64) + Sync),
    pub take: &'a mut dyn FnMut(Content) -> Result<()>,
}
