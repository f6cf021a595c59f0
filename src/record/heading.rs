//! Units in column headings: `Time (µs)`, `t/us`, `current_ka`, `C1 in V`, `Volt`.

use crate::text::squash;
use crate::units::{FIELD, TIME};

const AMPERES: [(&str, f64); 4] = [("A", 1.0), ("kA", 1e3), ("mA", 1e-3), ("MA", 1e6)];

/// Units that are neither times nor currents nor fields, but must not be mistaken for none.
const OTHERS: [&str; 8] = ["V", "mV", "kV", "uV", "C", "kA/us", "A/us", "A/s"];

const SPELLED_OUT: [(&str, &str); 17] = [
    ("second", "s"),
    ("sec", "s"),
    ("millisecond", "ms"),
    ("msec", "ms"),
    ("microsecond", "us"),
    ("microsec", "us"),
    ("usec", "us"),
    ("nanosecond", "ns"),
    ("nsec", "ns"),
    ("picosecond", "ps"),
    ("volt", "V"),
    ("millivolt", "mV"),
    ("kilovolt", "kV"),
    ("amp", "A"),
    ("ampere", "A"),
    ("kiloamp", "kA"),
    ("kiloampere", "kA"),
];

pub fn amperes_in(symbol: &str) -> Option<f64> {
    AMPERES.iter().find(|unit| unit.0 == symbol).map(|unit| unit.1)
}

/// The symbol of a known unit, however it is spelled.
pub fn symbol(text: &str) -> Option<&'static str> {
    let text =
        text.trim_matches([' ', '(', ')', '[', ']']).replace(['\u{b5}', '\u{3bc}', '\u{39c}'], "u");
    let text = text.replace('_', "/");
    let mut symbols = (AMPERES.iter().map(|unit| unit.0))
        .chain(TIME.units.iter().chain(FIELD.units).map(|unit| unit.symbol))
        .chain(OTHERS);
    let word = text.to_lowercase();
    let spelled = SPELLED_OUT.iter().find(|unit| unit.0 == word.trim_end_matches('s'));
    // Case matters where it tells mega from milli.
    (symbols.clone().find(|symbol| *symbol == text))
        .or_else(|| symbols.find(|symbol| symbol.eq_ignore_ascii_case(&text)))
        .or(spelled.map(|unit| unit.1))
}

/// A cell that holds only a unit. One that is not known stays as it is written.
pub fn unit(text: &str) -> Option<String> {
    let written = text.trim_matches([' ', '(', ')', '[', ']']);
    Some(symbol(written).unwrap_or(written).to_owned()).filter(|unit| !unit.is_empty())
}

/// A heading's name and unit.
pub fn split(heading: &str) -> (&str, Option<String>) {
    if let Some(open) = heading.rfind(['(', '[']).filter(|_| heading.ends_with([')', ']'])) {
        // `i(t)` is a function of time, not a current in teslas.
        let inside = Some(&heading[open..]).filter(|inside| *inside != "(t)");
        return (heading[..open].trim(), inside.and_then(unit));
    }
    for (at, separator) in heading.match_indices([' ', '_', '/', ',']) {
        let (name, rest) = (heading[..at].trim_end_matches(" in"), heading[at + 1..].trim());
        // In `Channel A` and `probe_c` the letter is a name.
        let is_lettered = ["ch", "channel", "probe", "phase", "input", "kanal", "canal", "trace"]
            .contains(&squash(name).as_str());
        let is_marked = separator != " " || name.len() < at || rest == "s";
        let is_a_name = rest.len() == 1 && (is_lettered || !is_marked || rest == "t");
        if let Some(symbol) = symbol(rest).filter(|_| !is_a_name) {
            return (name, Some(symbol.to_owned()));
        }
    }
    // A lone `t` or `A` is a name too, and `Amp` may be short for amplitude.
    let is_a_name = (heading.len() == 1 && heading != "s") || heading.eq_ignore_ascii_case("amp");
    (heading, symbol(heading).filter(|_| !is_a_name).map(str::to_owned))
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn headings_give_their_units() {
        for (heading, name, unit) in [
            ("Time (µs)", "Time", Some("us")),
            ("TIME (\u{39c}S)", "TIME", Some("us")),
            ("t/ns", "t", Some("ns")),
            ("time in s", "time", Some("s")),
            ("current_ka", "current", Some("kA")),
            ("I [MA]", "I", Some("MA")),
            ("di_dt_ka_us", "di_dt", Some("kA/us")),
            ("h_phi_a_m", "h_phi", Some("A/m")),
            ("C1 in V", "C1", Some("V")),
            ("Seconds", "Seconds", Some("s")),
            ("Time (min)", "Time", Some("min")),
            ("Channel A", "Channel A", None),
            ("ch_a", "ch_a", None),
            ("i(t)", "i", None),
            ("t", "t", None),
        ] {
            assert_eq!(split(heading), (name, unit.map(str::to_owned)), "{heading}");
        }
    }
}
