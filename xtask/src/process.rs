//! Running other programs.

use std::env;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, ensure};

/// Whether `program` is on the `PATH`.
pub(crate) fn is_installed(program: &str) -> bool {
    let file = format!("{program}{}", env::consts::EXE_SUFFIX);
    env::var_os("PATH").is_some_and(|path| env::split_paths(&path).any(|folder| folder.join(&file).is_file()))
}

/// Whether a compiler is there and has a target's standard library, as after `rustup target add`.
pub(crate) fn has_target(rustc: &Path, target: &str) -> bool {
    let library = output(Command::new(rustc).args(["--print", "target-libdir", "--target", target]));
    library.is_ok_and(|library| Path::new(library.trim()).is_dir())
}

/// Runs a command on our own terminal, and fails if it does.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| cannot_start(command))?;
    ensure!(status.success(), "{command:?} failed ({status})");
    Ok(())
}

/// Runs a command quietly and returns what it printed.
pub(crate) fn output(command: &mut Command) -> Result<String> {
    Ok(String::from_utf8_lossy(&capture(command)?.stdout).into_owned())
}

/// Runs a command quietly and returns what it wrote to standard error.
pub(crate) fn messages(command: &mut Command) -> Result<String> {
    Ok(String::from_utf8_lossy(&capture(command)?.stderr).into_owned())
}

/// If the command fails, its first messages go into the error.
fn capture(command: &mut Command) -> Result<Output> {
    let output = command.stdin(Stdio::null()).output().with_context(|| cannot_start(command))?;
    let messages = String::from_utf8_lossy(&output.stderr).lines().take(3).collect::<Vec<_>>().join("; ");
    let program = Path::new(command.get_program()).file_name().unwrap_or_default();
    ensure!(output.status.success(), "{} ended with {}: {messages}", program.display(), output.status);
    Ok(output)
}

pub(crate) fn cannot_start(command: &Command) -> String {
    format!("cannot start {}; is it installed?", command.get_program().display())
}
