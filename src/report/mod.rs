//! One result table, several writers.
