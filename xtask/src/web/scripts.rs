//! Bundles the scripts with esbuild: one for the page, and one for the worker.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::process;

/// Installs the lock file's packages, unless they are there.
pub(super) fn install_tools(source: &Path) -> Result<()> {
    process::output(npm(source).arg("--version"))
        .context("the player's scripts need Node.js 20 or later, with npm")?;
    if process::output(npm(source).arg("ls")).is_err() {
        process::run(npm(source).args(["ci", "--ignore-scripts"]))?;
    }
    Ok(())
}

pub(super) fn bundle(source: &Path, site: &Path) -> Result<()> {
    process::run(
        npm(source).args(["run", "--silent", "bundle", "--"]).arg(format!("--outdir={}", site.display())),
    )
}

fn npm(source: &Path) -> Command {
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    npm.current_dir(source);
    npm
}
