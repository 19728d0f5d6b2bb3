//! A picture's luma as plain 16-bit samples, so that a metric is written once for every depth.

use polyadic_core_math::{Picture, Plane, Sample};

/// The samples of plane 0 in raster order, with no padding.
pub(super) fn luma(picture: &Picture) -> Vec<u16> {
    fn append<T: Sample>(planes: &[Plane<T>], samples: &mut Vec<u16>) {
        for row in planes.iter().take(1).flat_map(Plane::rows) {
            samples.extend(row.iter().map(|&sample| -> u16 { sample.into() }));
        }
    }
    let mut samples = Vec::with_capacity(picture.format().width() * picture.format().height());
    // A picture has planes of only one of these types.
    append(picture.planes::<u8>(), &mut samples);
    append(picture.planes::<u16>(), &mut samples);
    samples
}
