//! What the page says of a fit.

use crate::inference::{Doubt, Estimate};

pub(super) fn fits_badly(estimate: &Estimate) -> bool {
    estimate.doubts.contains(&Doubt::LognormalMisfit)
}
