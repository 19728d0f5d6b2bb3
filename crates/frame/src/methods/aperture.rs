//! `aperture`: runs of samples within a bound, in the two-component code (Barannik and Dodukh).
//!
//! docs/format/aperture.md gives the syntax.

use polyadic_core_math::{Picture, PictureFormat};
use polyadic_entropy::apertures::Apertures;
use polyadic_entropy::coordinates::CoordinateNumber;
use polyadic_entropy::two_component::TwoComponentCode;
use polyadic_entropy::{PartsReader, PartsWriter};

use super::raster::{RasterDecoder, RasterEncoder, ReadSamples, Samples, WriteSamples};
use super::{Coded, Job, MethodDecoder, MethodEncoder};

/// The shape of the coordinate arrays.
const ROWS: u16 = 8;
const COLUMNS: u16 = 16;

pub(super) fn encoder(format: PictureFormat, max_error: Option<u16>) -> Box<dyn MethodEncoder> {
    let writer = Writer { code: Code::new(format), max_error: max_error.unwrap_or(0) };
    Box::new(Encoder { writer, raster: RasterEncoder::new(format) })
}

pub(super) fn decoder(format: PictureFormat) -> Box<dyn MethodDecoder> {
    Box::new(RasterDecoder::new(Code::new(format), format))
}

struct Encoder {
    writer: Writer,
    raster: RasterEncoder,
}

impl MethodEncoder for Encoder {
    fn encode(&mut self, source: &Picture, job: &Job) -> Coded {
        if self.raster.repeats(source, job) {
            return Coded::default();
        }
        self.raster.encode(&self.writer, source, job)
    }

    fn reconstruction(&self) -> &Picture {
        self.raster.reconstruction()
    }
}

struct Writer {
    code: Code,
    max_error: u16,
}

impl WriteSamples for Writer {
    fn write(&self, samples: &mut Samples, parts: &mut PartsWriter) {
        for plane in samples {
            let apertures = Apertures::split(plane, self.max_error);
            self.code.arrays.write(&apertures, parts);
            if self.max_error > 0 {
                apertures.restore(plane);
            }
        }
    }
}

struct Code {
    arrays: TwoComponentCode,
    value_bits: u32,
}

impl Code {
    fn new(format: PictureFormat) -> Self {
        let value_bits = format.depth().bits();
        Self { arrays: TwoComponentCode::new(value_bits).with_shape(ROWS, COLUMNS), value_bits }
    }

    /// A plane's size, and what Krivenko and Kolomiytsev's single numbers would make of its arrays of values.
    fn describe(&self, plane: usize, apertures: &Apertures) -> String {
        let arrays = apertures.values().chunks((ROWS * COLUMNS).into());
        let numbers: Vec<_> =
            arrays.flat_map(|array| CoordinateNumber::new(array, self.value_bits)).collect();
        let number_bits: usize = numbers.iter().map(|number| number.size().bits()).sum();
        let rating = numbers.iter().map(CoordinateNumber::rating).sum::<f64>() / numbers.len().max(1) as f64;
        let (count, size) = (apertures.values().len(), self.arrays.size(apertures));
        format!(
            "plane {plane}: {count} apertures, service {} bits, information {} bits; \
             values as single numbers {number_bits} bits, rating {rating:.3}\n",
            size.service, size.information
        )
    }
}

impl ReadSamples for Code {
    fn read(
        &self,
        parts: &mut PartsReader<'_>,
        samples: &mut Samples,
        mut text: Option<&mut String>,
    ) -> Option<()> {
        for (index, plane) in samples.iter_mut().enumerate() {
            let apertures = self.arrays.read(parts, plane.len()).filter(|read| !read.values().is_empty())?;
            apertures.restore(plane);
            if let Some(text) = &mut text {
                text.push_str(&self.describe(index, &apertures));
            }
        }
        Some(())
    }

    /// Sixteen for each aperture that starts among the samples, and one so that a flat area has a share.
    fn weight(samples: &[u16]) -> usize {
        1 + 16 * samples.windows(2).filter(|pair| pair[0] != pair[1]).count()
    }
}
