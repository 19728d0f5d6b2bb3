//! Moves planes to and from a byte stream with no copy on the way.

use std::io::{self, ErrorKind, IoSlice, IoSliceMut, Read, Write};

use polyadic_core_math::{BitDepth, Picture, Plane, Sample};

/// The most buffers that one system call takes on Linux and macOS.
const BATCH: usize = 1024;

/// Fills the planes in turn, and returns how many bytes there were to read.
pub(crate) fn read(reader: &mut impl Read, picture: &mut Picture) -> io::Result<usize> {
    match picture.format().depth() {
        BitDepth::EIGHT => read_planes(reader, picture.planes_mut::<u8>()),
        _ => read_planes(reader, picture.planes_mut::<u16>()),
    }
}

/// Writes `prefix` and then the planes, in the processor's byte order.
pub(crate) fn write(writer: &mut impl Write, prefix: &[u8], picture: &Picture) -> io::Result<()> {
    match picture.format().depth() {
        BitDepth::EIGHT => write_planes(writer, prefix, picture.planes::<u8>()),
        _ => write_planes(writer, prefix, picture.planes::<u16>()),
    }
}

/// The samples from one run of visible samples to the next, the length of a run, and the count of runs.
fn runs<T>(plane: &Plane<T>) -> (usize, usize, usize) {
    match plane.contiguous() {
        Some(samples) => (samples.len(), samples.len(), 1),
        None => (plane.stride(), plane.width(), plane.height()),
    }
}

fn read_planes<T: Sample>(reader: &mut impl Read, planes: &mut [Plane<T>]) -> io::Result<usize> {
    let mut buffers = planes.iter_mut().flat_map(|plane| {
        let (stride, length, count) = runs(plane);
        let rows = plane.storage_mut().chunks_mut(stride).take(count);
        rows.map(move |row| IoSliceMut::new(bytemuck::cast_slice_mut(&mut row[..length])))
    });
    let mut total = 0;
    loop {
        let mut batch: [_; 4] = std::array::from_fn(|_| IoSliceMut::new(&mut []));
        let count = batch.iter_mut().zip(&mut buffers).map(|(slot, buffer)| *slot = buffer).count();
        let mut left = &mut batch[..count];
        if left.is_empty() {
            return Ok(total);
        }
        while !left.is_empty() {
            match reader.read_vectored(left) {
                Ok(0) => return Ok(total),
                Ok(bytes) => {
                    total += bytes;
                    IoSliceMut::advance_slices(&mut left, bytes);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
}

fn write_planes<T: Sample>(writer: &mut impl Write, prefix: &[u8], planes: &[Plane<T>]) -> io::Result<()> {
    let samples = planes.iter().flat_map(|plane| {
        let (stride, length, count) = runs(plane);
        plane.storage().chunks(stride).take(count).map(move |row| bytemuck::cast_slice(&row[..length]))
    });
    let mut buffers = std::iter::once(prefix).chain(samples).map(IoSlice::new);
    let mut batch = [IoSlice::new(&[]); BATCH];
    loop {
        let count = batch.iter_mut().zip(&mut buffers).map(|(slot, buffer)| *slot = buffer).count();
        let mut left = &mut batch[..count];
        if left.is_empty() {
            return Ok(());
        }
        while !left.is_empty() {
            match writer.write_vectored(left) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(bytes) => IoSlice::advance_slices(&mut left, bytes),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
}

/// Makes `copy` equal to `picture`, in the storage that it has if the format is the same.
pub(crate) fn copy(picture: &Picture, copy: &mut Picture) {
    fn rows<T: Sample>(from: &Picture, to: &mut Picture) {
        for (from, to) in from.planes::<T>().iter().zip(to.planes_mut::<T>()) {
            from.rows().zip(to.rows_mut()).for_each(|(from, to)| to.copy_from_slice(from));
        }
    }
    if copy.format() != picture.format() {
        *copy = Picture::new(picture.format());
    }
    rows::<u8>(picture, copy);
    rows::<u16>(picture, copy);
}
