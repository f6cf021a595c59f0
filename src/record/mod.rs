//! Sampled records, as oscilloscopes and people write them.
