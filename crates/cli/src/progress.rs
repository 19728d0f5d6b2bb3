//! The progress bar, which only a terminal gets.

use std::io::{self, IsTerminal};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::args::Global;

/// Counts frames on standard error, and clears its line when dropped.
pub(crate) struct Progress(Option<ProgressBar>);

impl Progress {
    /// Whether a bar would be seen, and so whether its length is worth finding out.
    pub(crate) fn is_shown(global: &Global) -> bool {
        !global.quiet && global.verbose == 0 && io::stderr().is_terminal()
    }

    pub(crate) fn new(global: &Global, frames: Option<u64>) -> Self {
        Self(Self::is_shown(global).then(|| {
            let (bar, template) = match frames {
                Some(frames) => {
                    (ProgressBar::new(frames), "{wide_bar} {pos}/{len} frames, {per_sec:0}, {eta} left")
                }
                None => (ProgressBar::no_length(), "{spinner} {pos} frames, {per_sec:0}, {elapsed}"),
            };
            let style =
                ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
            bar.with_style(style).with_finish(ProgressFinish::AndClear)
        }))
    }

    pub(crate) fn advance(&self) {
        self.0.iter().for_each(|bar| bar.inc(1));
    }
}
