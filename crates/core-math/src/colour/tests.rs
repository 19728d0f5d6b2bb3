use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::ChromaSiting;

const LAYOUTS: [Layout; 5] = [Layout::Yuv420, Layout::Yuv422, Layout::Yuv411, Layout::Yuv444, Layout::Rgb];

fn format(width: usize, height: usize, layout: Layout, bits: u32) -> PictureFormat {
    PictureFormat::new(width, height, layout, BitDepth::new(bits).unwrap()).unwrap()
}

fn converted(source: &Picture, layout: Layout, siting: ChromaSiting) -> Picture {
    let mut target = Picture::padded(source.format().with_layout(layout), 16);
    Converter::new(ColourTags { siting, ..Default::default() }).convert(source, &mut target).unwrap();
    target
}

#[test]
fn colour_bars_have_their_standard_values() {
    let convert = |matrix, range, bits, rgb| {
        YCbCr::new(matrix, range, BitDepth::new(bits).unwrap()).unwrap().from_rgb(rgb)
    };
    assert_eq!(convert(Matrix::BT601, ColourRange::Limited, 8, [255, 0, 0]), [81, 90, 240]);
    assert_eq!(convert(Matrix::BT601, ColourRange::Full, 8, [0, 0, 255]), [29, 255, 107]);
    assert_eq!(convert(Matrix::BT709, ColourRange::Limited, 10, [0, 1023, 0]), [691, 167, 105]);
    assert_eq!(convert(Matrix::BT2020, ColourRange::Limited, 10, [1023, 0, 0]), [294, 387, 960]);
    assert_eq!(convert(Matrix::BT709, ColourRange::Full, 16, [65535; 3]), [65535, 32768, 32768]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn ycbcr_returns_to_within_its_rounding(rgb: [u16; 3], bits in 8..=16u32) {
        let rgb = rgb.map(|value| value >> (16 - bits));
        for matrix in [Matrix::BT601, Matrix::BT709, Matrix::BT2020] {
            for (range, slack) in [(ColourRange::Full, 1), (ColourRange::Limited, 2)] {
                let ycbcr = YCbCr::new(matrix, range, BitDepth::new(bits).unwrap()).unwrap();
                let back = ycbcr.to_rgb(ycbcr.from_rgb(rgb));
                prop_assert!(back.iter().zip(rgb).all(|(a, b)| a.abs_diff(b) <= slack), "{back:?}");
            }
        }
    }

    #[test]
    fn the_reversible_transform_is_exact(rgb: [u16; 3], bits in 8..=15u32) {
        prop_assert_eq!(reversible::inverse(reversible::forward(rgb), BitDepth::SIXTEEN), rgb);

        // Each channel also takes both extremes, in every combination.
        let format = format(8, 2, Layout::Rgb, bits);
        let source = Picture::from_fn(format, |plane, x, y| match y {
            0 => rgb[plane] >> (16 - bits),
            _ => (x >> plane & 1) as u16 * u16::MAX,
        });
        let mut yuv = Picture::new(reversible::transformed_format(format).unwrap());
        let mut back = Picture::new(format);
        reversible::forward_picture(&source, &mut yuv).unwrap();
        reversible::inverse_picture(&yuv, &mut back).unwrap();
        prop_assert_eq!(back, source);
    }

    #[test]
    fn a_flat_colour_survives_every_layout_at_any_size(
        width in 1..12usize, height in 1..6usize, from in 0..5usize, to in 0..5usize, bits in 8..=16u32,
    ) {
        let colour = |plane: usize| [120, 110, 150][plane] << (bits - 8);
        let source = Picture::from_fn(format(width, height, LAYOUTS[from], bits), |plane, _, _| colour(plane));
        let back = converted(&converted(&source, LAYOUTS[to], ChromaSiting::Left), LAYOUTS[from], ChromaSiting::Left);
        let error = crate::metrics::Distortion::between(crate::SimdLevel::SCALAR, &source, &back).unwrap();
        prop_assert!(error.all().largest() <= 2);
    }
}

#[test]
fn a_chroma_ramp_does_not_shift_at_any_siting() {
    let ramp = Picture::from_fn(format(32, 12, Layout::Yuv444, 10), |_, x, y| (16 * x + 32 * y) as u16);
    for siting in [ChromaSiting::Centre, ChromaSiting::Left, ChromaSiting::TopLeft] {
        for (first, second) in [(Layout::Yuv420, Layout::Yuv411), (Layout::Yuv411, Layout::Yuv422)] {
            let back = converted(
                &converted(&converted(&ramp, first, siting), second, siting),
                Layout::Yuv444,
                siting,
            );
            assert_eq!(
                back.planes::<u16>()[1].row(6)[10..22],
                ramp.planes::<u16>()[1].row(6)[10..22],
                "{siting:?}"
            );
        }
    }
    let first_chroma = |siting| converted(&ramp, Layout::Yuv420, siting).sample(1, 1, 1).unwrap();
    assert_eq!(
        [ChromaSiting::TopLeft, ChromaSiting::Left, ChromaSiting::Centre].map(first_chroma),
        [96, 112, 120]
    );
}

#[test]
fn grey_and_its_alpha_pass_through_rgb_unchanged() {
    let format = format(16, 16, Layout::Grey, 8).with_alpha(Alpha::Present);
    let grey = Picture::from_fn(format, |plane, x, y| ((16 * y + x) >> plane) as u16);
    let rgb = converted(&grey, Layout::Rgb, ChromaSiting::Centre);
    assert_eq!([0, 1, 2, 3].map(|plane| rgb.sample(plane, 4, 6).unwrap()), [100, 100, 100, 50]);
    assert_eq!(converted(&rgb, Layout::Grey, ChromaSiting::Centre), grey);
}

#[test]
fn what_cannot_be_converted_is_refused() {
    let rgb = Picture::new(format(4, 4, Layout::Rgb, 16));
    let mut smaller = Picture::new(format(4, 3, Layout::Yuv444, 16));
    let refusal = Converter::new(ColourTags::default()).convert(&rgb, &mut smaller);
    assert!(matches!(refusal, Err(ConvertError::Formats { .. })));
    assert!(matches!(reversible::transformed_format(rgb.format()), Err(ConvertError::NotReversible(_))));
    assert_eq!(YCbCr::new(Matrix(8), ColourRange::Full, BitDepth::TEN), Err(ConvertError::Matrix(Matrix(8))));
}

#[test]
fn whole_pictures_become_rgb_as_single_pixels_do_at_every_simd_level() {
    for (bits, matrix) in
        (8..=16).flat_map(|bits| [Matrix::BT601, Matrix::BT709, Matrix::BT2020].map(|m| (bits, m)))
    {
        // The first row has the corners of the cube, where the sums are largest.
        let source = Picture::from_fn(format(67, 9, Layout::Yuv444, bits), |plane, x, y| match y {
            0 => (x >> plane & 1) as u16 * u16::MAX,
            _ => ((x * 67 + y + plane * 999).pow(2) * 7919 % (1 << bits)) as u16,
        });
        for range in [ColourRange::Full, ColourRange::Limited] {
            let ycbcr = YCbCr::new(matrix, range, source.format().depth()).unwrap();
            let mut expected = Picture::new(source.format().with_layout(Layout::Rgb));
            map_pixels(&source, &mut expected, |pixel| ycbcr.to_rgb(pixel));
            for simd in SimdLevel::available() {
                let converter = Converter::new(ColourTags { matrix, range, ..Default::default() });
                let mut rgb = Picture::new(expected.format());
                Converter { simd, ..converter }.convert(&source, &mut rgb).unwrap();
                assert_eq!(rgb, expected, "{bits} bits at {simd}");
            }
        }
    }
}
