//! Standard output and standard error, without the panic of `println!` on a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::diagnostic::error::{Error, ErrorKind, Result};
use crate::diagnostic::warning::Warning;
use crate::job::{Host, Progress};

pub struct Console {
    pub is_quiet: bool,
}

impl Host for Console {
    fn print(&self, result: &dyn Display) -> Result<()> {
        print(result)
    }

    fn prints(&self) -> bool {
        true
    }

    fn inform(&self, news: &dyn Display) {
        if !self.is_quiet {
            inform(news);
        }
    }

    fn warn(&self, warning: &Warning) {
        self.inform(&format_args!("warning: {warning}"));
    }

    fn is_quiet(&self) -> bool {
        self.is_quiet
    }

    fn progress(&self, bytes: Option<u64>) -> Option<Progress> {
        let template = match bytes {
            Some(_) => "{wide_bar} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left",
            None => "{spinner} {bytes}, {bytes_per_sec}",
        };
        let bar = ProgressBar::with_draw_target(bytes, ProgressDrawTarget::stderr())
            .with_style(ProgressStyle::with_template(template).ok()?)
            .with_finish(ProgressFinish::AndClear);
        (!self.is_quiet && !bar.is_hidden()).then(|| Box::new(move |bytes| bar.inc(bytes)) as _)
    }
}

/// Prints a result, and a line end if it has none. A closed pipe is no failure.
pub fn print(result: impl Display) -> Result<()> {
    match write_lines(io::stdout().lock(), result) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write", Path::new("standard output"), cause))
        }
        _ => Ok(()),
    }
}

/// Tells of progress, on standard error.
pub fn inform(message: impl Display) {
    // There is nowhere left to report a failure to write here.
    let _ = write_lines(io::stderr().lock(), message);
}

/// The run did all its work, and gave a warning that `--fail-on` names.
pub const WARNED: u8 = 5;

pub fn exit_code(kind: ErrorKind) -> u8 {
    match kind {
        ErrorKind::Mismatch => 1,
        ErrorKind::Usage => 2,
        ErrorKind::Data => 3,
        ErrorKind::Io => 4,
    }
}

/// Text from a file may hold a terminal's control codes; they are shown, never sent.
fn write_lines(mut stream: impl Write, text: impl Display) -> io::Result<()> {
    let is_control = |letter: char| letter.is_control() && !matches!(letter, '\n' | '\t');
    let mut text = text.to_string().replace(is_control, "\u{fffd}");
    if !text.ends_with('\n') {
        text.push('\n');
    }
    stream.write_all(text.as_bytes())?;
    stream.flush()
}
