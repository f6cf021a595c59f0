//! Reading archives.

mod accounting;
mod containers;
mod damage;
mod fields;
mod meaning;
mod reference;
mod saved;
mod selection;
