//! Lines, sites and borders as engineers hold them, and the strikes to them.
