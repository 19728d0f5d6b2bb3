//! From planes to the components B, X2 and X3, and back.

use polyadic_core_math::eigen::{self, Components, EigenBasis};
use polyadic_core_math::{Layout, PictureFormat, SimdLevel};

use crate::methods::raster::Samples;

/// At this divisor the chromatic components of 16-bit samples just fit 16 bits.
pub(super) const LEAST_DIVISOR: u16 = 2;

/// Whether every pixel has three channels of its own, as the transform needs.
pub(super) fn takes_basis(format: PictureFormat) -> bool {
    matches!(format.layout(), Layout::Rgb | Layout::Yuv444)
}

/// The transform of one slice.
#[derive(Debug, Clone, Copy)]
pub(super) struct Colours {
    pub(super) format: PictureFormat,
    pub(super) simd: SimdLevel,
    /// Without one, luma is B, and any chroma is measured from neutral.
    pub(super) basis: Option<EigenBasis>,
    pub(super) divisor: u16,
}

impl Colours {
    pub(super) fn forward(&self, samples: &Samples) -> Components {
        if let (Some(basis), [first, second, third, ..]) = (self.basis, samples) {
            return basis.forward_run(self.simd, [first, second, third], self.divisor);
        }
        let mut components = Components { achromatic: samples[0].clone(), ..Components::default() };
        let (chroma, neutral) =
            (&samples[1..self.format.layout().colour_planes()], self.format.depth().mid_sample());
        for (component, plane) in components.chromatic.iter_mut().zip(chroma) {
            component.extend(plane.iter().map(|&sample| eigen::chromatic(sample, neutral, self.divisor)));
        }
        components
    }

    pub(super) fn inverse(&self, components: &Components, samples: &mut Samples) {
        let depth = self.format.depth();
        if let (Some(basis), [first, second, third, ..]) = (self.basis, &mut *samples) {
            return basis.inverse_run(self.simd, components, self.divisor, depth, [first, second, third]);
        }
        samples[0].copy_from_slice(&components.achromatic);
        for (plane, component) in samples[1..].iter_mut().zip(&components.chromatic) {
            for (sample, &value) in plane.iter_mut().zip(component) {
                *sample = eigen::channel(value, depth.mid_sample(), self.divisor, depth);
            }
        }
    }
}
