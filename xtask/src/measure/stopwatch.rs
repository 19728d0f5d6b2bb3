//! Wall-clock times of processes, less the time that each program takes to start.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::Result;

use crate::process;

/// About how much a start-up varies from run to run, as a share of itself.
const START_UP_JITTER: f64 = 0.1;

/// Debian's x264 loads ffmpeg's libraries, which on a short clip takes as long as the encoding.
#[derive(Clone, Copy, Default, clap::Args)]
pub(crate) struct StartUp {
    /// Time whole processes [default: take each program's start-up off its time]
    #[arg(long)]
    with_start_up: bool,
}

impl StartUp {
    /// What the times include, to stand beside the figures.
    pub(crate) fn caption(self) -> &'static str {
        if self.with_start_up { "start-up included" } else { "start-up taken off" }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Stopwatch {
    /// How often each command runs. The median counts.
    runs: usize,
    /// The core that every command is held to.
    core: Option<usize>,
    start_up: StartUp,
}

impl Stopwatch {
    /// Holds each command to one core, where `taskset` can.
    pub(crate) fn pinned(runs: usize) -> Self {
        let core = last_core().filter(|_| process::is_installed("taskset"));
        if core.is_none() && runs > 0 {
            eprintln!("taskset is missing, so timed programs are not held to one core");
        }
        Self { runs, core, start_up: StartUp::default() }
    }

    /// Whether anything is to be timed at all.
    pub(crate) fn is_running(self) -> bool {
        self.runs > 0
    }

    pub(crate) fn unpinned(self) -> Self {
        Self { core: None, ..self }
    }

    pub(crate) fn start_up(self, start_up: StartUp) -> Self {
        Self { start_up, ..self }
    }

    /// The seconds that each command takes. They take turns, so that a busy spell slows them alike.
    pub(crate) fn time(self, commands: &[Command]) -> Result<Vec<Option<f64>>> {
        let mut times = vec![(Vec::new(), Vec::new()); commands.len()];
        for _ in 0..self.runs {
            for (command, (runs, start_ups)) in commands.iter().zip(&mut times) {
                if self.start_up.with_start_up {
                    runs.push(self.wall_seconds(command)?);
                } else if command.get_program() == "ffmpeg" {
                    runs.extend(self.ffmpeg_own_seconds(command)?);
                } else {
                    runs.push(self.wall_seconds(command)?);
                    start_ups.push(self.start_up_seconds(command)?);
                }
            }
        }
        let net = |(runs, start_ups)| less_start_up(median(runs)?, median(start_ups).unwrap_or(0.0));
        Ok(times.into_iter().map(net).collect())
    }

    /// The share of a two-thread command's work during which its other thread was idle, where Linux can tell.
    pub(crate) fn serial_share(self, command: &Command) -> Result<Option<f64>> {
        let before = children_cpu_seconds();
        let wall = (0..self.runs).map(|_| self.wall_seconds(command)).sum::<Result<f64>>()?;
        Ok(children_cpu_seconds().zip(before).and_then(|(after, before)| serial_share(wall, after - before)))
    }

    fn wall_seconds(self, command: &Command) -> Result<f64> {
        let (mut run, start) = (self.on_core(command), Instant::now());
        process::messages(run.stdout(Stdio::null()))?;
        Ok(start.elapsed().as_secs_f64())
    }

    /// How long the command's program takes to load, answer `--version` and end.
    fn start_up_seconds(self, command: &Command) -> Result<f64> {
        let mut run = self.on_core(Command::new(command.get_program()).arg("--version"));
        let start = Instant::now();
        // A program that refuses the option has started all the same, so its exit code is ignored.
        run.stdin(Stdio::null()).output()?;
        Ok(start.elapsed().as_secs_f64())
    }

    /// ffmpeg's own clock starts once it has loaded and has probed its input, which `--version` would miss.
    fn ffmpeg_own_seconds(self, command: &Command) -> Result<Option<f64>> {
        let mut run = self.on_core(command);
        run.args(["-benchmark", "-nostats", "-v", "info"]).stdout(Stdio::null());
        Ok(ffmpeg_seconds(&process::messages(&mut run)?))
    }

    fn on_core(self, command: &Command) -> Command {
        match self.core {
            Some(core) => under("taskset", &["--cpu-list", &core.to_string()], command),
            None => {
                let mut run = Command::new(command.get_program());
                run.args(command.get_args());
                run
            }
        }
    }
}

/// A run that hardly outlasts its program's start-up has no figure.
fn less_start_up(seconds: f64, start_up: f64) -> Option<f64> {
    Some(seconds - start_up).filter(|&net| net > START_UP_JITTER * start_up)
}

/// By Amdahl's law for two cores, `wall = serial + (cpu − serial) / 2`.
fn serial_share(wall: f64, cpu: f64) -> Option<f64> {
    (cpu > 0.0).then(|| (2.0 * wall / cpu - 1.0).clamp(0.0, 1.0))
}

/// The CPU time of all the processes that we have waited for.
fn children_cpu_seconds() -> Option<f64> {
    const TICKS_PER_SECOND: f64 = 100.0;
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    // `cutime` and `cstime` are the 14th and 15th fields after the program's name.
    let ticks = stat.rsplit_once(')')?.1.split_whitespace().skip(13).take(2);
    Some(ticks.map(|ticks| ticks.parse::<f64>().ok()).sum::<Option<f64>>()? / TICKS_PER_SECOND)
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
    fn start_up_is_taken_off_unless_nothing_would_be_left() {
        assert_eq!(less_start_up(0.75, 0.25), Some(0.5));
        assert_eq!(less_start_up(0.26, 0.25), None);
        assert_eq!(less_start_up(0.2, 0.25), None);
    }

    #[test]
    fn one_second_alone_and_three_shared_are_a_quarter_serial() {
        assert_eq!(serial_share(1.0 + 3.0 / 2.0, 4.0), Some(0.25));
        assert_eq!(serial_share(1.0, 0.0), None);
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn ffmpeg_is_timed_by_its_own_clock() {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.args("-v error -f lavfi -i testsrc=duration=4:size=vga -f null -".split(' '));
        assert!(Stopwatch::pinned(1).time(&[ffmpeg]).unwrap()[0].is_some());
    }
}
