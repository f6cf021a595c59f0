//! Polarity and order, which decide the speeds of a group and what it is compared with.

use std::fmt;

use crate::diagnostic::message::Message;
use crate::inference::published::{PUBLISHED, Population, Published};

/// What is known of a group's strokes, from its keys or from the filters.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct StrokeKind {
    pub is_positive: Option<bool>,
    pub is_first: Option<bool>,
}

impl StrokeKind {
    /// From the words of the keys `polarity` and `order`. Any other word tells nothing.
    pub fn named(polarity: Option<&str>, order: Option<&str>) -> Self {
        let is = |word: Option<&str>, yes, no| {
            word.filter(|&it| it == yes || it == no).map(|it| it == yes)
        };
        Self {
            is_positive: is(polarity, "positive", "negative"),
            is_first: is(order, "first", "subsequent"),
        }
    }

    /// A polarity, an order, or one of each with a hyphen between them.
    pub fn parse(text: &str) -> Option<Self> {
        let spelling = text.trim().to_lowercase();
        let kind = match spelling.split_once(['-', '_']) {
            Some((one, other)) => [(one, other), (other, one)]
                .map(|(polarity, order)| Self::named(Some(polarity), Some(order)))
                .into_iter()
                .find(|kind| kind.is_complete())?,
            None => Self::named(Some(&spelling), Some(&spelling)),
        };
        (kind != Self::default()).then_some(kind)
    }

    pub fn is_complete(self) -> bool {
        self.is_positive.is_some() && self.is_first.is_some()
    }

    /// Whether these strokes are all of the kind `wider`, or `None` if too little is known of them.
    pub fn is_within(self, wider: Self) -> Option<bool> {
        let agrees = |own: Option<bool>, asked: Option<bool>| {
            asked.map_or(Some(true), |asked| Some(own? == asked))
        };
        match (agrees(self.is_positive, wider.is_positive), agrees(self.is_first, wider.is_first)) {
            (Some(false), _) | (_, Some(false)) => Some(false),
            (polarity, order) => polarity.and(order),
        }
    }

    /// Whether nothing known of the strokes rules out that they are of this population.
    pub fn may_be(self, population: Population) -> bool {
        let (is_positive, is_first) = match population {
            Population::FirstNegative => (false, true),
            Population::SubsequentNegative => (false, false),
            Population::Positive => (true, true),
        };
        self.is_within(Self { is_positive: Some(is_positive), is_first: Some(is_first) })
            != Some(false)
    }

    pub fn may_be_first(self) -> bool {
        self.is_first != Some(false)
    }

    pub fn published(self) -> impl Iterator<Item = &'static Published> {
        PUBLISHED.iter().filter(move |published| self.may_be(published.population))
    }

    /// Why the comparison is not like with like, if it is not.
    pub fn caveat(self) -> Option<Message> {
        Some(Message::from(match (self.is_positive, self.is_first) {
            (Some(_), Some(_)) => return None,
            (Some(_), None) => {
                "The stroke order is not known, so this is not like with like: CIGRE, IEEE and IEC \
                 describe first strokes, and subsequent strokes are weaker. Use `by=polarity,order`."
            }
            (None, Some(_)) => {
                "The polarity is not known, so this is not like with like: each published \
                 distribution is for one polarity."
            }
            (None, None) => {
                "Neither polarity nor stroke order is known, so this is not like with like: each \
                 published distribution is for one of each. Use `by=polarity,order`."
            }
        }))
    }
}

impl fmt::Display for StrokeKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let polarity = self.is_positive.map(|is| if is { "positive" } else { "negative" });
        let order = self.is_first.map(|is| if is { "first" } else { "subsequent" });
        f.write_str(&Vec::from_iter(polarity.into_iter().chain(order)).join("-"))
    }
}
