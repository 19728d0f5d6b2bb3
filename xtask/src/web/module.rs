//! The WebAssembly module and its bindings.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::toolchain::{self, TARGET};
use crate::{process, workspace};

const FLAGS: [&str; 3] = [
    "-Ctarget-feature=+simd128",
    // Less inlining and unrolling make the module smaller, and no slower. An `opt-level` of "s" halves its speed.
    "-Cllvm-args=-inline-threshold=100",
    "-Cllvm-args=-unroll-runtime=false",
];

/// Builds the module, writes its bindings among the scripts, and returns its path.
pub(super) fn build(source: &Path) -> Result<PathBuf> {
    let build = workspace::target_folder("web-build")?;
    let cargo = |verb: &str| {
        let mut cargo = workspace::cargo();
        cargo.current_dir(source).args([verb, "--locked", "--target-dir"]).arg(&build);
        cargo
    };
    let mut compile = cargo("build");
    compile.args(["--release", "--target", TARGET]).env("CARGO_ENCODED_RUSTFLAGS", flags().join("\x1f"));
    toolchain::provide(&mut compile, &build.join("toolchain"))?;
    process::run(&mut compile)?;

    let (compiled, bindings) =
        (build.join(TARGET).join("release/polyadic_web.wasm"), source.join("js/lib/codec"));
    process::run(
        cargo("run").args(["--package", "polyadic-web-bindgen", "--"]).arg(compiled).arg(&bindings),
    )?;
    Ok(bindings.join("codec_bg.wasm"))
}

/// The module is published, so it must not name the builder's folders.
fn flags() -> Vec<String> {
    let folders = env::var_os("CARGO_HOME").map(PathBuf::from).into_iter().chain([workspace::root().into()]);
    let remapped = folders.map(|folder| format!("--remap-path-prefix={}=", folder.display()));
    remapped.chain(FLAGS.map(String::from)).collect()
}
