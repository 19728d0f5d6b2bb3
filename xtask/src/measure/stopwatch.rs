//! Wall-clock times of whole processes.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::Result;

use crate::process;

#[derive(Clone, Copy)]
pub(crate) struct Stopwatch {
    /// How often each command runs. The median counts.
    runs: usize,
    /// The core that every command is held to.
    core: Option<usize>,
}

impl Stopwatch {
    /// Holds each command to one core, where `taskset` can.
    pub(crate) fn pinned(runs: usize) -> Self {
        let core = last_core().filter(|_| process::is_installed("taskset"));
        if core.is_none() && runs > 0 {
            eprintln!("taskset is missing, so timed programs are not held to one core");
        }
        Self { runs, core }
    }

    /// Whether anything is to be timed at all.
    pub(crate) fn is_running(self) -> bool {
        self.runs > 0
    }

    pub(crate) fn unpinned(self) -> Self {
        Self { core: None, ..self }
    }

    /// The seconds that each command takes. They take turns, so that a busy spell slows them alike.
    ///
    /// ffmpeg loads some hundred libraries before it does anything, and that time is taken off.
    /// A run too short to tell from it has no figure.
    pub(crate) fn time(self, commands: &[Command]) -> Result<Vec<Option<f64>>> {
        let is_ffmpeg = |command: &Command| command.get_program() == "ffmpeg";
        let mut start_ups = Vec::new();
        let mut times = vec![Vec::new(); commands.len()];
        for _ in 0..self.runs {
            for (command, times) in commands.iter().zip(&mut times) {
                if is_ffmpeg(command) {
                    start_ups.push(self.once(Command::new("ffmpeg").arg("-version"))?);
                }
                times.push(self.once(command)?);
            }
        }
        let start_up = median(start_ups).unwrap_or(0.0);
        let net = |(command, times)| {
            let overhead = if is_ffmpeg(command) { start_up } else { 0.0 };
            median(times).map(|seconds| seconds - overhead).filter(|&seconds| seconds > overhead / 10.0)
        };
        Ok(commands.iter().zip(times).map(net).collect())
    }

    fn once(self, command: &Command) -> Result<f64> {
        let mut run = Command::new(command.get_program());
        run.args(command.get_args());
        if let Some(core) = self.core {
            run = under("taskset", &["--cpu-list", &core.to_string()], command);
        }
        let start = Instant::now();
        process::output(run.stdout(Stdio::null()))?;
        Ok(start.elapsed().as_secs_f64())
    }
}

/// The last core that we may use. The first serves most interrupts.
fn last_core() -> Option<usize> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let cores = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"))?;
    cores.trim().rsplit(['-', ',']).next()?.parse().ok()
}

/// `command` as the last arguments of another program.
pub(crate) fn under(program: &str, options: &[&str], command: &Command) -> Command {
    let mut outer = Command::new(program);
    outer.args(options).arg(command.get_program()).args(command.get_args());
    outer
}

/// One figure over another, if both were measured.
pub(crate) fn ratio(above: impl Into<Option<f64>>, below: Option<f64>) -> Option<f64> {
    Some(above.into()? / below?)
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some(values[last / 2].midpoint(values[last.div_ceil(2)]))
}
