//! All that is needed to make a report again. It holds no time of the run.

use serde_json::{Value, json};

use crate::diagnostic::message::Message;
use crate::diagnostic::warning::Warning;
use crate::inference::{DetectionCurve, Inference, PreparedModel, SpeedChoice};
use crate::setting::SettingGroup;
use crate::summary::Summary;

pub fn describe(
    summary: &Summary,
    inference: &Inference,
    assumptions: &[Message],
    warnings: &[Warning],
) -> Value {
    let settings = inference.settings();
    let (base, by_kind) = inference.choices().split_first().expect("`speed` is always a choice");
    let of_kind = |choice: &SpeedChoice| {
        let group = choice.kind.map(|kind| kind.to_string());
        json!({ "group": group, "speed": speed(choice), "models": models(choice) })
    };
    let mut stored = settings.to_stored();
    stored.extend(summary.summarizer.provenance());
    let mut provenance = summary.describe("report", stored, assumptions, warnings);
    provenance["seed"] = settings.seed.into();
    provenance["speed"] = speed(base);
    provenance["models"] = models(base);
    provenance["speed_for"] = by_kind.iter().map(of_kind).collect();
    provenance["detection_curve"] = settings.detection_curve.as_ref().map(detection_curve).into();
    provenance
}

fn speed(choice: &SpeedChoice) -> Value {
    let (distribution, moments) = (&choice.settings.physics.speed, choice.speeds().speed);
    json!({
        "distribution": distribution.to_string(),
        "source": distribution.source(),
        "samples": choice.settings.speeds_measured(),
        "mean_m_s": moments.mean,
        "sd_m_s": moments.sd,
        "cut_share": distribution.cut_fraction(),
    })
}

fn models(choice: &SpeedChoice) -> Value {
    let describe = |prepared: &PreparedModel| {
        let PreparedModel { model, speeds, .. } = prepared;
        json!({
            "model": model.kind().name().to_lowercase(),
            "channel_height_m": model.channel_height(),
            "decay_m": model.decay(),
            "tau_d_s": model.tau_d(),
            "g_mean_m_s": speeds.factor.mean,
            "g_sd_m_s": speeds.factor.sd,
            "g_sigma_ln": speeds.ln_factor.sd,
            "network_sigma_ln": speeds.network_sigma,
            "calibration_speed_m_s": choice.settings.calibration_speed_for(speeds.factor.mean),
        })
    };
    choice.models.iter().map(describe).collect()
}

/// A file's curve is given in full, since the file may change.
fn detection_curve(curve: &DetectionCurve) -> Value {
    match curve {
        DetectionCurve::Logistic { half, width } => {
            json!({ "half_ka": half / 1e3, "width": width })
        }
        DetectionCurve::Table { points, .. } => {
            let column = |index: usize| Vec::from_iter(points.iter().map(|point| point[index]));
            json!({ "current_ka": column(0), "efficiency": column(1) })
        }
    }
}
