//! Parts of the picture that get a quality of their own.

use std::str::FromStr;

use polyadic_core_math::PictureFormat;

use super::settings::invalid;
use crate::ConfigError;
use crate::grid::{Grid, MACROBLOCK};

/// A rectangle that `transform` codes finer or coarser than the rest, by so many points of [`Quality`](crate::Quality).
///
/// It parses from `X,Y,WxH:OFFSET`. Quality goes by 16×16 macroblocks: a finer region takes in every one that it touches, and a
/// coarser one only those that lie wholly within it. Where regions overlap, the last counts.
///
/// ```
/// use polyadic_frame::Region;
///
/// assert_eq!("320,40,96x200:+20".parse(), Region::new((320, 40), (96, 200), 20));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[doc(alias = "ROI")]
pub struct Region {
    origin: (usize, usize),
    size: (usize, usize),
    offset: i8,
}

impl Region {
    /// The top left corner and the size are in pixels. `offset` is from −99 to 99, and finer if it is positive.
    pub fn new(origin: (usize, usize), size: (usize, usize), offset: i32) -> Result<Self, ConfigError> {
        if size.0 == 0 || size.1 == 0 {
            return Err(invalid("a region's size", "at least 1x1", format!("{}x{}", size.0, size.1)));
        }
        if !(-99..=99).contains(&offset) {
            return Err(invalid("a region's offset", "from -99 to 99", offset));
        }
        Ok(Self { origin, size, offset: offset as i8 })
    }

    /// A region may reach past the picture's edge, but one that starts there is a mistake.
    pub(super) fn check(&self, format: PictureFormat) -> Result<(), ConfigError> {
        let (x, y) = self.origin;
        if x < format.width() && y < format.height() {
            Ok(())
        } else {
            Err(invalid("a region's corner", "within the picture", format!("{x},{y}")))
        }
    }

    /// Sets the offset of each of its macroblocks in a map of the whole picture.
    pub(crate) fn paint(&self, format: PictureFormat, offsets: &mut [i8]) {
        let span = |start: usize, len: usize, side: usize| match start.saturating_add(len).min(side) {
            end if self.offset >= 0 => start / MACROBLOCK..end.div_ceil(MACROBLOCK),
            end if end == side => start.div_ceil(MACROBLOCK)..end.div_ceil(MACROBLOCK),
            end => start.div_ceil(MACROBLOCK)..end / MACROBLOCK,
        };
        let grid = Grid::new(format);
        for row in span(self.origin.1, self.size.1, format.height()) {
            for column in span(self.origin.0, self.size.0, format.width()) {
                offsets[grid.number((column, row))] = self.offset;
            }
        }
    }
}

impl FromStr for Region {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        let fields = || {
            let (place, offset) = text.split_once(':')?;
            let (origin, size) = place.rsplit_once(',')?;
            let pair = |(a, b): (&str, &str)| a.parse().ok().zip(b.parse().ok());
            Some((pair(origin.split_once(',')?)?, pair(size.split_once('x')?)?, offset.parse().ok()?))
        };
        let (origin, size, offset) =
            fields().ok_or_else(|| invalid("a region", "X,Y,WxH:OFFSET, such as 320,40,96x200:+20", text))?;
        Self::new(origin, size, offset)
    }
}

#[cfg(test)]
mod tests {
    use polyadic_core_math::{BitDepth, Layout};

    use super::*;

    #[test]
    fn a_finer_region_grows_to_whole_macroblocks_and_a_coarser_one_shrinks() {
        let format = PictureFormat::new(56, 32, Layout::Grey, BitDepth::EIGHT).unwrap();
        let painted = |text: &str| {
            let mut offsets = [0; 8];
            text.parse::<Region>().unwrap().paint(format, &mut offsets);
            offsets
        };
        assert_eq!(painted("15,0,2x1:+5"), [5, 5, 0, 0, 0, 0, 0, 0]);
        assert_eq!(painted("15,0,20x31:-5"), [0, -5, 0, 0, 0, 0, 0, 0]);
        assert_eq!(painted("30,16,999x999:-5"), [0, 0, 0, 0, 0, 0, -5, -5]);
        for wrong in ["", "1,2,3x4", "1,2,0x4:5", "1,2,3x4:100", "-1,2,3x4:5", "1,2,3,4:5"] {
            assert!(wrong.parse::<Region>().is_err(), "{wrong}");
        }
    }
}
