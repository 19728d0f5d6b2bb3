//! The quantiser's decisions, on residuals whose coefficients are known.

use polyadic_core_math::tile::{Kernels, Square, Tile};
use polyadic_core_math::{BitDepth, SimdLevel};

use super::estimate::BitModel;
use super::rdoq::{Block, Rdoq};
use crate::Speed;
use crate::methods::adaptive_parts::AdaptiveWriter;
use crate::methods::transform::encoder::preset::Preset;
use crate::methods::transform::encoder::qp::LAMBDA;
use crate::methods::transform::macroblock::TxType;
use crate::methods::transform::residual::{Levels, Qp, Residual, Scan};
use crate::methods::transform::syntax::contexts::BlockClass;
use crate::methods::transform::syntax::{coefficients, write};
use crate::methods::transform::tables::MODEL;

/// The step of QP 48, in samples.
const STEP: f32 = 16.0;
const SQUARE: Square = Square::Quarter(0);
const GREY: Tile = Tile([[128; 16]; 16]);

fn kernels() -> Kernels {
    Kernels::new(SimdLevel::best(), BitDepth::EIGHT)
}

/// Grey, plus coefficients of so many steps at these places of the scan.
fn target(coefficients: &[(usize, f32)]) -> Tile {
    let (mut residual, mut tile) = (Residual::EMPTY, GREY);
    for &(place, steps) in coefficients {
        residual.put(Scan::of(SQUARE), place, (steps * STEP * 4.0) as i16, Qp::new(0));
    }
    residual.add_to(&kernels(), SQUARE, TxType::DCT, &mut tile);
    tile
}

/// Grey, plus coefficients that fall off with their frequency.
fn random_target(state: &mut u32, strength: f32) -> Tile {
    let coefficient = |place| {
        *state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (place, ((*state >> 24) as f32 / 128.0 - 1.0) * strength / (place + 4) as f32)
    };
    target(&(0..40).map(coefficient).collect::<Vec<_>>())
}

fn quantise(speed: Speed, target: &Tile, lambda: f32) -> Option<(f32, Levels)> {
    let block = Block {
        kernels: &kernels(),
        preset: Preset::of(speed),
        model: &MODEL,
        tiles: [target, &GREY],
        square: SQUARE,
        class: BlockClass::new(0, false, SQUARE),
        last_group_before: 0,
        qp: Qp::new(48),
        lambda: lambda * STEP * STEP,
    };
    let (mut rdoq, mut levels) = (Rdoq::EMPTY, Levels::EMPTY);
    rdoq.quantise(&block, TxType::DCT, &mut levels).map(|gain| (gain, levels))
}

fn kept(speed: Speed, coefficients: &[(usize, f32)], lambda: f32) -> Vec<(usize, i16)> {
    let Some((_, levels)) = quantise(speed, &target(coefficients), lambda) else { return Vec::new() };
    (0..=levels.last)
        .flat_map(|group| levels.places(group))
        .map(|place| (place, levels.values[place]))
        .collect()
}

#[test]
fn strong_coefficients_are_rounded_a_little_towards_zero() {
    let levels = kept(Speed::Medium, &[(0, 5.5), (1, -3.7), (4, 2.2)], LAMBDA);
    assert_eq!(levels, [(0, 5), (1, -4), (4, 2)]);
}

#[test]
fn full_rdoq_lowers_a_level_that_was_barely_rounded_up_unless_bits_are_cheap() {
    let coefficients = [(0, 4.0), (5, 1.54)];
    assert_eq!(kept(Speed::Slow, &coefficients, LAMBDA), [(0, 4), (5, 1)]);
    assert_eq!(kept(Speed::Slow, &coefficients, LAMBDA / 100.0), [(0, 4), (5, 2)]);
}

#[test]
fn a_lone_weak_coefficient_is_dropped_unless_bits_are_cheap() {
    let coefficients = [(0, 4.0), (55, 0.95)];
    assert_eq!(kept(Speed::Medium, &coefficients, LAMBDA), [(0, 4)]);
    assert_eq!(kept(Speed::Medium, &coefficients, LAMBDA / 10.0), [(0, 4), (55, 1)]);
    assert_eq!(kept(Speed::Fast, &coefficients, LAMBDA), [(0, 4), (55, 1)], "`fast` has no RDOQ");
}

#[test]
fn a_square_that_gains_less_than_it_costs_is_not_coded() {
    for speed in [Speed::Fast, Speed::Medium, Speed::Slow] {
        assert_eq!(kept(speed, &[(30, 0.9)], LAMBDA), [], "{speed}");
        assert_eq!(kept(speed, &[], LAMBDA), [], "{speed}");
    }
}

#[test]
fn the_gain_is_the_sse_taken_away_less_the_price_of_the_bits_written() {
    let (mut state, mut claimed_bits, mut written_bits) = (7u32, 0.0, 0.0);
    for _ in 0..100 {
        let (target, class) = (random_target(&mut state, 30.0), BlockClass::new(0, false, SQUARE));
        let (gain, levels) = quantise(Speed::Slow, &target, LAMBDA).unwrap();
        let (mut residual, mut decoded) = (Residual::EMPTY, GREY);
        residual.put_all(SQUARE, &levels, Qp::new(48));
        residual.add_to(&kernels(), SQUARE, TxType::DCT, &mut decoded);
        let [before, after] = [&GREY, &decoded].map(|tile| kernels().sse(&target, tile, 0..8)[0] as f32);
        claimed_bits += (before - after - gain) / (LAMBDA * STEP * STEP);

        let mut writer = AdaptiveWriter::default();
        writer.begin(&MODEL);
        write::tx_type(&mut writer, class, TxType::DCT);
        coefficients::write(&mut writer, class, &mut 0, &levels);
        // Ending the two parts on whole bytes takes about ten bits.
        written_bits += writer.byte_len() as f32 * 8.0 - 10.0;
    }
    assert!((claimed_bits / written_bits - 1.0).abs() < 0.04, "{claimed_bits} against {written_bits}");
}

#[test]
fn the_estimate_of_a_gain_is_within_a_few_bits_of_rdoqs() {
    let (mut state, lambda) = (7, LAMBDA * STEP * STEP);
    for strength in [4.0, 8.0, 16.0] {
        let errors = (0..100).map(|_| {
            let target = random_target(&mut state, strength);
            let [spectrum, _] = kernels().half_spectra([&target, &GREY], 0, STEP);
            let sse = kernels().sse(&target, &GREY, 0..8)[0] as f32;
            let estimate = BitModel::QUARTER.rd_gain(&spectrum, sse, lambda).unwrap_or(0.0);
            let gain = quantise(Speed::Medium, &target, LAMBDA).map_or(0.0, |(gain, _)| gain);
            (estimate - gain).abs() / lambda
        });
        let bits = errors.sum::<f32>() / 100.0;
        assert!(bits < 4.0, "{bits} at {strength}");
    }
}
