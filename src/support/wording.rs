//! Numbers, times and lengths as people read them.

use std::fmt::Display;

use crate::support::text::excerpt;

/// What stands for a statistic that does not exist.
pub const NONE: &str = "-";

/// A number rounded to this many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Drops the noise that a change of unit leaves in the last digits, so that 0.3 us is written 0.3.
pub fn tidy(value: f64) -> f64 {
    rounded(value, 15)
}

/// At least this many significant digits, with trailing zeros, so that a table's column lines up.
pub fn padded(value: f64, digits: i32) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if !(1e-3..1e5).contains(&size) => format!("{value:.*e}", digits as usize - 2),
        size => {
            let rounded_up = size * (1.0 + 0.5 / 10f64.powi(digits));
            format!("{value:.*}", (f64::from(digits - 1) - rounded_up.log10().floor()) as usize)
        }
    }
}

/// A statistic, to three digits.
pub fn number(value: f64) -> String {
    padded(value, 3)
}

/// A computed quantity in a sentence: four significant digits, without trailing zeros.
pub fn four_digits(value: f64) -> String {
    match rounded(value, 4) {
        value if value == 0.0 || (1e-4..1e6).contains(&value.abs()) => format!("{}", value + 0.0),
        value => format!("{value:e}"),
    }
}

pub fn time(seconds: f64) -> String {
    match seconds.abs() {
        0.1.. => format!("{} s", four_digits(seconds)),
        1e-3.. => format!("{} ms", four_digits(seconds * 1e3)),
        _ => format!("{} us", four_digits(seconds * 1e6)),
    }
}

/// A place on a record's time axis, with enough digits to tell samples `step` apart.
pub fn instant(seconds: f64, step: f64) -> String {
    let (unit, symbol) = match seconds.abs() {
        0.1.. => (1.0, "s"),
        1e-3.. => (1e-3, "ms"),
        1e-4.. => (1e-6, "us"),
        _ => return time(seconds),
    };
    let decimals = (-(step / unit).log10() - 1e-3).ceil().clamp(1.0, 11.0) as usize;
    format!("{:.decimals$} {symbol}", seconds / unit)
}

pub fn length(metres: f64) -> String {
    match metres {
        1e3.. => format!("{} km", rounded(metres / 1e3, 7)),
        _ => format!("{} m", rounded(metres, 7)),
    }
}

/// A current in A, as kA.
pub fn kiloamperes(current: f64) -> String {
    number(current / 1e3)
}

/// A fraction as a percentage, without the sign. A fraction near none or all says so.
pub fn percent(fraction: f64) -> String {
    match 100.0 * fraction {
        0.0 => "0".to_owned(),

        over @ 100.5.. => format!("{over:.0}"),
        99.999_99.. => "100".to_owned(),
        ..0.001 => "<0.001".to_owned(),
        small @ ..0.0995 => format!("{small:.3}"),
        small @ ..9.995 => format!("{small:.2}"),
        99.95.. => ">99.9".to_owned(),
        other => format!("{other:.1}"),
    }
}

/// A speed in m/s, to three digits.
pub fn speed(speed: f64) -> String {
    format!("{speed:.2e} m/s")
}

/// A name or value from the user's file, on one short line.
pub fn label(text: impl Display) -> String {
    excerpt(&text.to_string().replace(char::is_control, " "), 40)
}

/// A paragraph that fits a terminal of 100 columns, with `lead` before its first line.
pub fn paragraph(lead: &str, text: &str) -> String {
    let indent = " ".repeat(lead.len());
    let options = textwrap::Options::new(100)
        .initial_indent(lead)
        .subsequent_indent(&indent)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    // A number stays on one line with its per cent sign.
    textwrap::fill(&text.replace(" %", "\u{a0}%"), options).replace('\u{a0}', " ")
}

/// With a capital and a full stop.
pub fn sentence(words: &str) -> String {
    let mut letters = words.chars();
    let capital = letters.next().into_iter().flat_map(char::to_uppercase);
    capital.chain(letters).chain(['.']).collect()
}

/// Text as an item of a list, wrapped as a [`paragraph`] is.
pub fn list_item(text: &str) -> String {
    paragraph("  - ", text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits_and_fractions_never_round_to_none_or_all() {
        let numbers = [0.012_34, 9.9999, 18.475, 100.68, 12_345.0, 3e7].map(number);
        assert_eq!(numbers, ["0.0123", "10.0", "18.5", "101", "12345", "3.0e7"]);
        let fractions = [0.0, 1e-9, 0.000_12, 0.050_46, 0.92, 0.999_99, 1.0].map(percent);
        assert_eq!(fractions, ["0", "<0.001", "0.012", "5.05", "92.0", ">99.9", "100"]);
    }
}
