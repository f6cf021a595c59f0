//! Numbers, times and lengths as people read them.

/// Four significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    match rounded(value, 4) {
        value if value == 0.0 || (1e-4..1e6).contains(&value.abs()) => format!("{}", value + 0.0),
        value => format!("{value:e}"),
    }
}

pub fn time(seconds: f64) -> String {
    match seconds.abs() {
        0.1.. => format!("{} s", number(seconds)),
        1e-3.. => format!("{} ms", number(seconds * 1e3)),
        _ => format!("{} us", number(seconds * 1e6)),
    }
}

pub fn length(metres: f64) -> String {
    match metres {
        1e3.. => format!("{} km", rounded(metres / 1e3, 7)),
        _ => format!("{} m", rounded(metres, 7)),
    }
}

/// Drops the noise that a change of unit leaves in the last digits, so that 0.3 us is written 0.3.
pub fn tidy(value: f64) -> f64 {
    rounded(value, 15)
}

fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
