//! `fulmen field`: a stroke's fields, or the current along its channel.

mod case;
mod curves;

use self::case::{Case, Condition, HEIGHT, TIME, Trace};
use self::curves::Curves;
use super::session::{Job, Session};
use super::waveform::parts::WaveFiles;
use crate::diagnostic::error::{Error, Result};
use crate::output::Outputs;
use crate::physics::stroke::sweep::{Sampling, Sweep, check_work, unique};
use crate::physics::stroke::{Observer, Stroke};
use crate::setting::settings;
use crate::support::units::{Altitude, Duration, Height};
use crate::support::wording::length;

/// A profile of the current divides the channel into this many steps.
const PROFILE_STEPS: u32 = 5000;

const CURRENTS: &[&str] = &["current-at", "profile-at"];

settings! {
    pub struct Fields {
        /// Give the fields at these horizontal distances from the channel, such as 50m,5km
        #[setting(list("LIST"), excludes(CURRENTS))]
        distance: Vec<Height>,

        /// Heights of the observer above the ground
        #[setting(list("LIST"), default_to("0"), excludes(CURRENTS))]
        altitude: Vec<Altitude>,

        /// Add each field's static, induction and radiation parts to the file and the plot
        #[setting(excludes(CURRENTS))]
        parts: bool,

        /// Use the model's far-field relation, which `fulmen invert` undoes, in place of the full field
        #[setting(excludes(&["altitude", "parts", "current-at", "profile-at"]))]
        far_field: bool,

        /// Give the current against time at these heights, such as 0,2km,4km
        #[setting(list("LIST"))]
        current_at: Vec<Altitude>,

        /// Give the current against height at these times, such as 10us,20us
        #[setting(list("LIST"), excludes(&["current-at", "until", "step"]))]
        profile_at: Vec<Duration>,

        sampling: Sampling,
        files: WaveFiles,
        sweep: Sweep,
    }
}

impl Job for Fields {
    const NAME: &str = "field";
    const ABOUT: &str = "Compute a return stroke's fields over perfect ground, or the current along its channel\n\n\
        A LIST has commas between its values, and every combination of the lists is computed.";
    const EXAMPLES: &str = "\
Columns of -o:
  time_us     time from the field's first arrival (for currents, from the stroke's start)
  ez_v_m      vertical electric field, positive upward; a positive current's far Ez is negative
  er_v_m      horizontal electric field, positive away from the channel
  h_phi_a_m   magnetic field, positive around an upward current
With --current-at or --profile-at they are time_us, height_m and current_ka. When lists give
several cases, further columns say which case a row belongs to.

Examples:
  fulmen field --distance 5km --model TL,MTLE,DU --plot fields.svg
  fulmen field --distance 50m,5km --model MTLE --decay 2km,4.5km --parts -o fields.parquet
  fulmen field --current-at 0,2km,4km --model MTLE --plot currents.svg";

    type Outcome = Curves;

    fn outputs(&self) -> Result<Outputs> {
        Ok(self.files.outputs())
    }

    fn run(&self, session: &mut Session) -> Result<Curves> {
        let observers = self.distance.len() * self.altitude.len();
        let places = observers + self.current_at.len() + self.profile_at.len();
        if places == 0 {
            return Err(Error::usage(
                "one of `distance`, `current-at` and `profile-at` is required",
            ));
        }
        session.warn(self.sweep.shape.warnings.clone());
        let strokes = self.sweep.strokes(places)?;
        let (abscissa, cases) = if self.profile_at.is_empty() {
            let (times, warnings) =
                self.sampling.times(&self.sweep, &strokes, places, self.far_field)?;
            session.warn(warnings);
            let cases = if observers > 0 { Self::fields } else { Self::currents };
            (TIME, cases(self, &strokes, &times)?)
        } else {
            (HEIGHT, self.profiles(&strokes))
        };
        let (shape, warnings) = (self.sweep.shape.shape.to_string(), session.warnings.clone());
        Ok(Curves { abscissa, cases, shape, is_far_field: self.far_field, warnings })
    }
}

impl Fields {
    fn fields(&self, strokes: &[Stroke], times: &[f64]) -> Result<Vec<Case>> {
        let (distances, altitudes) = (unique(&self.distance), unique(&self.altitude));
        let places =
            distances.iter().flat_map(|r| altitudes.iter().map(|z| Observer::new(r.0, z.0)));
        let observers: Vec<Observer> = places.collect::<Result<_>>()?;
        if !self.far_field {
            check_work(strokes, observers.len(), times)?;
        }
        let field_of = if self.far_field { Stroke::far_fields } else { Stroke::fields };
        let case = |(observer, stroke): (&Observer, &Stroke)| {
            let fields = field_of(stroke, observer, times)?;
            let (times, traces) =
                (times[..fields.len()].to_vec(), Trace::fields(&fields, self.parts));
            let case = Case::new(stroke, Condition::of_observer(observer), times, traces);
            Ok(Case { top_seen: (!self.far_field).then(|| stroke.top_seen_at(observer)), ..case })
        };
        observers.iter().flat_map(|at| strokes.iter().map(move |one| (at, one))).map(case).collect()
    }

    fn currents(&self, strokes: &[Stroke], times: &[f64]) -> Result<Vec<Case>> {
        let tallest = strokes.iter().map(|one| one.model().channel_height()).fold(0.0, f64::max);
        if let Some(height) = self.current_at.iter().find(|height| height.0 > tallest) {
            let [height, tallest] = [height.0, tallest].map(length);
            return Err(Error::conflict(format!(
                "{height} is above the channel's top at {tallest}"
            ))
            .hint("lower `current-at`, or raise `channel-height`"));
        }
        let cases = strokes.iter().flat_map(|stroke| {
            unique(&self.current_at).into_iter().map(move |Altitude(height)| {
                let trace = Trace::current(times.iter().map(|&time| stroke.current(height, time)));
                Case::new(stroke, [Condition::height(height)], times.to_vec(), vec![trace])
            })
        });
        Ok(cases.collect())
    }

    fn profiles(&self, strokes: &[Stroke]) -> Vec<Case> {
        let cases = strokes.iter().flat_map(|stroke| {
            unique(&self.profile_at).into_iter().map(move |Duration(time)| {
                let fractions =
                    (0..=PROFILE_STEPS).map(|n| f64::from(n) / f64::from(PROFILE_STEPS));
                let heights =
                    Vec::from_iter(fractions.map(|x| stroke.model().channel_height() * x));
                let trace =
                    Trace::current(heights.iter().map(|&height| stroke.current(height, time)));
                Case::new(stroke, [Condition::time(time)], heights, vec![trace])
            })
        });
        cases.collect()
    }
}
