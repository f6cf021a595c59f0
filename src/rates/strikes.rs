//! How often a line or a structure is struck, and how strongly.

use super::currents::RowStrength;
use super::missed::Totals;
use super::rate::Rate;
use super::row::Row;
use crate::inference::published::PUBLISHED;
use crate::support::numerics::root;

/// The current, in A, that is exceeded once in the return period.
#[derive(Default)]
pub struct ReturnCurrent {
    /// By the local currents, at the rate and at its limits. `None` where even the weakest strike is rarer.
    pub value: Option<f64>,
    pub low: Option<f64>,
    pub high: Option<f64>,
    /// By IEEE's distribution, which comes from towers.
    pub published: Option<f64>,
}

impl ReturnCurrent {
    pub fn new(
        row: &Row,
        strength: &RowStrength,
        totals: &Totals,
        years: f64,
    ) -> Option<Box<Self>> {
        let strikes = row.strikes(row.rates.flashes)?;
        let currents = strength.strength.as_ref()?;
        let recorded = row.counts.flashes as f64;
        let local = |current: f64| {
            totals.above(current, recorded * currents.fraction_above(current))
                / totals.counts.flashes
        };
        let ieee = PUBLISHED.iter().find(|published| published.name == "ieee")?.distribution;
        let exceeded_once = |strikes: f64, fraction_above: &dyn Fn(f64) -> f64| {
            // From 100 A to 10 MA.
            root(4.6, 16.1, |ln_current| strikes * years * fraction_above(ln_current.exp()) - 1.0)
                .map(f64::exp)
        };
        Some(Box::new(Self {
            value: exceeded_once(strikes.value, &local),
            low: exceeded_once(strikes.low, &local),
            high: exceeded_once(strikes.high, &local),
            published: exceeded_once(strikes.value, &|current| ieee.fraction_above(current)),
        }))
    }
}

impl Row {
    pub fn collection_area_km2(&self) -> Option<f64> {
        Some(self.site.as_ref()?.collection_area? / 1e6)
    }

    /// A rate for each km² and year as the strikes in a year.
    pub fn strikes(&self, rate: Option<Rate>) -> Option<Rate> {
        Some(rate?.times(self.collection_area_km2()?))
    }

    pub fn strikes_100km(&self, rate: Option<Rate>) -> Option<Rate> {
        Some(self.strikes(rate)?.times(100.0 / self.length_km()?))
    }
}
