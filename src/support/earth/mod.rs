//! The figure of the Earth, and distances on it.
