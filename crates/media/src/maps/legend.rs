//! The key under a panel.

use super::canvas::{Canvas, Colour, WHITE};

/// The height of a line of text, in pixels.
pub(super) const LINE: usize = 18;
const COLUMN: usize = 208;
const COLUMNS: usize = 3;
const ROWS: usize = 3;
const SWATCH: usize = 12;

pub(super) const WIDTH: usize = COLUMNS * COLUMN;
pub(super) const HEIGHT: usize = (1 + ROWS) * LINE;

/// What stands before an entry's words.
#[derive(Clone, Copy)]
pub(super) enum Mark {
    Area(Colour),
    Line,
}

pub(super) struct Legend {
    pub(super) heading: String,
    /// At most nine.
    pub(super) entries: Vec<(Mark, String)>,
}

impl Legend {
    pub(super) fn draw(&self, canvas: &mut Canvas, left: usize, top: usize) {
        canvas.text(&self.heading, left, top);
        for (index, (mark, words)) in self.entries.iter().enumerate() {
            let (left, top) = (left + index % COLUMNS * COLUMN, top + (1 + index / COLUMNS) * LINE);
            let (rows, colour) = match *mark {
                Mark::Area(colour) => (0..SWATCH, colour),
                Mark::Line => (SWATCH / 2..SWATCH / 2 + 1, WHITE),
            };
            rows.for_each(|y| (0..SWATCH).for_each(|x| canvas.paint(left + x, top + y, |_| colour)));
            canvas.text(words, left + SWATCH + 6, top);
        }
    }
}

/// `part` as a percentage of `whole`.
pub(super) fn share(part: usize, whole: usize) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}
