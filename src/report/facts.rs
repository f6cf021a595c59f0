//! What a report's provenance is drawn from.

use crate::inference::{Inference, Settings};
use crate::summary::Summary;

pub struct Facts<'a> {
    pub summary: &'a Summary,
    pub settings: &'a Settings,
    pub inference: &'a Inference,
}
