//! The `polyadic` command: arguments, progress and messages around the libraries.

mod args;
mod commands;
mod messages;
mod outcome;
mod progress;
mod signals;
mod units;

use std::process::ExitCode;

use clap::Parser;

use crate::args::Global;
use crate::commands::Command;

const EXAMPLES: &str = "\
Examples:
  polyadic encode door.mp4 -o door.pav
  polyadic decode door.pav -o door.y4m
  polyadic compare door.mp4 door.pav

Exit codes: 0 done; 1 failed; 2 wrong usage; 3 the input was damaged or cut short, and all that could be \
recovered was written.";

/// A video codec for cameras that stand still
#[derive(Debug, Parser)]
#[command(name = "polyadic", version, after_help = EXAMPLES, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

fn main() -> ExitCode {
    let Cli { command, global } = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return messages::refuse(&error),
    };
    messages::install(&global);
    signals::survive_file_size_limit();
    outcome::exit_code(global.start_threads().and_then(|()| command.run(&global)))
}
