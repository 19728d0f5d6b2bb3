//! Builds the browser's player into `target/web`.

mod module;
mod scripts;
mod toolchain;

use std::fs;

use anyhow::{Context, Result};

use crate::workspace;

/// The files that are served as they are, from the top of the checkout.
const COPIED: [&str; 9] = [
    "LICENSE-APACHE",
    "LICENSE-MIT",
    "crates/web/js/README.md",
    "crates/web/js/index.html",
    "crates/web/js/package.json",
    "crates/web/js/polyadic.d.ts",
    "crates/web/js/viewer.css",
    "crates/web/js/viewer.js",
    "crates/web/js/viewer.svg",
];

pub(crate) fn run() -> Result<()> {
    let root = workspace::root();
    let (source, site) = (root.join("crates/web"), root.join("target/web"));
    scripts::install_tools(&source)?;
    let module = module::build(&source)?;

    fs::create_dir_all(&site).with_context(|| format!("cannot make {}", site.display()))?;
    scripts::bundle(&source, &site)?;
    fs::copy(module, site.join("polyadic.wasm"))?;
    for file in COPIED.map(|file| root.join(file)) {
        fs::copy(&file, site.join(file.file_name().unwrap_or_default()))
            .with_context(|| format!("cannot copy {}", file.display()))?;
    }
    println!("The player is in {}. Serve that folder, and open index.html.", site.display());
    Ok(())
}
