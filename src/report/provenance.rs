//! All that is needed to make a report again. It holds no time of the run.

use serde_json::{Value, json};

use crate::archive::Source;
use crate::inference::{DetectionThreshold, Inference, Method, Settings};
use crate::summary::Summary;

/// Rises only when a column or key is removed or changes its meaning.
const FORMAT_VERSION: u32 = 1;

pub fn describe(
    summary: &Summary,
    settings: &Settings,
    inference: &Inference,
    assumptions: &[String],
    warnings: &[String],
) -> Value {
    let models = inference.speed_tables().map(|(model, speeds)| {
        json!({
            "model": model.kind().name().to_lowercase(),
            "channel_height_m": model.channel_height(),
            "decay_m": model.decay(),
            "tau_d_s": model.tau_d(),
            "g_mean_m_s": speeds.factor.mean,
            "g_sd_m_s": speeds.factor.sd,
            "calibration_speed_m_s": settings.calibration_speed.unwrap_or(speeds.factor.mean),
        })
    });
    let speed = inference.first_speed_table().speed;
    json!({
        "kind": "report",
        "format_version": FORMAT_VERSION,
        "version": env!("CARGO_PKG_VERSION"),
        "seed": settings.seed,
        "settings": flags(summary, settings),
        "speed": {
            "distribution": settings.speed.to_string(),
            "source": settings.speed.source(),
            "samples": settings.speeds_measured(),
            "mean_m_s": speed.mean,
            "sd_m_s": speed.sd,
            "cut_share": settings.speed.cut_share(),
        },
        "models": models.collect::<Vec<_>>(),
        "inputs": summary.sources.iter().map(input).collect::<Vec<_>>(),
        "unreadable": summary.unreadable(),
        "rows": summary.rows(),
        "assumptions": assumptions,
        "warnings": summary.warnings().iter().chain(warnings).collect::<Vec<_>>(),
    })
}

/// A report is handed on, so it leaves out the absolute paths that only a summary needs.
fn input(source: &Source) -> Value {
    let Source { path, size, hash, layouts, rows, .. } = source;
    json!({ "path": path, "size": size, "hash": hash, "layouts": layouts, "rows": rows })
}

/// Every setting, under the name of its flag and in the form that the flag takes.
fn flags(summary: &Summary, settings: &Settings) -> Value {
    let (correlation, rho) = settings.correlation.flag();
    let methods = Method::ALL.iter().filter(|&&method| settings.runs(method));
    let models = settings.models.iter().map(|model| model.kind().name().to_lowercase());
    let constants = settings.models[0];
    let mut flags = json!({
        "by": summary.keys,
        "speed": settings.speed.to_string(),
        correlation: rho,
        "calibration-speed": settings.calibration_speed,
        "model": models.collect::<Vec<_>>(),
        "shape": settings.shape.to_string(),
        "channel-height": format!("{}m", constants.channel_height()),
        "decay": format!("{}m", constants.decay()),
        "tau-d": format!("{}us", (constants.tau_d() * 1e6) as f32),
        "methods": methods.map(|method| method.name()).collect::<Vec<_>>(),
        "draws": settings.draws,
        "seed": settings.seed,
        "thresholds": settings.thresholds.iter().map(|current| current / 1e3).collect::<Vec<_>>(),
        "detection-threshold": settings.detection_threshold.as_ref().map(DetectionThreshold::to_string),
        "intervals": settings.intervals,
        "speed-samples": settings.speed_samples,
        "calibration-error": settings.calibration_error.map(super::wording::per_cent_exactly),
    });
    for (flag, value) in summary.settings() {
        flags[flag] = value;
    }
    flags
}
