//! Now in `inference::statements`.
