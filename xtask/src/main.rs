//! The project's chores, run as `cargo xtask NAME`. Each has a folder with its `Args` and `run`.

mod arm;
mod process;
mod workspace;

use clap::Parser;

/// Measures, trains and checks polyadic.
#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Cross-build for aarch64 and run the kernel tests and snapshots under qemu
    Arm(arm::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Arm(args) => arm::run(&args),
    }
}
