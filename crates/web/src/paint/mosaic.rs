//! Bilinear demosaicing.

use polyadic_frame::{BayerPattern, Plane, Sample};

/// The red, green and blue of each pixel in row `y`.
pub(super) fn row<T: Sample>(
    plane: &Plane<T>,
    pattern: BayerPattern,
    y: usize,
) -> impl Iterator<Item = [i32; 3]> {
    let (red_x, red_y) = match pattern {
        BayerPattern::Grbg => (1, 0),
        BayerPattern::Gbrg => (0, 1),
        BayerPattern::Bggr => (1, 1),
        _ => (0, 0),
    };
    let ([above, below], row) = (neighbours(y, plane.height()).map(|y| plane.row(y)), plane.row(y));
    (0..row.len()).map(move |x| {
        let [left, right] = neighbours(x, row.len());
        let beside = |row: &[T]| row[left].to_i32() + row[right].to_i32();
        let (own, across, down) = (row[x].to_i32(), beside(row), above[x].to_i32() + below[x].to_i32());
        let (cross, corners) = ((across + down + 2) / 4, (beside(above) + beside(below) + 2) / 4);
        match (x % 2 == red_x, y % 2 == red_y) {
            (true, true) => [own, cross, corners],
            (false, true) => [(across + 1) / 2, own, (down + 1) / 2],
            (true, false) => [(down + 1) / 2, own, (across + 1) / 2],
            (false, false) => [corners, cross, own],
        }
    })
}

/// The places on either side. An edge mirrors, which keeps each under a filter of the right colour.
fn neighbours(at: usize, count: usize) -> [usize; 2] {
    let before = at.checked_sub(1).unwrap_or(1.min(count - 1));
    [before, if at + 1 < count { at + 1 } else { before }]
}
