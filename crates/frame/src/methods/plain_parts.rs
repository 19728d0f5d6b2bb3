//! A slice's two parts, for the methods whose service part is plain bits.

use std::ops::Range;

use polyadic_entropy::{CodeSize, PartsReader, PartsWriter};

use super::Malformed;
use crate::grid::Grid;
use crate::stream::Slice;

/// Makes a slice of `parts`, and empties them.
pub(super) fn seal(grid: Grid, macroblocks: Range<usize>, parts: &mut PartsWriter) -> Slice {
    Slice::build(grid, macroblocks, parts.joined_len(), |out| parts.join_into(out))
}

/// The bits read so far, or an error if they ran past the slice.
pub(super) fn bits_read(parts: &PartsReader<'_>) -> Result<CodeSize, Malformed> {
    let size = CodeSize { service: parts.service.position(), information: parts.information.position() };
    if parts.overran() { Err(Malformed) } else { Ok(size) }
}

/// The size of a slice that has been read, or an error if any number of it was out of range.
pub(super) fn finish(parts: &PartsReader<'_>) -> Result<CodeSize, Malformed> {
    if parts.spoiled_numbers() > 0 { Err(Malformed) } else { bits_read(parts) }
}
