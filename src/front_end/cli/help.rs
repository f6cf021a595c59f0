//! The help's list of commands, grouped by what users come for.

use clap::Command;

use crate::job::{Entry, JOBS, Purpose};

pub const WIDTH: usize = 100;
/// Room for the longest name of a command.
const INDENT: &str = "               ";

const AFTER_HELP: &str = "\
Start with `fulmen stats FILE`; `fulmen COMMAND --help` explains each command. For figures that will
be quoted, take an archive through `audit` and `coverage` first.

Exit codes: 0 done, 1 a `reproduce` mismatch, 2 usage, 3 bad data, 4 input or output failure,
5 a warning that --fail-on names.";

pub fn command(job: &Entry) -> Command {
    let summary = job.about.lines().next().unwrap_or_default();
    let details = (summary != job.about).then_some(job.about);
    Command::new(job.name).about(summary).long_about(details).after_help(job.examples)
}

/// Clap has one heading for all commands, so the list is written into its template.
pub fn grouped(cli: Command) -> Command {
    let styles = cli.get_styles();
    let (header, literal) = (styles.get_header(), styles.get_literal());
    let mut list = String::new();
    for purpose in Purpose::ALL {
        list += &format!("{header}{}:{header:#}\n", purpose.heading());
        for command in cli.get_subcommands().filter(|command| purpose_of(command) == purpose) {
            let about = command.get_about().map(ToString::to_string).unwrap_or_default();
            let about =
                textwrap::fill(&about, WIDTH - INDENT.len()).replace('\n', &format!("\n{INDENT}"));
            list += &format!("  {literal}{:12}{literal:#} {about}\n", command.get_name());
        }
        list.push('\n');
    }
    let template = format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{list}{header}Options:{header:#}\n{{options}}{{after-help}}"
    );
    cli.help_template(template).after_help(AFTER_HELP)
}

fn purpose_of(command: &Command) -> Purpose {
    let job = JOBS.iter().find(|job| job.name == command.get_name());
    job.map_or(Purpose::Tools, |job| job.purpose)
}
