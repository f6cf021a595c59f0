//! A model as settings.

use super::model::{Model, ModelKind};
use crate::diagnostic::error::Result;
use crate::setting::{SettingValue, settings};
use crate::support::units::{Duration, Height};

settings! {
    /// One value for each of the models' constants.
    #[heading("Return-stroke model")]
    pub struct ModelConstants {
        /// Height of the channel
        #[setting(value("LENGTH"), default_to("7km"))]
        channel_height: Height,

        /// Height over which MTLE's current falls by a factor of e
        #[setting(value("LENGTH"), default_to("2km"))]
        decay: Height,

        /// Time constant with which DU's channel discharges
        #[setting(value("TIME"), default_to("0.1us"))]
        tau_d: Duration,
    }
}

impl ModelConstants {
    pub fn of(model: &Model) -> Self {
        let (channel_height, decay) = (Height(model.channel_height()), Height(model.decay()));
        Self { channel_height, decay, tau_d: Duration(model.tau_d()) }
    }

    pub fn model(&self, kind: ModelKind) -> Result<Model> {
        Model::new(kind, self.channel_height.0, self.decay.0, self.tau_d.0)
    }
}

impl SettingValue for ModelKind {
    fn from_text(text: &str) -> Result<Self> {
        text.parse()
    }

    fn stored(&self) -> serde_json::Value {
        self.name().to_lowercase().into()
    }
}
