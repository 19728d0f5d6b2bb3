//! Where things are in the checkout.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

/// The top of the checkout.
pub(crate) fn root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}

/// A folder under `target/` for a task's own files, made if it is missing.
pub(crate) fn target_folder(name: &str) -> Result<PathBuf> {
    let target = env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), PathBuf::from);
    let folder = std::path::absolute(target.join(name))?;
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    Ok(folder)
}

/// Cargo, at the top of the checkout.
pub(crate) fn cargo() -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.current_dir(root());
    cargo
}

/// Builds the `polyadic` program as `cargo install` would, and returns its path.
pub(crate) fn build_polyadic() -> Result<PathBuf> {
    crate::process::run(cargo().args(["build", "--release", "--package", "polyadic-cli"]))?;
    Ok(target_folder("release")?.join(format!("polyadic{}", env::consts::EXE_SUFFIX)))
}
