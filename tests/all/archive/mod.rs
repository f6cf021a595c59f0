//! Reading archives.

mod accounting;
mod containers;
mod damage;
mod fields;
mod look_alikes;
mod meaning;
mod reference;
mod saved;
mod selection;
