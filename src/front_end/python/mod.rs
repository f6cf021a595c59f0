//! The module `fulmen._native`, on which `python/src/fulmen` builds its functions.

mod answer;
mod archives;
mod call;
mod functions;
mod module;
mod spelling;
mod statistics;
mod stream;
mod waves;
mod worker;
