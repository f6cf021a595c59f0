//! The ratios of one group's statistics to another's.
