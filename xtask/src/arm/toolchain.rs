//! Debian's Rust compiler with its aarch64 library, unpacked under `target/`.
//!
//! Installing these packages would add a second `rustc` and a foreign architecture to the
//! machine. Unpacking them changes nothing outside the checkout and needs no root.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::process;

/// Makes `cargo` compile with the toolchain in `folder`, fetching it on first use.
pub(super) fn use_debians(cargo: &mut Command, folder: &Path) -> Result<()> {
    if !folder.exists() {
        eprintln!("rustc has no aarch64 library; unpacking Debian's rustc-web into {}", folder.display());
        fetch(folder).context(
            "cannot fetch Debian's compiler; `rustup target add aarch64-unknown-linux-gnu` also serves",
        )?;
    }
    let libraries = folder.join(format!("usr/lib/{}-linux-gnu", env::consts::ARCH));
    cargo.env("RUSTC", folder.join("usr/bin/rustc")).env("LD_LIBRARY_PATH", libraries);
    Ok(())
}

fn fetch(folder: &Path) -> Result<()> {
    let work = tempfile::tempdir_in(folder.parent().unwrap_or(folder))?;
    let [lists, archives, unpacked] = ["lists", "archives", "unpacked"].map(|name| work.path().join(name));
    fs::create_dir_all(lists.join("partial"))?;
    fs::create_dir_all(archives.join("partial"))?;
    let apt = |arguments: &[&str]| {
        let mut apt = Command::new("apt-get");
        apt.current_dir(&archives).args(["-qq", "-oDebug::NoLocking=1", "-oAPT::Architectures::=arm64"]);
        apt.arg(format!("-oDir::State::lists={}", lists.display()));
        apt.arg(format!("-oDir::Cache={}", work.path().display()));
        process::output(apt.arg(format!("-oDir::Cache::archives={}", archives.display())).args(arguments))
    };
    apt(&["update"])?;
    // This also brings whichever of the compiler's libraries the machine lacks.
    apt(&["install", "--download-only", "--no-install-recommends", "rustc-web"])?;
    apt(&["download", "rustc-web", "libstd-rust-web-dev", "libstd-rust-web-dev:arm64"])?;
    for entry in fs::read_dir(&archives)? {
        let package = entry?.path();
        if package.extension().is_some_and(|extension| extension == "deb") {
            process::run(Command::new("dpkg-deb").arg("--extract").arg(package).arg(&unpacked))?;
        }
    }
    Ok(fs::rename(unpacked, folder)?)
}
