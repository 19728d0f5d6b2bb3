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

use std::hint::select_unpredictable;

/// The samples that are split before their apertures are given values.
const BATCH: usize = 256;
/// An aperture of up to this length is restored by one store, whose excess the next one overwrites.
const SHORT: usize = 16;

/// The samples of one aperture.
#[derive(Clone, Copy)]
struct Run {
    low: u16,
    high: u16,
    length: u32,
    sum: u64,
}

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
        let samples = samples.get(..u32::MAX as usize).unwrap_or(samples);
        let (height, mut apertures) = (max_error.saturating_mul(2), Self::default());
        let Some(&first) = samples.first() else { return apertures };
        let mut open = Run { low: first, high: first, length: 0, sum: 0 };
        let mut closed = [open; BATCH];
        for batch in samples.chunks(BATCH) {
            // Where an aperture ends cannot be foreseen, so this loop has no branch to mispredict.
            let mut count = 0;
            for &sample in batch {
                closed[count % BATCH] = open;
                let (low, high) = (open.low.min(sample), open.high.max(sample));
                let ends = high - low > height;
                count += usize::from(ends);
                open = Run {
                    low: select_unpredictable(ends, sample, low),
                    high: select_unpredictable(ends, sample, high),
                    length: select_unpredictable(ends, 0, open.length) + 1,
                    sum: select_unpredictable(ends, 0, open.sum) + u64::from(sample),
                };
            }
            apertures.append(&closed[..count], max_error);
        }
        apertures.append(&[open], max_error);
        apertures
    }

    fn append(&mut self, runs: &[Run], max_error: u16) {
        self.lengths.extend(runs.iter().map(|run| run.length));
        self.values.extend(runs.iter().map(|&Run { low, high, length, sum }| {
            let mean =
                if max_error == 0 { low } else { ((sum + u64::from(length / 2)) / u64::from(length)) as u16 };
            mean.max(high.saturating_sub(max_error)).min(low.saturating_add(max_error))
        }));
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
            let length = samples.len().min(length as usize);
            match samples.first_chunk_mut() {
                Some(short) if length <= SHORT => *short = [value; SHORT],
                _ => samples[..length].fill(value),
            }
            samples = &mut samples[length..];
        }
        samples.fill(self.values.last().copied().unwrap_or(0));
    }
}
