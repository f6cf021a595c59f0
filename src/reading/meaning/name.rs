//! One column's header, taken apart into words and a unit.

use std::collections::BTreeMap;

use super::column::Role;
use crate::support::text::{excerpt, plain, squash};

/// Longer text is a sentence, not a column's name.
const LONGEST_NAME: usize = 100;

/// In bytes: `microseconds`.
const LONGEST_UNIT: usize = 12;

pub struct ColumnName {
    pub words: Vec<String>,
    /// What stands in brackets.
    pub bracketed: Vec<String>,
    /// The last part of a nested name.
    pub leaf: Option<Box<Self>>,
}

/// The last part of a nested name such as `properties.amp`.
pub fn leaf(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

impl ColumnName {
    /// Words end at punctuation and where the case rises: `peakCurrent_kA` is peak, current, k, a.
    pub fn new(header: &str) -> Self {
        let header = &excerpt(header, LONGEST_NAME);
        let is_nested = leaf(header).len() < header.len() && !header.contains([' ', '(', '[']);
        let leaf = is_nested.then(|| Box::new(Self::new(leaf(header))));
        let letters: Vec<char> = plain(header).map(|c| if c == 'μ' { 'u' } else { c }).collect();
        let mut words: Vec<String> = Vec::new();
        for (index, &letter) in letters.iter().enumerate().filter(|(_, c)| c.is_alphanumeric()) {
            let before = index.checked_sub(1).map_or(' ', |index| letters[index]);
            let ends_acronym = letters.get(index + 1).is_some_and(|next| next.is_lowercase());
            let starts_word = !before.is_alphanumeric()
                || letter.is_uppercase() && (!before.is_uppercase() || ends_acronym);
            match words.last_mut() {
                Some(word) if !starts_word => word.extend(letter.to_lowercase()),
                _ => words.push(letter.to_lowercase().collect()),
            }
        }
        let text: String = letters.into_iter().collect();
        let bracketed = text.split(['(', '[']).skip(1);
        let bracketed = bracketed.map(|rest| squash(rest.split([')', ']']).next().unwrap_or(rest)));
        Self { words, bracketed: bracketed.collect(), leaf }
    }

    pub fn has_any(&self, words: &[String]) -> bool {
        self.words.iter().any(|word| words.contains(word))
    }

    /// Whether it holds a simulation's truth, such as `true_order`, which no network could report.
    pub fn is_truth(&self) -> bool {
        let starts_so = self.words.len() > 1 && self.words[0] == "true";
        starts_so || self.leaf.as_ref().is_some_and(|leaf| leaf.is_truth())
    }

    /// Whether a current's header has a number or a prefix that scales it: `0.1kA`, `x10`, `hA`.
    pub fn has_factor(&self) -> bool {
        let is_factor = |word: &String| {
            let starts_as_number =
                word.trim_start_matches('x').starts_with(|c: char| c.is_ascii_digit());
            starts_as_number && (word.len() > 1 || word == "0")
                || ["tenths", "deci", "centi", "milli", "hecto", "ma", "ha", "llp"]
                    .contains(&&**word)
        };
        let is_prefixed =
            |pair: &[String]| ["m", "h", "d", "da", "u"].contains(&&*pair[0]) && pair[1] == "a";
        self.words.iter().any(is_factor) || self.words.windows(2).any(is_prefixed)
    }

    /// The name without its unit, and the unit's symbol if the name ends in one of the role's.
    ///
    /// A unit starts at a word, unless `is_name` knows what stands before it: `peakcurrentka`.
    pub fn name_and_unit(
        &self,
        role: Role,
        unit_names: &BTreeMap<String, String>,
        is_name: impl Fn(&str) -> bool,
    ) -> (String, Option<&'static str>) {
        let whole = self.words.concat();
        let Some(quantity) = role.quantity() else { return (whole, None) };
        let unit = |text: &str| {
            let named = unit_names.get(text).and_then(|symbol| quantity.unit(symbol));
            let spells = |symbol: &str| {
                symbol
                    .bytes()
                    .filter(|&b| b != b'/')
                    .map(|b| b.to_ascii_lowercase())
                    .eq(text.bytes())
            };
            named.or_else(|| quantity.units.iter().copied().find(|unit| spells(unit.symbol)))
        };
        let mut word_starts = vec![0];
        for (index, word) in self.words.iter().enumerate() {
            word_starts.push(word_starts[index] + word.len());
        }
        let mut starts = whole.char_indices().skip_while(|(at, _)| at + LONGEST_UNIT < whole.len());
        let found = starts.find_map(|(at, _)| {
            let (name, unit) = (&whole[..at], unit(&whole[at..])?);
            let is_unit = word_starts.contains(&at) || unit.symbol.len() > 1 && is_name(name);
            let name = name.strip_suffix("in").filter(|name| is_name(name)).unwrap_or(name);
            is_unit.then(|| (name.to_owned(), Some(unit.symbol)))
        });
        found.unwrap_or((whole, None))
    }
}
