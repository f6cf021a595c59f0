//! Units in column headings: `Time (µs)`, `t/us`, `current_ka`, `C1 in V`, `Volt`.

use crate::support::text::squash;
use crate::support::units::{FIELD, TIME};

const AMPERES: [(&str, f64); 4] = [("A", 1.0), ("kA", 1e3), ("mA", 1e-3), ("MA", 1e6)];

/// Units of a current's slope, with their size in A/s.
const SLOPES: [(&str, f64); 12] = [
    ("A/s", 1.0),
    ("A/ms", 1e3),
    ("A/us", 1e6),
    ("A/ns", 1e9),
    ("kA/s", 1e3),
    ("kA/ms", 1e6),
    ("kA/us", 1e9),
    ("kA/ns", 1e12),
    ("MA/s", 1e6),
    ("MA/us", 1e12),
    ("GA/s", 1e9),
    ("mA/us", 1e3),
];

const VOLTS: [&str; 4] = ["V", "mV", "kV", "uV"];

/// In `I(…)` these say that the unit is unknown. They are no SPICE devices.
const NO_DEVICES: [&str; 10] =
    ["arb", "au", "pu", "norm", "rel", "raw", "counts", "div", "adc", "lsb"];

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

pub fn amperes_per_second_in(symbol: &str) -> Option<f64> {
    SLOPES.iter().find(|unit| unit.0 == symbol).map(|unit| unit.1)
}

/// The unit of a SPICE vector: amperes for `I(R1)`, `Ix(U1:OUT)` and `v1#branch`, volts for `V(a)`.
/// In `I(kA)` and `V(mV)` the brackets hold a unit, and in `i(t)` the time.
pub fn spice_unit(heading: &str) -> Option<&'static str> {
    let vector = heading.trim_start_matches('-').to_lowercase();
    if vector.ends_with("#branch") || (vector.starts_with('@') && vector.ends_with("[i]")) {
        return Some("A");
    }
    let (kind, inside) = vector.strip_suffix(')')?.split_once('(')?;
    let is_name = |letter: char| letter.is_alphanumeric() || "_:.#+-,$".contains(letter);
    if !inside.chars().all(is_name) || inside == "t" || NO_DEVICES.contains(&&*squash(inside)) {
        return None;
    }
    // `I(uA)`, `I(kAmp)` and `I(100A)` have units too, though not ones that are known.
    let unprefixed = inside.trim_start_matches(['k', 'm', 'u', 'n', 'µ', 'μ']);
    let is_like_unit = unprefixed == "a"
        || ["amp", "apk", "apeak", "arms"].iter().any(|word| unprefixed.starts_with(word));
    let is_device = inside.starts_with(char::is_alphabetic) && !is_like_unit;
    match (kind, symbol(inside)) {
        ("v", unit) if unit.is_none_or(|unit| !VOLTS.contains(&unit)) => Some("V"),
        ("i" | "ix" | "ib" | "ic" | "id" | "ie" | "ig" | "is", None) if is_device => Some("A"),
        _ => None,
    }
    .filter(|_| !inside.is_empty())
}

/// The symbol of a known unit, however it is spelled.
pub fn symbol(text: &str) -> Option<&'static str> {
    let text =
        text.trim_matches([' ', '(', ')', '[', ']']).replace(['\u{b5}', '\u{3bc}', '\u{39c}'], "u");
    let text =
        text.replace('_', "/").replace("/per/", "/").replace("/sec", "/s").replace(" / ", "/");
    let mut symbols = (AMPERES.iter().chain(&SLOPES).map(|unit| unit.0))
        .chain(TIME.units.iter().chain(FIELD.units).map(|unit| unit.symbol))
        .chain(VOLTS)
        .chain(["C"]);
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
    if let Some(unit) = spice_unit(heading) {
        return (heading, Some(unit.to_owned()));
    }
    let (name, unit) = split_off_unit(heading);
    let says_volts = squash(name).contains("volt") || squash(name) == "v";
    (name, unit.or(says_volts.then(|| "V".to_owned())))
}

fn split_off_unit(heading: &str) -> (&str, Option<String>) {
    // The last brackets of an expression, such as `V(a)*I(R1)`, hold no unit, but it has one.
    let is_vector = |part: &str| spice_unit(part).is_some();
    if heading.split(['*', '/', '+', '-']).any(is_vector) {
        return (heading, Some("the unit of a SPICE expression".to_owned()));
    }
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
        let is_a_name = rest.len() == 1
            && !rest.eq_ignore_ascii_case("v")
            && (is_lettered || !is_marked || rest == "t");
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
            ("I(R1)", "I(R1)", Some("A")),
            ("Ix(U1:OUT)", "Ix(U1:OUT)", Some("A")),
            ("-i(vs)", "-i(vs)", Some("A")),
            ("V(a)", "V(a)", Some("V")),
            ("V(n001,s)", "V(n001,s)", Some("V")),
            ("V(kV)", "V", Some("kV")),
            ("I(kA)", "I", Some("kA")),
            ("I(mV)", "I", Some("mV")),
            ("I(kAmp)", "I", Some("kAmp")),
            ("I(a.u.)", "I", Some("a.u.")),
            ("V(a)/10", "V(a)/10", Some("the unit of a SPICE expression")),
            ("v(t)", "v", Some("V")),
            ("CH1 V", "CH1", Some("V")),
            ("Shunt voltage", "Shunt voltage", Some("V")),
            ("dI/dt [A/ns]", "dI/dt", Some("A/ns")),
            ("didt_A_per_s", "didt", Some("A/s")),
            ("(-)EZ", "(-)EZ", None),
        ] {
            assert_eq!(split(heading), (name, unit.map(str::to_owned)), "{heading}");
        }
    }
}
