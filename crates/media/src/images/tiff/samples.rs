//! Gathers a page's strips or tiles into a picture.

use polyadic_core_math::{BitDepth, Picture, Sample};
use polyadic_frame::Signedness;

use super::compression::{Compression, Rows};
use super::file::TiffFile;
use super::layout::PageLayout;
use super::malformed;
use crate::Result;
use crate::raw::ByteOrder;

/// Reads the page's numbers; or, in a stack with one directory, those that lie `skip` bytes further on.
pub(super) fn read(file: &mut TiffFile, layout: &PageLayout, skip: u64) -> Result<Picture> {
    let mut picture = Picture::new(layout.format);
    match layout.format.depth() {
        BitDepth::EIGHT => read_chunks::<u8>(file, layout, skip, &mut picture),
        _ => read_chunks::<u16>(file, layout, skip, &mut picture),
    }?;
    Ok(picture)
}

fn read_chunks<T: Sample>(
    file: &mut TiffFile,
    layout: &PageLayout,
    skip: u64,
    picture: &mut Picture,
) -> Result<()> {
    let ((width, height), (across, down)) = (layout.format.plane_size(0), layout.chunk_size);
    let (samples, mut values, mut index) = (layout.samples_in_chunk(), Vec::new(), 0);
    for planes in picture.planes_mut::<T>().chunks_mut(samples) {
        for (top, left) in
            (0..height).step_by(down).flat_map(|top| (0..width).step_by(across).map(move |left| (top, left)))
        {
            let rows = Rows { width: across, count: down.min(height - top), bytes_each: layout.row_bytes() };
            let (bytes, visible) = (chunk(file, layout, index, skip, rows)?, across.min(width - left));
            values.resize(visible * samples, 0);
            for (y, row) in (top..top + rows.count).zip(bytes.chunks_exact(rows.bytes_each)) {
                unpack(row, layout, file.order, &mut values);
                for (sample, plane) in planes.iter_mut().enumerate() {
                    let pixels = plane.row_mut(y)[left..].iter_mut().zip(values.chunks_exact(samples));
                    pixels.for_each(|(to, pixel)| *to = T::from_i32(pixel[sample].into()));
                }
            }
            index += 1;
        }
    }
    Ok(())
}

fn chunk(file: &mut TiffFile, layout: &PageLayout, index: usize, skip: u64, rows: Rows) -> Result<Vec<u8>> {
    let offset = *layout.offsets.get(index).ok_or_else(|| malformed("it lists too few strips or tiles"))?;
    let len = match (offset, layout.byte_counts.get(index).copied()) {
        // A sparse file leaves out what is all zeros.
        (0, Some(0)) => return Ok(vec![0; rows.bytes()]),
        (0, _) => return Err(malformed("a strip or a tile has no place")),
        (_, None | Some(0)) if layout.compression == Compression::None => rows.bytes() as u64,
        (_, Some(len)) if layout.compression == Compression::None => len.min(rows.bytes() as u64),
        (_, len) => len.unwrap_or(file.length().saturating_sub(offset)),
    };
    let mut stored = file.read(offset.saturating_add(skip), len)?;
    if layout.is_reversed {
        stored.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }
    layout.compression.expand(stored, rows, file.limits)
}

/// The first samples of a row, as a picture holds them.
fn unpack(row: &[u8], layout: &PageLayout, order: ByteOrder, values: &mut [u16]) {
    let words = values.iter_mut().zip(row.as_chunks().0);
    match (layout.bits, order) {
        (16, ByteOrder::Little) => words.for_each(|(to, &word)| *to = u16::from_le_bytes(word)),
        (16, ByteOrder::Big) => words.for_each(|(to, &word)| *to = u16::from_be_bytes(word)),
        (8, _) => values.iter_mut().zip(row).for_each(|(to, &byte)| *to = byte.into()),
        // Other depths are packed from the top bit down, whatever the byte order.
        (bits, _) => {
            let mut reader = polyadic_entropy::BitReader::new(row);
            values.fill_with(|| reader.read(bits) as u16);
        }
    }
    let spare = 16 - layout.bits;
    if layout.is_differenced {
        let samples = layout.samples_in_chunk();
        for at in samples..values.len() {
            values[at] = values[at].wrapping_add(values[at - samples]) & u16::MAX >> spare;
        }
    }
    if layout.signedness == Signedness::Signed {
        let zero = layout.format.depth().mid_sample();
        values
            .iter_mut()
            .for_each(|value| *value = zero.wrapping_add_signed((*value << spare).cast_signed() >> spare));
    }
}
