//! `correlate` and `calibrate`.
