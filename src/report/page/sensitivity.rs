//! How the answer moves with the speed, the correlation and the model.

use maud::{Markup, html};
use rayon::prelude::*;

use super::plot::{Axis, GREY, Mark, PALETTE, Plot};
use super::table;
use crate::error::Result;
use crate::inference::{
    Correlation, DEFAULT_DRAWS, Estimate, Figure, Inference, Method, Settings, SpeedDistribution,
    Spread,
};
use crate::report::wording::{self, NONE};
use crate::report::{GroupReport, Listing, Report, Weight};
use crate::stroke::{Model, ModelKind};

struct Study<'a> {
    report: &'a Report,
    groups: &'a [GroupReport],
    base: Settings,
    speed: Spread,
}

pub fn section(report: &Report, groups: &[GroupReport], speed: Spread) -> Result<Markup> {
    let settings = &report.settings;
    let base =
        settings.clone().models([settings.models[0]]).draws(settings.draws.min(DEFAULT_DRAWS));
    let mut study = Study { report, groups, base: base.intervals(false), speed };
    study.base.speed_samples = None;

    let scatters = (0..=10).map(|step| 5.0 * f64::from(step)).collect();
    let by_scatter = study.sweep(
        Axis::linear("scatter of the speed, % of its mean", 0.0..50.0),
        scatters,
        100.0 * speed.relative(),
        |percent| study.with_speed(speed.mean, percent / 100.0),
    );
    let (slowest, fastest) = (0.6 * speed.mean / 1e8, (1.4 * speed.mean / 1e8).min(2.9));
    let means = (0..=8).map(|step| slowest + (fastest - slowest) * f64::from(step) / 8.0).collect();
    let by_mean = study.sweep(
        Axis::linear("mean speed, 10⁸ m/s", slowest..fastest),
        means,
        speed.mean / 1e8,
        |mean| study.with_speed(mean * 1e8, speed.relative()),
    );
    Ok(html! {
        h2 { "How the answer moves with speed and model" }
        div.plots {
            (by_scatter.figure("The 95 % point against the speed’s scatter")?)
            (by_mean.figure("The 95 % point against the mean speed")?)
        }
        p { "Each cell is the median and the 95 % point in kA, with one assumption changed." }
        (table(&study.variants()))
    })
}

impl Study<'_> {
    fn with_speed(&self, mean: f64, scatter: f64) -> Option<Settings> {
        Some(self.base.clone().speed(SpeedDistribution::lognormal(mean, scatter * mean).ok()?))
    }

    /// The method to follow for a group: the one to quote, if the assumptions bear on it.
    fn method(group: &GroupReport) -> Method {
        match group.recommended().map(|row| row.method) {
            Some(method @ (Method::Deconvolved | Method::MonteCarlo)) => method,
            _ => Method::Lognormal,
        }
    }

    /// Each group's row under other settings, which may be impossible.
    fn run(
        &self,
        settings: Option<Settings>,
        method: impl Fn(&GroupReport) -> Method,
    ) -> Vec<Option<Estimate>> {
        let methods: Vec<Method> = self.groups.iter().map(method).collect();
        let settings = settings
            .map(|settings| settings.methods(methods.iter().copied().chain([Method::Lognormal])));
        let inference = settings.and_then(|settings| Inference::new(&settings).ok());
        let row = |(group, &method)| {
            inference.as_ref()?.estimates(group).into_iter().find(|row| row.method == method)
        };
        self.report.overview.groups().zip(&methods).map(row).collect()
    }

    fn sweep(
        &self,
        axis: Axis,
        values: Vec<f64>,
        assumed: f64,
        vary: impl Fn(f64) -> Option<Settings> + Sync,
    ) -> Plot {
        let q95 = |row: Option<Estimate>| Some(row?.currents.figures.get(Figure::Q95)? / 1e3);
        let at = |&value: &f64| -> Vec<f64> {
            self.run(vary(value), Self::method)
                .into_iter()
                .map(|row| q95(row).unwrap_or(f64::NAN))
                .collect()
        };
        let results: Vec<Vec<f64>> = values.par_iter().map(at).collect();
        let mut plot =
            Plot::new(axis, Axis::from_zero("q95, kA", results.iter().flatten().copied()));
        plot.add("assumed", Mark::Dashed, GREY, [(assumed, 0.0), (assumed, 1e12)]);
        for ((index, group), &colour) in self.groups.iter().enumerate().zip(PALETTE.iter().cycle())
        {
            let points = values.iter().zip(&results).map(|(&value, groups)| (value, groups[index]));
            plot.add(group.title(), Mark::Joined, colour, points);
        }
        plot
    }

    fn variants(&self) -> Listing {
        let (base, Spread { mean, .. }, scatter) = (&self.base, self.speed, self.speed.relative());
        let mut same_method = vec![
            ("as assumed".to_owned(), Some(base.clone())),
            ("mean speed 20 % lower".to_owned(), self.with_speed(0.8 * mean, scatter)),
            ("mean speed 20 % higher".to_owned(), self.with_speed(1.2 * mean, scatter)),
            ("no scatter of the speed".to_owned(), self.with_speed(mean, 0.0)),
            ("30 % scatter of the speed".to_owned(), self.with_speed(mean, 0.3)),
        ];
        let own = base.models[0];
        for &kind in ModelKind::ALL.iter().filter(|&&kind| kind != own.kind()) {
            let model = Model::new(kind, own.channel_height(), own.decay(), own.tau_d()).ok();
            same_method
                .push((format!("{kind} model"), model.map(|model| base.clone().models([model]))));
        }
        let correlations = [0.0, -0.3, 0.3].map(Correlation::CurrentSpeed).into_iter();
        let by_lognormal = correlations.chain([Correlation::FieldSpeed(0.0)]).map(|correlation| {
            let (flag, rho) = correlation.flag();
            (format!("lognormal with --{flag} {rho}"), Some(base.clone().correlation(correlation)))
        });

        let cell = |row: Option<Estimate>| {
            let value =
                |figure| row.as_ref()?.currents.figures.get(figure).map(wording::kiloamperes);
            let pair = value(Figure::MEDIAN).zip(value(Figure::Q95));
            pair.map_or(NONE.to_owned(), |(median, q95)| format!("{median} / {q95}"))
        };
        let heading = |group: &GroupReport| format!("{} ({})", group.title(), Self::method(group));
        let mut listing = Listing::new(["assumption".to_owned()], self.groups.iter().map(heading));
        for (index, (name, settings)) in same_method.into_iter().enumerate() {
            let weight = if index == 0 { Weight::Quoted } else { Weight::Plain };
            listing.add(weight, [name], self.run(settings, Self::method).into_iter().map(cell));
        }
        for (name, settings) in by_lognormal {
            listing.add(
                Weight::Plain,
                [name],
                self.run(settings, |_| Method::Lognormal).into_iter().map(cell),
            );
        }
        listing
            .note("A changed speed distribution is log-normal, and is cut to 0.05c–c.".to_owned());
        if base.calibration_speed.is_none()
            && self.report.overview.groups().all(|group| group.field_strokes() == 0)
        {
            listing.note(
                "The network is taken as right on average, so the mean speed and the model change \
                 next to nothing here. With --calibration-speed they would."
                    .to_owned(),
            );
        }
        listing
    }
}
