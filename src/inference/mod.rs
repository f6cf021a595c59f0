//! From fields to currents.
