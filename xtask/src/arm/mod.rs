//! Runs tests as aarch64 programs under qemu, to show that NEON gives the bytes that x86 does.

use std::process::Command;

use anyhow::Result;

use crate::{process, workspace};

const TARGET: &str = "aarch64-unknown-linux-gnu";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The packages to test
    #[arg(short, long = "package", default_values = ["polyadic-core-math", "polyadic-entropy", "polyadic-frame"])]
    packages: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut cargo = Command::new("cargo");
    cargo.current_dir(workspace::root()).args(["test", "--tests", "--target", TARGET]);
    cargo.args(args.packages.iter().flat_map(|package| ["--package", package]));
    cargo.env("CARGO_TARGET_DIR", workspace::target_folder("arm")?);
    cargo.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
    cargo.env(
        "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER",
        "qemu-aarch64-static -L /usr/aarch64-linux-gnu",
    );
    process::run(&mut cargo)
}
