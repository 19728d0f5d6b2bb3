//! Runs tests as aarch64 programs under qemu, to show that NEON gives the bytes that x86 does.

mod toolchain;

use std::path::Path;

use anyhow::{Result, ensure};

use crate::{process, workspace};

const TARGET: &str = "aarch64-unknown-linux-gnu";
const LINKER: &str = "aarch64-linux-gnu-gcc";
const EMULATOR: &str = "qemu-aarch64-static";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The packages to test
    #[arg(short, long = "package", default_values = ["polyadic-core-math", "polyadic-entropy", "polyadic-frame"])]
    packages: Vec<String>,
    /// Run only the tests whose names contain this
    filter: Option<String>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    ensure!(
        process::is_installed(LINKER) && process::is_installed(EMULATOR),
        "this needs {LINKER} and {EMULATOR}; on Debian, run\n  \
         apt-get install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user-static"
    );
    let folder = workspace::target_folder("arm")?;
    let mut cargo = workspace::cargo();
    cargo.args(["test", "--tests", "--target", TARGET, "--target-dir"]).arg(folder.join("build"));
    cargo.args(args.packages.iter().flat_map(|package| ["--package", package])).args(&args.filter);
    cargo.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", LINKER);
    cargo.env(
        "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER",
        format!("{EMULATOR} -L /usr/aarch64-linux-gnu"),
    );
    // A snapshot that differs must fail, and not be rewritten from the ARM run.
    cargo.env("INSTA_UPDATE", "no").env("INSTA_WORKSPACE_ROOT", workspace::root());
    if !process::has_target(Path::new("rustc"), TARGET) {
        toolchain::use_debians(&mut cargo, &folder.join("toolchain"))?;
    }
    process::run(&mut cargo)
}
