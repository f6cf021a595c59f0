//! Small tables for people, which the terminal and the web page both show.

use std::fmt;

use comfy_table::{CellAlignment, ColumnConstraint, ContentArrangement, Table, presets};
use maud::{Markup, Render, html};

use crate::diagnostic::message::{Message, Spelling};
use crate::support::wording::paragraph;

const TERMINAL_COLUMNS: u16 = 100;

/// How much a line stands out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Weight {
    /// The recommended estimate.
    Quoted,
    Plain,
    /// Belongs to the line above: an interval's limit, or a published value.
    Aside,
}

/// Lines of names and then numbers, with notes beneath.
pub struct Listing {
    header: Vec<String>,
    name_columns: usize,
    lines: Vec<Line>,
    notes: Vec<Message>,
}

struct Line {
    weight: Weight,
    cells: Vec<String>,
}

impl Listing {
    pub fn new(
        names: impl IntoIterator<Item = String>,
        numbers: impl IntoIterator<Item = String>,
    ) -> Self {
        let mut header = Vec::from_iter(names);
        let name_columns = header.len();
        header.extend(numbers);
        Self { header, name_columns, lines: Vec::new(), notes: Vec::new() }
    }

    pub fn add(
        &mut self,
        weight: Weight,
        names: impl IntoIterator<Item = String>,
        numbers: impl IntoIterator<Item = String>,
    ) {
        self.lines.push(Line { weight, cells: names.into_iter().chain(numbers).collect() });
    }

    /// Adds a note, unless it is there already.
    pub fn note(&mut self, note: impl Into<Message>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// `None` if it has no lines.
    pub fn unless_empty(self) -> Option<Self> {
        if self.lines.is_empty() { None } else { Some(self) }
    }

    /// For a terminal, with the settings in its notes as a front end spells them.
    pub fn text(&self, spelling: Spelling) -> String {
        let mut table = Table::new();
        table.load_preset(presets::NOTHING).set_content_arrangement(ContentArrangement::Dynamic);
        table.set_width(TERMINAL_COLUMNS);
        let marked = |mark: &str, cells: &[String]| {
            let mut cells = cells.to_vec();
            cells[0].insert_str(0, mark);
            cells
        };
        table.add_row(marked("  ", &self.header));
        for line in &self.lines {
            let mark = match line.weight {
                Weight::Quoted => "* ",
                Weight::Plain => "  ",
                Weight::Aside => "    ",
            };
            table.add_row(marked(mark, &line.cells));
        }
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((if index == 0 { 0 } else { 2 }, 0));
            if index >= self.name_columns {
                column.set_cell_alignment(CellAlignment::Right);
            }
            // Only the first name may wrap.
            if index > 0 {
                column.set_constraint(ColumnConstraint::ContentWidth);
            }
        }
        let mut text = table.trim_fmt() + "\n";
        for note in &self.notes {
            text += &paragraph("  ", &note.spelled(spelling));
            text += "\n";
        }
        text
    }
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(Spelling::FLAGS))
    }
}

impl Render for Listing {
    fn render(&self) -> Markup {
        let is_number = |column: usize| column >= self.name_columns;
        html! {
            div.scroll {
                table {
                    thead {
                        tr {
                            @for (column, name) in self.header.iter().enumerate() {
                                th.number[is_number(column)] { (name) }
                            }
                        }
                    }
                    @for line in &self.lines {
                        tr.quoted[line.weight == Weight::Quoted].aside[line.weight == Weight::Aside] {
                            @for (column, cell) in line.cells.iter().enumerate() {
                                td.number[is_number(column)] { (cell) }
                            }
                        }
                    }
                }
            }
            @for note in &self.notes { p.note { (note.text()) } }
        }
    }
}
