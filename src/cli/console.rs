//! Standard output and standard error, without the panic of `println!` on a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};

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

pub fn warn(message: impl Display) {
    inform(format_args!("warning: {message}"));
}

pub fn error(error: &Error) {
    inform(format_args!("error: {error}"));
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
