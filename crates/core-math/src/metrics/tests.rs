use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Layout;

fn format(width: usize, height: usize, bits: u32) -> PictureFormat {
    PictureFormat::new(width, height, Layout::Yuv420, BitDepth::new(bits).unwrap()).unwrap()
}

fn noise(format: PictureFormat, mut state: u32) -> Picture {
    Picture::from_fn(format, |_, _, _| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> (32 - format.depth().bits())) as u16
    })
}

fn assert_levels_agree(a: &Picture, b: &Picture) {
    for level in SimdLevel::available() {
        assert_eq!(Distortion::between(level, a, b), Distortion::between(SimdLevel::SCALAR, a, b), "{level}");
        assert_eq!(Ssim::between(level, a, b), Ssim::between(SimdLevel::SCALAR, a, b), "{level}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_level_equals_the_scalar_twin(
        width in 1..300usize, height in 1..24usize, bits in prop_oneof![Just(8), 9..=16u32], seed: u32,
    ) {
        let format = format(width, height, bits);
        assert_levels_agree(&noise(format, seed), &noise(format, !seed));
    }
}

#[test]
fn black_against_white_in_the_widest_rows_overflows_nothing() {
    for bits in [8, 16] {
        let format = format(PictureFormat::MAX_SIDE, 8, bits);
        let [black, white] = [0, u16::MAX].map(|value| Picture::from_fn(format, |_, _, _| value));
        assert_levels_agree(&black, &white);
        assert_levels_agree(&white, &white);
        let error = Distortion::between(SimdLevel::best(), &black, &white).unwrap().all();
        assert_eq!((error.psnr(), error.largest()), (0.0, format.depth().max_sample()));
    }
}

#[test]
fn frames_pool_their_squared_error_and_not_their_decibels() {
    let flat = |luma| Picture::from_fn(format(6, 4, 8), |plane, _, _| if plane == 0 { luma } else { 128 });
    let mut clip = Distortion::default();
    for luma in [100, 101, 103] {
        clip += Distortion::between(SimdLevel::best(), &flat(100), &flat(luma)).unwrap();
    }
    assert_eq!(clip.planes().len(), 3);
    assert_eq!((clip.plane(0).squared(), clip.plane(0).largest()), (240, 3));
    assert!((clip.plane(0).psnr() - 42.902).abs() < 1e-3);
    assert!((clip.all().psnr() - 44.663).abs() < 1e-3);
    assert_eq!(clip.plane(1).psnr(), f64::INFINITY);
}

#[test]
fn padding_is_not_compared() {
    let format = format(70, 9, 8);
    let mut padded = Picture::padded(format, 16);
    padded.planes_mut::<u8>()[0].storage_mut()[70..80].fill(0);
    assert_eq!(
        Distortion::between(SimdLevel::best(), &padded, &Picture::new(format)).unwrap().all().largest(),
        0
    );
}

#[test]
fn equal_pictures_have_an_ssim_of_one_at_any_size() {
    for (width, height) in [(1, 1), (7, 30), (8, 8), (45, 13)] {
        let picture = noise(format(width, height, 10), 5);
        assert!((Ssim::between(SimdLevel::best(), &picture, &picture).unwrap().all() - 1.0).abs() < 1e-12);
    }
}

/// The expected figures are what ffmpeg 5.1's `psnr` and `ssim` filters print for these pictures.
#[test]
fn figures_agree_with_ffmpeg() {
    let format = format(96, 64, 8);
    let pattern = |plane: usize, x: usize, y: usize| ((x * x + 3 * y * y + 50 * plane) / 16 % 256) as u16;
    let source = Picture::from_fn(format, pattern);
    let coarse = Picture::from_fn(format, |plane, x, y| pattern(plane, x, y) / 12 * 12);
    let error = Distortion::between(SimdLevel::best(), &source, &coarse).unwrap();
    let ssim = Ssim::between(SimdLevel::best(), &source, &coarse).unwrap();
    let figures = [error.plane(0).psnr(), error.all().psnr(), ssim.plane(0), ssim.all()];
    for (ours, theirs) in figures.into_iter().zip([32.019409, 31.976199, 0.983531, 0.974442]) {
        assert!((ours - theirs).abs() < 1e-5, "{ours} against {theirs}");
    }
}

#[test]
fn different_formats_are_refused() {
    let (a, b) = (Picture::new(format(8, 8, 8)), Picture::new(format(8, 8, 10)));
    let message = Distortion::between(SimdLevel::best(), &a, &b).unwrap_err().to_string();
    assert_eq!(message, "one picture is 8x8 4:2:0 8-bit and the other is 8x8 4:2:0 10-bit");
}
