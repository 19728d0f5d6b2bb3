//! `polyadic completions` and `polyadic man`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use crate::Cli;
use crate::outcome::{Named, Outcome};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  polyadic completions bash > ~/.local/share/bash-completion/completions/polyadic"
)]
pub(crate) struct CompletionsArgs {
    /// The shell
    shell: Shell,
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  polyadic man | man -l -\n  polyadic man -o ~/.local/share/man/man1")]
pub(crate) struct ManArgs {
    /// Write polyadic.1, polyadic-encode.1 and the rest into this folder, replacing older ones
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

pub(crate) fn completions(args: &CompletionsArgs) -> Result<Outcome> {
    // The generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "polyadic", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Outcome::Done)
}

pub(crate) fn man(args: &ManArgs) -> Result<Outcome> {
    match &args.output {
        Some(folder) => std::fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
            .writing(folder)?,
        None => clap_mangen::Man::new(Cli::command()).render(&mut io::stdout())?,
    }
    Ok(Outcome::Done)
}
