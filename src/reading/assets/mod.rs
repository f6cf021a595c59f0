//! Files of lines, sites and areas, and the settings that make regions of them.

pub use crate::region::Selection;
