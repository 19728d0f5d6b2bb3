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
    pub(crate) fn time(self, commands: &[Command]) -> Result<Vec<Option<f64>>> {
        let mut times = vec![Vec::new(); commands.len()];
        for _ in 0..self.runs {
            for (command, times) in commands.iter().zip(&mut times) {
                times.extend(self.once(command)?);
            }
        }
        Ok(times.into_iter().map(median).collect())
    }

    /// ffmpeg loads some hundred libraries before it does anything, so its own clock counts, which starts after that.
    fn once(self, command: &Command) -> Result<Option<f64>> {
        let mut run = match self.core {
            Some(core) => under("taskset", &["--cpu-list", &core.to_string()], command),
            None => {
                let mut run = Command::new(command.get_program());
                run.args(command.get_args());
                run
            }
        };
        let is_ffmpeg = command.get_program() == "ffmpeg";
        if is_ffmpeg {
            run.args(["-benchmark", "-nostats", "-v", "info"]);
        }
        let start = Instant::now();
        let messages = process::messages(run.stdout(Stdio::null()))?;
        Ok(if is_ffmpeg { ffmpeg_seconds(&messages) } else { Some(start.elapsed().as_secs_f64()) })
    }
}

/// The clock counts milliseconds, so a run of only a few has no figure.
fn ffmpeg_seconds(messages: &str) -> Option<f64> {
    let (seconds, _) = messages.rsplit_once("rtime=")?.1.split_once('s')?;
    seconds.parse().ok().filter(|&seconds| seconds >= 0.005)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_ignores_a_stray_run() {
        assert_eq!(median(vec![1.5, 90.0, 1.0]), Some(1.5));
        assert_eq!(median(vec![2.0, 90.0, 1.0, 3.0]), Some(2.5));
        assert_eq!(median(Vec::new()), None);
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn ffmpeg_is_timed_by_its_own_clock() {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.args("-v error -f lavfi -i testsrc=duration=4:size=vga -f null -".split(' '));
        assert!(Stopwatch::pinned(1).time(&[ffmpeg]).unwrap()[0].is_some());
    }
}
