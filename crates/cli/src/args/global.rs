//! The options of every command.

use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::{Context, Result, bail};
use clap::{ArgAction, Args};
use polyadic_frame::SimdLevel;
use polyadic_media::{Input, Limit, Limits, Overwrite, PavReader};

use super::values;
use crate::messages::say;
use crate::outcome::Named;

#[derive(Debug, Args)]
#[command(next_help_heading = "General", next_display_order = 900)]
pub(crate) struct Global {
    /// Threads to code on; 0, the default, is one for each core
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(..=1024))]
    threads: Option<u16>,
    /// The instruction set: auto, scalar, sse2, sse4.2, avx2, avx512 or neon. The bytes are the same
    #[arg(long, global = true, value_name = "LEVEL", default_value = "auto", hide_default_value = true)]
    pub(crate) simd: SimdLevel,
    /// Replace an output that exists
    #[arg(short, long, global = true)]
    force: bool,
    /// Print only errors and damage
    #[arg(short, long, global = true)]
    pub(crate) quiet: bool,
    /// Show each frame and the rate control's steps; twice for more
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub(crate) verbose: u8,
    /// Refuse larger pictures: a count or WxH [default: 8192x8192]
    #[arg(long, global = true, value_name = "N", value_parser = values::pixels)]
    max_pixels: Option<u64>,
    /// Refuse a larger record or image file [default: 1GiB]
    #[arg(long, global = true, value_name = "BYTES", value_parser = values::bytes)]
    max_record_bytes: Option<u64>,
    /// Refuse pictures that need more memory to decode [default: 4GiB]
    #[arg(long, global = true, value_name = "BYTES", value_parser = values::bytes)]
    max_memory: Option<u64>,
}

impl Global {
    /// Makes this thread one of rayon's pool, so that one thread means no other, and no hand-over a frame.
    pub(crate) fn start_threads(&self) -> Result<()> {
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let threads = self.threads.filter(|&threads| threads > 0).map_or_else(cores, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
        pool.build_global().context("the threads do not start; try fewer with --threads")
    }

    /// Whether reading and writing may have threads of their own.
    pub(crate) fn overlaps_io(&self) -> bool {
        rayon::current_num_threads() > 1
    }

    pub(crate) fn overwrite(&self) -> Overwrite {
        if self.force { Overwrite::Replace } else { Overwrite::Refuse }
    }

    pub(crate) fn limits(&self) -> Limits {
        let given = [
            (Limit::Pixels, self.max_pixels),
            (Limit::RecordBytes, self.max_record_bytes),
            (Limit::Memory, self.max_memory),
        ];
        given.into_iter().fold(Limits::default(), |limits, (limit, value)| {
            limits.with(limit, value.unwrap_or(limits.get(limit)))
        })
    }

    pub(crate) fn open_pav(&self, path: &Path) -> Result<PavReader> {
        Input::open(path).and_then(|input| PavReader::new(input, self.limits())).reading(path)
    }

    /// Refuses an output that is one of the inputs, which not even `--force` allows.
    pub(crate) fn protect(&self, inputs: &[impl AsRef<Path>], output: &Path) -> Result<()> {
        if inputs.iter().any(|input| polyadic_media::overwrites(output, input.as_ref())) {
            bail!("{}: the output is the input; choose another name", output.display());
        }
        Ok(())
    }

    /// Prints a command's closing line.
    pub(crate) fn summarise(&self, line: impl std::fmt::Display) {
        if !self.quiet {
            say(line);
        }
    }
}
