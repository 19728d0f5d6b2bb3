//! `cargo xtask train`: the probabilities that each slice's service part starts from.
//!
//! A table stands twice, in its method's code and in the specification. Both are part of the format, so
//! training anew after a release needs a new format version.

mod check;
mod samples;
mod table;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use polyadic_frame::{Method, training};

use self::{samples::Samples, table::Table};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The clips to train on. Leave some out, to measure by
    #[arg(value_name = "CLIP", required_unless_present = "check")]
    clips: Vec<PathBuf>,
    /// The method whose table to write, or to check [default with --check: all that have one]
    #[arg(long, value_name = "NAME", required_unless_present = "check")]
    method: Option<Method>,
    /// Use only the first frames of each clip
    #[arg(long, value_name = "N", default_value_t = 40)]
    frames: u64,
    /// Write nothing. Fail if code and specification differ, or if a table suits the clips badly
    /// [default clips: the fixtures]
    #[arg(long)]
    check: bool,
}

fn adaptive_methods() -> impl Iterator<Item = Method> {
    Method::ALL.iter().copied().filter(|&method| !training::contexts(method).is_empty())
}

pub(crate) fn run(args: &Args) -> Result<()> {
    if let Some(method) = args.method {
        ensure!(adaptive_methods().any(|known| known == method), "method {method} has no table to train");
    }
    for method in adaptive_methods().filter(|&method| args.method.is_none_or(|named| named == method)) {
        if args.check {
            println!("{}", check::run(method, &args.clips, args.frames)?);
            continue;
        }
        let table = Samples::gather(method, &args.clips, args.frames)?.train();
        for (path, text) in
            [(Table::code_path(method), table.code()), (Table::page_path(method), table.page())]
        {
            fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
            println!("wrote {}", path.display());
        }
    }
    Ok(())
}
