//! `fulmen completions` and `fulmen man`.

use std::path::PathBuf;

use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;

use super::console;
use crate::diagnostic::error::{Error, Result};
use crate::output::write_file;

pub fn commands() -> [Command; 2] {
    let shell =
        Arg::new("shell").value_name("SHELL").required(true).value_parser(value_parser!(Shell));
    let folder = Arg::new("output").short('o').long("output").value_name("DIR");
    let folder = folder.help("Write fulmen.1, fulmen-stats.1 and the others into this folder");
    [
        Command::new("completions")
            .about("Print a shell's completion script")
            .after_help("Example:\n  fulmen completions bash > ~/.local/share/bash-completion/completions/fulmen")
            .arg(shell.help("The shell that will read it")),
        Command::new("man")
            .about("Print the man page, or write one for each command")
            .after_help("Examples:\n  fulmen man | man -l -\n  fulmen man -o ~/.local/share/man/man1")
            .arg(folder.value_parser(value_parser!(PathBuf))),
    ]
}

pub fn run(name: &str, matches: &ArgMatches, mut cli: Command) -> Result<()> {
    if name == "man" {
        return man(matches.get_one("output"), cli);
    }
    let (shell, mut script) =
        (matches.get_one::<Shell>("shell").expect("it is required"), Vec::new());
    clap_complete::generate(*shell, &mut cli, "fulmen", &mut script);
    console::print(String::from_utf8_lossy(&script))
}

fn man(folder: Option<&PathBuf>, cli: Command) -> Result<()> {
    let mut cli = cli.disable_help_subcommand(true);
    cli.build();
    let page = |command: &Command| {
        let (man, mut roff) = (clap_mangen::Man::new(command.clone()), Vec::new());
        man.render(&mut roff)
            .map_err(|cause| Error::io("write", "the man page".as_ref(), cause))?;
        Ok((man.get_filename(), roff))
    };
    let Some(folder) = folder else {
        return page(&cli).and_then(|(_, roff)| console::print(String::from_utf8_lossy(&roff)));
    };
    std::fs::create_dir_all(folder).map_err(|cause| Error::io("make", folder, cause))?;
    let mut commands = cli.get_subcommands().chain([&cli]);
    commands.try_for_each(|command| {
        page(command).and_then(|(name, roff)| write_file(&folder.join(name), roff))
    })
}
