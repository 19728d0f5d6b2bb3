//! `cargo xtask train`: the probabilities that each slice's service part starts from.
//!
//! A table stands twice, in its method's code and in the specification. Both are part of the format, so
//! training anew after a release needs a new feature of the format.

mod check;
mod samples;
mod table;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use polyadic_frame::Method;
use polyadic_frame::training::Table as Id;

use self::{samples::Samples, table::Table};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The clips to train on. Leave some out, to measure by
    #[arg(value_name = "CLIP", required_unless_present = "check")]
    clips: Vec<PathBuf>,
    /// The table to write or to check: transform, transform-zero-delay, transform-anchor, transform-bi or bounded [default with --check: all]
    #[arg(long, alias = "method", value_name = "NAME", required_unless_present = "check")]
    table: Option<String>,
    /// Use only the first frames of each clip
    #[arg(long, value_name = "N", default_value_t = 40)]
    frames: u64,
    /// Write nothing. Fail if code and specification differ, or if a table suits the clips badly
    /// [default clips: the fixtures]
    #[arg(long)]
    check: bool,
}

/// Each table, with its method and its name.
const TABLES: [(Id, Method, &str); 5] = [
    (Id::Transform, Method::Transform, "transform"),
    (Id::ZeroDelay, Method::Transform, "transform-zero-delay"),
    (Id::Anchor, Method::Transform, "transform-anchor"),
    (Id::Bi, Method::Transform, "transform-bi"),
    (Id::Bounded, Method::Bounded, "bounded"),
];

fn method_and_name(id: Id) -> (Method, &'static str) {
    TABLES.iter().find(|table| table.0 == id).map_or((Method::Transform, ""), |table| (table.1, table.2))
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let chosen: Vec<_> =
        TABLES.iter().filter(|table| args.table.as_ref().is_none_or(|name| name == table.2)).collect();
    ensure!(!chosen.is_empty(), "the tables are {}", TABLES.map(|table| table.2).join(", "));
    for &&(id, ..) in &chosen {
        if args.check {
            println!("{}", check::run(id, &args.clips, args.frames)?);
            continue;
        }
        let table = Samples::gather(id, &args.clips, args.frames)?.train();
        for (path, text) in [(Table::code_path(id), table.code()), (Table::page_path(id), table.page())] {
            fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
            println!("wrote {}", path.display());
        }
    }
    Ok(())
}
