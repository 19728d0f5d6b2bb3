//! Builds the GStreamer plugin, and puts it alone in a folder for `GST_PLUGIN_PATH`.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::process::Command;

use anyhow::{Context, Result};

use crate::{process, workspace};

const OLDEST_GSTREAMER: &str = "1.20";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Build it quickly, with little optimisation
    #[arg(long)]
    debug: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let headers = ["--atleast-version", OLDEST_GSTREAMER, "gstreamer-video-1.0"];
    process::output(Command::new("pkg-config").args(headers)).ok().with_context(|| {
        format!(
            "this needs pkg-config and the headers of GStreamer {OLDEST_GSTREAMER} or later; on Debian, run\n  \
             apt-get install pkg-config libgstreamer-plugins-base1.0-dev"
        )
    })?;
    // GStreamer tries to load every library under a plugin folder, so the build's own files stay out of it.
    let (build, folder) =
        (workspace::target_folder("gstreamer-build")?, workspace::target_folder("gstreamer")?);
    let mut cargo = workspace::cargo();
    cargo
        .args(["build", "--locked", "--manifest-path", "crates/gstreamer/Cargo.toml", "--target-dir"])
        .arg(&build);
    process::run(cargo.args((!args.debug).then_some("--release")))?;

    let name = format!("{DLL_PREFIX}gstpolyadic{DLL_SUFFIX}");
    let built = build.join(if args.debug { "debug" } else { "release" }).join(&name);
    // Writing over a library would crash the pipelines that have it loaded.
    let (staged, plugin) = (folder.join("new"), folder.join(&name));
    fs::copy(built, &staged)
        .and_then(|_| fs::rename(&staged, &plugin))
        .with_context(|| format!("cannot write {}", plugin.display()))?;
    println!("export GST_PLUGIN_PATH={}", folder.display());
    Ok(())
}
