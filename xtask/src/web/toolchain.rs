//! A compiler that has the WebAssembly target: the usual one, or else conda-forge's under `target/`.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process;

pub(super) const TARGET: &str = "wasm32-unknown-unknown";
const CONDA_VERSION: &str = "1.96";

/// Makes sure that `cargo` can build for the target. A second compiler goes into `folder`, on first use.
pub(super) fn provide(cargo: &mut Command, folder: &Path) -> Result<()> {
    if process::has_target(Path::new("rustc"), TARGET) {
        return Ok(());
    }
    let (rustc, advice) = (folder.join("bin/rustc"), format!("run `rustup target add {TARGET}`"));
    if !process::has_target(&rustc, TARGET) {
        ensure!(process::is_installed("micromamba"), "rustc cannot build for WebAssembly yet; {advice}");
        eprintln!("rustc has no {TARGET}; installing conda-forge's compiler into {}", folder.display());
        let mut install = Command::new("micromamba");
        install.args(["create", "--quiet", "--yes", "--channel", "conda-forge", "--prefix"]).arg(folder);
        install.args([format!("rust={CONDA_VERSION}"), format!("rust-std-{TARGET}={CONDA_VERSION}")]);
        process::run(&mut install).with_context(|| format!("cannot install it; {advice} instead"))?;
    }
    cargo.env("RUSTC", rustc);
    Ok(())
}
