//! Errors and warnings with their codes, and the text that they are made of.

pub mod error;
pub mod message;
pub mod verdict;
pub mod warning;
