//! Which macroblocks a frame takes up, and which of them it codes as intra.

use std::time::{Duration, Instant};

use super::settings::Window;
use crate::grid::Grid;

pub(super) struct Schedule {
    grid: Grid,
    /// The macroblocks whose next coding must be intra.
    pub(super) due: Vec<bool>,
    /// What a rolling refresh has yet to make due.
    sweep: Window,
    sweep_per_frame: usize,
    /// Where a frame that cannot take everything starts: where the last such frame stopped.
    pub(super) cursor: usize,
    /// The time that a macroblock took when it was last coded without a search.
    macroblock_time: Option<Duration>,
}

impl Schedule {
    pub(super) fn new(grid: Grid) -> Self {
        let due = vec![false; grid.macroblocks()];
        Self { grid, due, sweep: Window::default(), sweep_per_frame: 0, cursor: 0, macroblock_time: None }
    }

    pub(super) fn start_key(&mut self) {
        self.due.fill(true);
        self.sweep.len = 0;
    }

    pub(super) fn start_refresh(&mut self, frames: u32) {
        self.sweep.len = self.due.len();
        self.sweep_per_frame = self.due.len().div_ceil(frames.max(1) as usize);
    }

    /// Whether a key frame or a refresh is still on its way.
    pub(super) fn is_refreshing(&self) -> bool {
        self.sweep.len > 0 || self.due.contains(&true)
    }

    /// Moves a refresh on by one frame.
    pub(super) fn advance(&mut self) {
        for _ in 0..self.sweep_per_frame.min(self.sweep.len) {
            self.due[self.sweep.start] = true;
            self.sweep = Window { start: (self.sweep.start + 1) % self.due.len(), len: self.sweep.len - 1 };
        }
    }

    /// The macroblocks that there is time for: at least a row, unless the time has already run out.
    pub(super) fn window(&self, deadline: Option<Instant>) -> Window {
        let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let len = match left.zip(self.macroblock_time) {
            Some((Duration::ZERO, _)) => 0,
            Some((left, each)) => (left.div_duration_f64(each) as usize).max(self.grid.columns),
            None => usize::MAX,
        };
        Window { start: self.cursor, len: len.min(self.due.len()) }
    }

    /// Notes the time that `window` took, less that of the search.
    pub(super) fn record(&mut self, window: Window, time: Duration) {
        let Some(each) = time.checked_div(window.len as u32) else { return };
        // One slow frame should not cut the next ones short.
        let each = self.macroblock_time.map_or(each, |before| (3 * before + each) / 4);
        self.macroblock_time = Some(each.max(Duration::from_nanos(1)));
    }
}
