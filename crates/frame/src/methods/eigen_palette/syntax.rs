//! A slice's fields, written and read.

use std::fmt::Write;

use polyadic_core_math::eigen::{Components, EigenBasis};
use polyadic_core_math::{PictureFormat, SimdLevel};
use polyadic_entropy::palette::{self, PaletteCode};
use polyadic_entropy::{PartsReader, PartsWriter};

use super::colours::{Colours, LEAST_DIVISOR, takes_basis};
use crate::methods::raster::{ReadSamples, Samples, WriteSamples};

const DIVISOR_BITS: u32 = 16;
const CHANNEL_BITS: u32 = 2;
const WEIGHT_BITS: u32 = 12;
/// Alpha less this is signed, as a palette's values are.
const ALPHA_ORIGIN: u16 = 1 << 15;

impl WriteSamples for Colours {
    fn write(&self, samples: &mut Samples, parts: &mut PartsWriter) {
        parts.service.write(self.divisor.into(), DIVISOR_BITS);
        if let Some(basis) = self.basis {
            parts.service.write_each(&basis.order()[..2], CHANNEL_BITS, |channel| channel as u16);
            parts.service.write_each(&basis.weights()[1..], WEIGHT_BITS, |weight| weight);
        }
        let (components, colour_planes) = (self.forward(samples), self.format.layout().colour_planes());
        parts.information.write_each(&components.achromatic, self.format.depth().bits(), |sample| sample);
        for component in &components.chromatic[..colour_planes - 1] {
            PaletteCode::new(component).write(parts);
        }
        if let Some(alpha) = samples.get(colour_planes) {
            let values: Vec<_> =
                alpha.iter().map(|sample| sample.wrapping_sub(ALPHA_ORIGIN).cast_signed()).collect();
            PaletteCode::new(&values).write(parts);
        }
        self.inverse(&components, samples);
    }
}

pub(super) struct Reader {
    pub(super) format: PictureFormat,
    pub(super) simd: SimdLevel,
}

impl Reader {
    fn read_colours(&self, parts: &mut PartsReader<'_>) -> Option<Colours> {
        let mut field = |bits| parts.service.read(bits) as u16;
        let divisor = Some(field(DIVISOR_BITS)).filter(|&divisor| divisor >= LEAST_DIVISOR)?;
        let mut basis = None;
        if takes_basis(self.format) {
            let leading = [CHANNEL_BITS; 2].map(&mut field).map(usize::from);
            basis = Some(EigenBasis::from_parts(leading, [WEIGHT_BITS; 2].map(field))?);
        }
        Some(Colours { format: self.format, simd: self.simd, basis, divisor })
    }
}

impl ReadSamples for Reader {
    fn read(
        &self,
        parts: &mut PartsReader<'_>,
        samples: &mut Samples,
        mut text: Option<&mut String>,
    ) -> Option<()> {
        let (colours, depth) = (self.read_colours(parts)?, self.format.depth());
        if let Some(text) = &mut text {
            let _ = writeln!(text, "divisor {}", colours.divisor);
            if let Some(basis) = colours.basis {
                let _ = writeln!(text, "channels {:?}, weights {:?}", basis.order(), basis.weights());
            }
        }
        let mut components = Components { achromatic: vec![0; samples[0].len()], ..Components::default() };
        parts.information.read_each(&mut components.achromatic, depth.bits(), |sample| sample);
        let mut read_palette = |name: &str, len| {
            let mut values = vec![0; len];
            let entries = palette::read(parts, &mut values)?;
            if let Some(text) = &mut text {
                let (len, first) = (entries.len(), &entries[..entries.len().min(4)]);
                let bits = len.next_power_of_two().ilog2();
                let _ = writeln!(text, "{name}: {len} entries from {first:?}, indices of {bits} bits");
            }
            Some(values)
        };
        let colour_planes = self.format.layout().colour_planes();
        for plane in 1..colour_planes {
            components.chromatic[plane - 1] = read_palette(["X2", "X3"][plane - 1], samples[plane].len())?;
        }
        if let Some(alpha) = samples.get_mut(colour_planes) {
            let sample =
                |value: i16| value.cast_unsigned().wrapping_add(ALPHA_ORIGIN).min(depth.max_sample());
            *alpha = read_palette("alpha", alpha.len())?.into_iter().map(sample).collect();
        }
        colours.inverse(&components, samples);
        Some(())
    }

    fn weight(samples: &[u16]) -> usize {
        samples.len()
    }
}
