//! The aperture split (Barannik and Dodukh).
//!
//! An *aperture* is the longest run of samples that stay inside a band of height `2·max_error`. It is
//! kept as one value and a length. The sample that ends an aperture is too far from it for any one
//! value to serve both, so neighbouring values always differ.
//!
//! ```
//! use polyadic_entropy::apertures::Apertures;
//!
//! let apertures = Apertures::split(&[10, 12, 11, 20, 21, 22, 22, 5], 1);
//! assert_eq!((apertures.values(), apertures.lengths()), (&[11, 21, 5][..], &[3, 4, 1][..]));
//!
//! let mut samples = [0; 8];
//! apertures.restore(&mut samples);
//! assert_eq!(samples, [11, 11, 11, 21, 21, 21, 21, 5]);
//! ```

/// The two coordinate arrays of a run of samples: each aperture's value and its length.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Apertures {
    pub(crate) values: Vec<u16>,
    pub(crate) lengths: Vec<u32>,
}

impl Apertures {
    /// Splits the first 2³² − 1 `samples` so that none is further than `max_error` from its value.
    ///
    /// Of the values that hold the bound, each aperture takes the nearest to its mean.
    pub fn split(samples: &[u16], max_error: u16) -> Self {
        let height = max_error.saturating_mul(2);
        let mut rest = samples.get(..u32::MAX as usize).unwrap_or(samples);
        let mut apertures = Self::default();
        while let Some(&first) = rest.first() {
            let (mut low, mut high, mut sum, mut length) = (first, first, 0, 0);
            for &sample in rest {
                if high.max(sample) - low.min(sample) > height {
                    break;
                }
                (low, high) = (low.min(sample), high.max(sample));
                (sum, length) = (sum + u64::from(sample), length + 1);
            }
            let mean = if low == high { low } else { ((sum + length / 2) / length) as u16 };
            apertures.values.push(mean.clamp(high.saturating_sub(max_error), low.saturating_add(max_error)));
            apertures.lengths.push(length as u32);
            rest = &rest[length as usize..];
        }
        apertures
    }

    /// The value of each aperture.
    pub fn values(&self) -> &[u16] {
        &self.values
    }

    /// The length of each aperture.
    pub fn lengths(&self) -> &[u32] {
        &self.lengths
    }

    /// Fills `samples`. If damage left the lengths too long they are cut, and if too short the last runs on.
    pub fn restore(&self, mut samples: &mut [u16]) {
        for (&value, &length) in self.values.iter().zip(&self.lengths) {
            let (run, rest) = samples.split_at_mut(samples.len().min(length as usize));
            run.fill(value);
            samples = rest;
        }
        samples.fill(self.values.last().copied().unwrap_or(0));
    }
}
