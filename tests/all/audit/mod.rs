//! `audit`, and the remedies for what it finds.
