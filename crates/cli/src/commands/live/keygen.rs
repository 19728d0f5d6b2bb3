//! `polyadic keygen`.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use anyhow::Result;
use polyadic_media::{Error, Overwrite};
use polyadic_transport::{Key, net};

use crate::args::Global;
use crate::outcome::{Named, Outcome};

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  polyadic keygen -o link.key && scp -p link.key viewer.local:")]
pub(crate) struct Args {
    /// The file to write, which only its owner can read, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(crate) fn run(Args { output }: &Args, global: &Global) -> Result<Outcome> {
    let key = Key::generate()?;
    if output.as_os_str() == "-" {
        io::stdout().write_all(key.to_text().as_bytes()).writing(output)?;
        return Ok(Outcome::Done);
    }
    // The old file's permissions, and whoever has it open, must not get the new key.
    if global.overwrite() == Overwrite::Replace && output.is_file() {
        std::fs::remove_file(output).writing(output)?;
    }
    match net::write_key(output, &key) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(Error::Exists).writing(output)?,
        written => written.writing(output)?,
    }
    global.summarise(format_args!("wrote {}; give it to both ends as --key-file", output.display()));
    Ok(Outcome::Done)
}
