//! Channel-base currents.
