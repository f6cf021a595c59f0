//! A table for a paper, as LaTeX or Markdown, with each value rounded to its interval.

use std::fmt;

use super::Typeset;

/// All text in it may be a user's, and is escaped.
#[derive(Default)]
pub struct PaperTable {
    pub caption: String,
    pub headings: Vec<String>,
    /// The first so many columns hold names, and the others numbers.
    pub name_columns: usize,
    pub rows: Vec<Vec<Cell>>,
    /// Sentences under the table.
    pub notes: Vec<String>,
}

pub enum Cell {
    Text(String),
    /// `None` for a statistic that does not exist.
    Number(Option<Number>),
}

#[derive(Clone, Copy, Default)]
pub struct Number {
    pub value: f64,
    pub low: Option<f64>,
    pub high: Option<f64>,
    /// Follows the value, and is explained in a note.
    pub mark: &'static str,
}

/// A cell as it is printed.
struct Printed {
    value: String,
    interval: Option<String>,
}

/// LaTeX cannot break a float, so a longer table becomes several.
const ROWS_ON_A_PAGE: usize = 20;

/// So many columns of numbers fit the width of a page. Further ones start a new block below.
const NUMBERS_ABREAST: usize = 5;
const MISSING: &str = "–";
/// A value without an interval has as many digits as in the terminal.
const PLAIN_DIGITS: i32 = 3;
/// The rule of the Particle Data Group: an error whose leading digits are 355 or more keeps one
/// digit, and any other two.
const LEAST_WITH_ONE_DIGIT: f64 = 3.55;
/// No statistic of lightning is known to more digits, however narrow its interval.
const MOST_DIGITS: i32 = 5;

/// A fitted tail gives numbers of any smallness, which would only fill a column with zeros.
const SMALLEST: f64 = 1e-5;

fn leading_power(value: f64) -> i32 {
    value.abs().log10().floor() as i32
}

/// The power of ten of the last digit that is worth printing.
fn last_power(value: f64, low: Option<f64>, high: Option<f64>) -> i32 {
    let distances = [low, high].into_iter().flatten().map(|limit| (limit - value).abs());
    let margin = distances.filter(|&distance| distance > 0.0).reduce(f64::min);
    let Some(margin) = margin else {
        return if value == 0.0 { 0 } else { (leading_power(value) + 1 - PLAIN_DIGITS).min(0) };
    };
    let mut power = leading_power(margin);
    if margin / 10f64.powi(power) < LEAST_WITH_ONE_DIGIT {
        power -= 1;
    }
    if value == 0.0 {
        return power;
    }
    let power = power.clamp(leading_power(value) + 1 - MOST_DIGITS, leading_power(value));
    power.max(leading_power(SMALLEST) - 1)
}

fn rounded_at(value: f64, power: i32) -> String {
    let step = 10f64.powi(power);
    let decimals = (-power).max(0) as usize;
    format!("{:.decimals$}", (value / step).round() * step)
}

impl Number {
    fn printed(self) -> Printed {
        let Self { value, low, high, mark } = self;
        if value > 0.0 && high.unwrap_or(value) < SMALLEST {
            return Printed { value: format!("<{SMALLEST}{mark}"), interval: None };
        }
        let power = last_power(value, low, high);
        let rounded = |number: f64| rounded_at(number, power);
        let interval = match (low, high) {
            (None, None) => None,
            (Some(low), Some(high)) if low == high => None,
            (Some(low), Some(high)) => Some(format!("({}–{})", rounded(low), rounded(high))),
            (Some(low), None) => Some(format!("(over {})", rounded(low))),
            (None, Some(high)) => Some(format!("(under {})", rounded(high))),
        };
        Printed { value: rounded(value) + mark, interval }
    }
}

/// Such as `1.04 (1.01–1.07)`.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.printed() {
            Printed { value, interval: Some(interval) } => write!(f, "{value} {interval}"),
            Printed { value, interval: None } => f.write_str(&value),
        }
    }
}

impl Cell {
    fn printed(&self) -> Printed {
        match self {
            Self::Text(text) => Printed { value: text.clone(), interval: None },
            Self::Number(None) => Printed { value: MISSING.to_owned(), interval: None },
            Self::Number(Some(number)) => number.printed(),
        }
    }
}

impl PaperTable {
    pub fn typeset(&self, markup: Typeset) -> String {
        if markup == Typeset::Markdown {
            return self.markdown().join("\n") + "\n";
        }
        let rows_on_a_page = (ROWS_ON_A_PAGE / self.blocks().len().max(1)).max(1);
        let mut pages: Vec<&[Vec<Cell>]> = self.rows.chunks(rows_on_a_page).collect();
        if pages.is_empty() {
            pages.push(&[]);
        }
        let floats = Vec::from_iter(pages.iter().map(|rows| self.latex(rows).join("\n") + "\n"));
        floats.join("\\clearpage\n")
    }

    /// The columns of each block: the names, and some of the numbers.
    fn blocks(&self) -> Vec<Vec<usize>> {
        let numbers = Vec::from_iter(self.name_columns..self.headings.len());
        numbers
            .chunks(NUMBERS_ABREAST)
            .map(|some| (0..self.name_columns).chain(some.iter().copied()).collect())
            .collect()
    }

    /// A float for `\input`, which needs no package.
    fn latex(&self, rows: &[Vec<Cell>]) -> Vec<String> {
        let mut lines = vec![
            r"\begin{table}[htbp]".to_owned(),
            format!(r"\caption{{{}}}", latex_text(&self.caption)),
            r"\smallskip\centering\footnotesize\setlength{\tabcolsep}{3pt}".to_owned(),
        ];
        lines.extend(self.blocks().iter().flat_map(|columns| self.tabular(rows, columns)));
        lines.push(r"\raggedright".to_owned());
        lines.extend(self.notes.iter().map(|note| latex_text(note)));
        lines.push(r"\end{table}".to_owned());
        lines
    }

    /// Intervals stand under their values, which keeps it narrow.
    fn tabular(&self, rows: &[Vec<Cell>], columns: &[usize]) -> Vec<String> {
        let line = |cells: Vec<String>| {
            // The braces keep a first cell that starts with [ or * from joining the \\ before it.
            format!("{{}}{} \\\\", cells.join(" & "))
        };
        let alignment =
            "l".repeat(self.name_columns) + &"c".repeat(columns.len() - self.name_columns);
        let mut lines = vec![
            format!(r"\begin{{tabular}}{{{alignment}}}"),
            r"\hline".to_owned(),
            line(columns.iter().map(|&column| latex_heading(&self.headings[column])).collect()),
            r"\hline".to_owned(),
        ];
        for row in rows {
            let cells: Vec<Printed> = columns.iter().map(|&column| row[column].printed()).collect();
            lines.push(line(cells.iter().map(|cell| latex_text(&cell.value)).collect()));
            if cells.iter().any(|cell| cell.interval.is_some()) {
                let small = |cell: &Printed| match &cell.interval {
                    Some(interval) => format!(r"{{\scriptsize {}}}", latex_text(interval)),
                    None => String::new(),
                };
                lines.push(line(cells.iter().map(small).collect()) + "[2pt]");
            }
        }
        lines.push(r"\hline".to_owned());
        lines.push(r"\end{tabular}\par\smallskip".to_owned());
        lines
    }

    fn markdown(&self) -> Vec<String> {
        let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
        let rule = |column| if column < self.name_columns { "---" } else { "---:" }.to_owned();
        let mut lines = vec![
            markdown_text(&self.caption),
            String::new(),
            line(self.headings.iter().map(|heading| markdown_text(heading)).collect()),
            line((0..self.headings.len()).map(rule).collect()),
        ];
        for row in &self.rows {
            let written = |cell: &Cell| match cell.printed() {
                Printed { value, interval: Some(interval) } => format!("{value} {interval}"),
                Printed { value, interval: None } => markdown_text(&value),
            };
            lines.push(line(row.iter().map(written).collect()));
        }
        lines.push(String::new());
        lines.extend(self.notes.iter().map(|note| markdown_text(note)));
        lines
    }
}

/// A heading's unit, which follows a comma, goes on a second line.
fn latex_heading(heading: &str) -> String {
    match heading.rsplit_once(", ") {
        Some((name, unit)) => format!(
            r"\begin{{tabular}}[t]{{@{{}}c@{{}}}}{{}}{}\\{{}}{}\end{{tabular}}",
            latex_text(name),
            latex_text(unit)
        ),
        None => latex_text(heading),
    }
}

fn latex_text(text: &str) -> String {
    let mut escaped = String::new();
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => escaped.extend(['\\', letter]),
            '\\' => escaped.push_str(r"\textbackslash{}"),
            '~' => escaped.push_str(r"\textasciitilde{}"),
            '^' => escaped.push_str(r"\textasciicircum{}"),
            '<' => escaped.push_str(r"\textless{}"),
            '>' => escaped.push_str(r"\textgreater{}"),
            '|' => escaped.push_str(r"\textbar{}"),
            '`' => escaped.push_str(r"\`{}"),
            '"' => escaped.push_str(r"\texttt{\char34}"),
            '–' => escaped.push_str("--"),
            '²' => escaped.push_str("$^2$"),
            '†' => escaped.push_str(r"$^\dagger$"),
            'σ' => escaped.push_str(r"$\sigma$"),
            // Two hyphens would become a dash.
            '-' if letters.peek() == Some(&'-') => escaped.push_str("-{}"),
            _ if letter.is_control() => escaped.push(' '),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// Escapes what could start markup inside a line, in CommonMark and in GitHub's extensions.
fn markdown_text(text: &str) -> String {
    let mut escaped = String::new();
    for letter in text.chars() {
        match letter {
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' | '@' | '^' => {
                escaped.extend(['\\', letter]);
            }
            '<' => escaped.push_str("&lt;"),
            '&' => escaped.push_str("&amp;"),
            _ if letter.is_control() => escaped.push(' '),
            _ => escaped.push(letter),
        }
    }
    escaped.replace("://", r"\://").replace("www.", r"www\.")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(value: f64, low: f64, high: f64) -> String {
        Number { value, low: Some(low), high: Some(high), mark: "" }.to_string()
    }

    #[test]
    fn a_value_keeps_the_digits_that_its_interval_bears() {
        // The first two are the examples of the Particle Data Group's rule.
        assert_eq!(printed(0.827, 0.708, 0.946), "0.83 (0.71–0.95)");
        assert_eq!(printed(0.827, 0.460, 1.194), "0.8 (0.5–1.2)");
        assert_eq!(printed(1234.5, 1150.0, 1391.0), "1230 (1150–1390)");
        assert_eq!(printed(0.0, 0.0, 0.0369), "0.00 (0.00–0.04)");
        assert_eq!(printed(1.0, 1.0, 1.0), "1.00");
    }
}
