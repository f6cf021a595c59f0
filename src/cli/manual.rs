//! `fulmen completions` and `fulmen man`.

use std::path::PathBuf;

use clap::Command;
use clap_complete::Shell;

use super::console;
use crate::error::{Error, Result};
use crate::output::write_file;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fulmen completions bash > ~/.local/share/bash-completion/completions/fulmen"
)]
pub struct CompletionsArgs {
    /// The shell that will read it
    shell: Shell,
}

/// Print the man page, or write one for each command
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  fulmen man | man -l -\n  fulmen man -o ~/.local/share/man/man1"
)]
pub struct ManArgs {
    /// Write fulmen.1, fulmen-stats.1 and the others into this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn completions(args: CompletionsArgs, mut cli: Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut cli, "fulmen", &mut script);
    console::print(String::from_utf8_lossy(&script))
}

pub fn man(args: ManArgs, cli: Command) -> Result<()> {
    let mut cli = cli.disable_help_subcommand(true);
    cli.build();
    let page = |command: &Command| {
        let (man, mut roff) = (clap_mangen::Man::new(command.clone()), Vec::new());
        man.render(&mut roff)
            .map_err(|cause| Error::io("write", "the man page".as_ref(), cause))?;
        Ok((man.get_filename(), roff))
    };
    let Some(folder) = args.output else {
        return page(&cli).and_then(|(_, roff)| console::print(String::from_utf8_lossy(&roff)));
    };
    std::fs::create_dir_all(&folder).map_err(|cause| Error::io("make", &folder, cause))?;
    let mut commands = cli.get_subcommands().chain([&cli]);
    commands.try_for_each(|command| {
        page(command).and_then(|(name, roff)| write_file(&folder.join(name), roff))
    })
}
