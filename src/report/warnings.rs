//! The warnings that inference adds to those of the inputs.

use super::facts::Facts;
use super::group::GroupReport;
use crate::diagnostic::message::{Message, message};
use crate::diagnostic::warning::Warning;
use crate::inference::{DetectionThreshold, Doubt, Method};
use crate::support::text::counted;
use crate::support::wording;
use crate::tally::Group;

impl Facts<'_> {
    pub fn warnings(&self) -> Vec<Warning> {
        let settings = self.settings;
        let choices = self.choices_in_use();
        let mut all = settings.physics.shape.warnings.clone();
        for choice in &choices {
            let cut = choice.settings.physics.cut_warning();
            all.extend(cut.map(|warning| match choice.kind {
                Some(kind) => warning.within(format!("{kind} strokes")),
                None => warning,
            }));
        }
        let by_current = match settings.detection_threshold {
            Some(DetectionThreshold::Current(_)) => {
                Some(("detection-threshold", "give it in V/m, or "))
            }
            _ => settings.detection_curve.as_ref().map(|_| ("detection-curve", "")),
        };
        if let Some((setting, alternative)) = by_current.filter(|_| self.has(Group::field_strokes))
        {
            let facts = message!(
                "{} is given in currents, which are turned into fields with a speed of {}",
                Message::setting(setting),
                wording::speed(choices[0].calibration_speed())
            );
            let remedy = message!("{}give the network's own `calibration-speed`", alternative);
            let is_guessed = settings.calibration().is_none() || settings.detection_curve.is_none();
            all.extend(
                is_guessed.then(|| Warning::new("threshold-converted", facts).remedy(remedy)),
            );
        } else if settings.calibration().is_some()
            && self.has(Group::field_strokes)
            && !self.has(Group::current_only_strokes)
        {
            let facts = "`calibration-speed` has no effect, since every stroke has a field";
            all.push(Warning::new("setting-without-effect", facts));
        }
        if settings.intervals && settings.calibration_error.is_none() {
            let facts = "the intervals leave out the network's calibration error, which is often the largest";
            all.push(
                Warning::new("no-calibration-error", facts)
                    .remedy("give it with `calibration-error`"),
            );
        }
        all.extend(self.filter_warning());
        let doubts = [
            Doubt::DeconvolutionFailed,
            Doubt::LognormalMisfit,
            Doubt::HeavyWeights,
            Doubt::FewStormDays,
        ];
        all.extend(doubts.into_iter().filter_map(|doubt| self.doubt_warning(doubt)));
        all
    }

    fn filter_warning(&self) -> Option<Warning> {
        let filters = &self.summary.summarizer.reader.filters;
        let lower =
            filters.lower_cuts().next().filter(|_| self.settings.detection_threshold.is_none());
        let setting = lower.map(|cut| cut.0).or(filters.max_current.map(|_| "max-current"))?;
        let facts = message!(
            "{} cuts the distribution, so the statistics describe the strokes that were kept, a \
             log-normal fits them badly, and the speed's scatter can move their mean",
            Message::setting(setting)
        );
        let warning = Warning::new("cut-distribution", facts);
        let is_fitted = |&method: &Method| method.fits_lognormal() && self.settings.runs(method);
        Method::ALL.iter().any(is_fitted).then(|| match lower {
            Some(_) => warning.remedy("`detection-threshold` allows for a lower cut"),
            None => warning,
        })
    }

    /// The groups whose recommended estimate has this doubt, or any row where none is recommended.
    fn doubted(&self, doubt: Doubt) -> impl Iterator<Item = &GroupReport> + Clone {
        self.groups.iter().filter(move |group| match group.recommended() {
            Some(row) => row.doubts.contains(&doubt),
            None => {
                doubt != Doubt::LognormalMisfit
                    && group.estimates.iter().any(|row| row.doubts.contains(&doubt))
            }
        })
    }

    fn doubt_warning(&self, doubt: Doubt) -> Option<Warning> {
        let first = self.doubted(doubt).next()?;
        let groups = match self.doubted(doubt).count() as u64 {
            1 => format!("1 group ({})", first.title()),
            count => counted(count, "group"),
        };
        Some(match doubt {
            Doubt::LognormalMisfit => {
                let facts = format!(
                    "a log-normal fits badly in {groups} whose recommended estimate assumes one \
                     (see lognormal_distance)"
                );
                Warning::new("lognormal-misfit", facts).remedy(match self.settings.detection_threshold {
                    Some(_) => "every statistic may be far off there; `detection-curve` assumes no shape",
                    None => "do not rely on the tails there",
                })
            }
            Doubt::HeavyWeights => {
                let facts = format!(
                    "in {groups} the result rests on a few heavily weighted strokes, which by the \
                     detection curve the network nearly always misses"
                );
                Warning::new("heavy-weights", facts).remedy(
                    "check `detection-curve`, or keep to where the network sees best with `within`",
                )
            }
            Doubt::DeconvolutionFailed => {
                let facts = format!(
                    "deconvolved found no currents that give the fields of {groups} (see its note), \
                     so the recommended estimate there assumes a shape or keeps the scatter in"
                );
                Warning::new("deconvolution-failed", facts)
                    .remedy("`speed` or `network-scatter` may be too wide")
            }
            Doubt::FewStormDays => {
                let days =
                    self.doubted(doubt).filter_map(|group| group.estimates.first()?.effective_days);
                let facts = format!(
                    "a few storms are not a climate: in {groups} the days are too few for an interval \
                     of any use (effective_days is as low as {:.1}, and under 3 the limits are null)",
                    // Rounded down, since 2.97 days have no interval.
                    (10.0 * days.fold(f64::INFINITY, f64::min) + 1e-6).floor() / 10.0
                );
                Warning::new("few-storm-days", facts).remedy(
                    "add more days, or pass `independent-strokes` to ask about these strokes alone",
                )
            }
        })
    }
}
