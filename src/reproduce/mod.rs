//! Each paper's printed numbers beside ours.

mod check;
mod heidler_cvetic;
mod javor_rancic;
mod lundengard;
mod rachidi;
mod terespolsky;

pub use check::{Check, Reproduction};

use crate::diagnostic::error::Result;

#[derive(Debug)]
pub struct Paper {
    pub name: &'static str,
    pub title: &'static str,
    pub reproduce: fn() -> Result<Reproduction>,
}

pub const PAPERS: [Paper; 5] = [
    Paper {
        name: "rachidi-2004",
        title: "Rachidi, Bermudez, Rubinstein and Rakov (2004): peak currents from measured fields",
        reproduce: rachidi::reproduce,
    },
    Paper {
        name: "heidler-cvetic-2002",
        title: "Heidler and Cvetić (2002): analytical functions for the current",
        reproduce: heidler_cvetic::reproduce,
    },
    Paper {
        name: "terespolsky-2015",
        title: "Terespolsky (2015): an approximation to the Heidler function",
        reproduce: terespolsky::reproduce,
    },
    Paper {
        name: "javor-rancic-2009",
        title: "Javor and Rančić (2009): fields of the return stroke",
        reproduce: javor_rancic::reproduce,
    },
    Paper {
        name: "lundengard-2016",
        title: "Lundengård, Rančić, Javor and Silvestrov (2016): the multi-peaked AEF",
        reproduce: lundengard::reproduce,
    },
];
