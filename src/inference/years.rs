//! The year as the unit of sampling.
