//! What each code of the stationary background saves (Larin, chapter 5).

use anyhow::Result;
use polyadic_entropy::adaptive_base::AdaptiveBaseCode;
use polyadic_entropy::runs::{Alphabets, Runs};
use polyadic_frame::{EncoderConfig, Method};

use super::{Column, by_clip, luma, share, times};
use crate::measure::{Clip, Table};

/// Values of ΔP at 8 bits: one that leaves some noise, and one that leaves only what moves.
pub(super) const THRESHOLDS: [u16; 2] = [4, 16];

/// Bits of predicted frames, plain and in each code.
#[derive(Default)]
struct Bits {
    samples: usize,
    dynamic: usize,
    one_alphabet: usize,
    two_alphabets: usize,
    magnitudes: usize,
    signs: usize,
}

impl Bits {
    fn add(&mut self, source: &[u16], last: &[u16], threshold: u16, depth: u32) {
        let is_dynamic = |(new, old): (&u16, &u16)| new.abs_diff(*old) > threshold;
        let mask: Runs = source.iter().zip(last).map(is_dynamic).collect();
        let dynamic = || source.iter().zip(last).filter(|&pair| is_dynamic(pair));
        let magnitudes: Vec<_> = dynamic().map(|(new, old)| new.abs_diff(*old) - threshold).collect();
        self.samples += source.len();
        self.dynamic += magnitudes.len();
        self.one_alphabet += mask.bit_len(Alphabets::One);
        self.two_alphabets += mask.bit_len(Alphabets::Two);
        self.magnitudes += AdaptiveBaseCode::new(depth).size(&magnitudes).bits();
        self.signs += dynamic().map(|(new, old)| new < old).collect::<Runs>().bit_len(Alphabets::One);
    }
}

pub(super) fn table(clips: &[&Clip], threshold: u16) -> Result<Table> {
    let columns: [Column; 5] = [
        ("dynamic samples", share),
        ("mask shrinks, times", times),
        ("two alphabets save", share),
        ("magnitudes save", share),
        ("signs save", share),
    ];
    by_clip(&format!("The stationary background on luma, at ΔP {threshold}"), columns, clips, |clip| {
        let depth = clip.format().depth().bits();
        let (mut bits, threshold) = (Bits::default(), threshold << (depth - 8));
        let config = EncoderConfig::new(clip.info).method(Method::ClassicBackground).keyint(0);
        let (mut encoder, mut pictures) = (config.filter_threshold(threshold).build()?, clip.pictures()?);
        let mut last: Option<Vec<u16>> = None;
        while let Some(picture) = pictures.next()? {
            last.inspect(|last| bits.add(&luma(picture), last, threshold, depth));
            encoder.encode(picture)?;
            last = Some(luma(encoder.reconstruction()));
        }
        let over = |above: usize, below: usize| above as f64 / below as f64;
        Ok([
            over(bits.dynamic, bits.samples),
            over(bits.samples, bits.two_alphabets),
            1.0 - over(bits.two_alphabets, bits.one_alphabet),
            1.0 - over(bits.magnitudes, bits.dynamic * depth as usize),
            1.0 - over(bits.signs, bits.dynamic),
        ])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_samples_past_the_threshold_are_counted() {
        let mut bits = Bits::default();
        bits.add(&[10, 14, 15, 3], &[10; 4], 4, 8);
        // Magnitudes 1 and 3: a maximum of 8 bits, and two columns of base 4.
        assert_eq!((bits.samples, bits.dynamic, bits.magnitudes), (4, 2, 8 + 2 * 2));
    }
}
