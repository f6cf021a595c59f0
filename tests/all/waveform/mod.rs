//! Tests of waveform.
