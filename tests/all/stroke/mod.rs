//! Tests of stroke.
