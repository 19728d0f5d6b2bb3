//! The claims about still pictures: tuples (Barannik and Turenko) and coordinate arrays (Krivenko and Kolomiytsev).

use anyhow::{Context, Result};
use polyadic_core_math::dct::{Dct, QualityFactor, Quantiser, StepTable, to_zigzag};
use polyadic_core_math::{BitDepth, SimdLevel};
use polyadic_entropy::apertures::Apertures;
use polyadic_entropy::coordinates::CoordinateNumber;
use polyadic_entropy::tuples::TupleCode;

use super::{Column, by_clip, luma, share, times};
use crate::measure::{Clip, Table};

/// The paper's `log2 cmax`, a level's bits without tuples. It gives no value; this is the width of its λc.
const PLAIN_BITS: f64 = 8.0;

/// The first plane of a clip's first frame, cut to 8 bits.
fn first_luma(clip: &Clip) -> Result<Vec<u16>> {
    let samples = luma(clip.pictures()?.next()?.context("it has no frames")?);
    Ok(samples.iter().map(|sample| sample >> (clip.format().depth().bits() - 8)).collect())
}

/// The two terms of the paper's `1 − n·log2(λℓ·λc) / (coded positions · log2 cmax)`, for one block.
fn tuple_terms(ac: &[i16; 63]) -> [f64; 2] {
    let code = TupleCode::new(ac);
    let positions = ac.iter().rposition(|&level| level != 0).map_or(0, |last| last + 1);
    let base = f64::from(code.longest_run()) * f64::from(code.largest_magnitude());
    [code.count() as f64 * base.max(1.0).log2(), positions as f64 * PLAIN_BITS]
}

pub(super) fn tuples(clips: &[&Clip]) -> Result<Table> {
    let columns: [Column; 4] = [("QF 0", share), ("QF 1", share), ("QF 3", share), ("QF 10", share)];
    let dct = Dct::new(BitDepth::EIGHT, SimdLevel::best())?;
    by_clip("The bits that tuple bounds remove from the first frame", columns, clips, |clip| {
        let (samples, width) = (first_luma(clip)?, clip.format().width());
        let block = |rows: &[u16], left: usize| {
            std::array::from_fn(|at| rows[at / 8 * width + left + at % 8] as i16 - 128)
        };
        let blocks =
            samples.chunks_exact(8 * width).flat_map(|rows| (0..width / 8).map(move |x| block(rows, 8 * x)));
        let coefficients: Vec<_> = blocks.map(|block| dct.forward(&block)).collect();
        Ok([0, 1, 3, 10].map(|factor| {
            let quantiser = Quantiser::new(&dct, StepTable::Linear, QualityFactor::saturating(factor));
            let (mut tuples, mut plain) = (0.0, 0.0);
            for [_, ac @ ..] in coefficients.iter().map(|block| to_zigzag(&quantiser.quantise(block))) {
                let terms = tuple_terms(&ac);
                (tuples, plain) = (tuples + terms[0], plain + terms[1]);
            }
            1.0 - tuples / plain
        }))
    })
}

pub(super) fn coordinates(clips: &[&Clip]) -> Result<Table> {
    const MAX_ERROR: u16 = 2;
    let columns: [Column; 4] = [
        ("rating, 4×4", times),
        ("rating, 8×8", times),
        ("bytes over code, 4×4", times),
        ("bytes over code, 8×8", times),
    ];
    by_clip("How much the first frame's coordinate arrays shrink, at a bound of 2", columns, clips, |clip| {
        let apertures = Apertures::split(&first_luma(clip)?, MAX_ERROR);
        let measure = |len: usize| -> Result<[f64; 2]> {
            let arrays = apertures.values().chunks_exact(len).map(|array| CoordinateNumber::new(array, 8));
            let numbers = arrays.collect::<Result<Vec<_>, _>>()?;
            let bits: usize = numbers.iter().map(|number| number.size().bits()).sum();
            let rating = numbers.iter().map(CoordinateNumber::rating).sum::<f64>() / numbers.len() as f64;
            Ok([rating, (8 * len * numbers.len()) as f64 / bits as f64])
        };
        let (small, large) = (measure(16)?, measure(64)?);
        Ok([small[0], large[0], small[1], large[1]])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_tuples_of_base_16_stand_for_eight_positions() {
        let mut ac = [0; 63];
        (ac[3], ac[7]) = (4, -1);
        assert_eq!(tuple_terms(&ac), [8.0, 64.0]);
    }
}
