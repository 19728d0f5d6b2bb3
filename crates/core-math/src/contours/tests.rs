use super::ContourClass::{Medium, Strong, Weak};
use super::*;
use crate::{BitDepth, Layout, PictureFormat};

/// Table 7.1 of V. Larin's dissertation (Kharkiv, 2021): fragment, P3, P4, P5 and its clustering's class.
const TABLE: [(u8, f64, f64, f64, ContourClass); 20] = [
    (1, 0.28, 0.38, 0.47, Weak),
    (4, 0.12, 0.42, 0.44, Weak),
    (9, 0.44, 0.66, 0.79, Weak),
    (11, 0.71, 1.27, 1.45, Weak),
    (16, 0.83, 1.52, 1.73, Weak),
    (3, 0.64, 0.56, 0.85, Medium),
    (5, 0.76, 1.08, 1.32, Medium),
    (6, 1.82, 1.94, 2.66, Medium),
    (7, 1.96, 3.49, 4.00, Medium),
    (10, 1.08, 1.56, 1.90, Medium),
    (17, 1.41, 2.80, 3.13, Medium),
    (19, 2.06, 2.74, 3.43, Medium),
    (20, 1.27, 2.26, 2.59, Medium),
    (8, 2.33, 2.67, 3.54, Strong),
    (2, 3.72, 3.42, 5.05, Strong),
    (12, 13.64, 23.20, 26.92, Strong),
    (13, 7.17, 6.40, 9.61, Strong),
    (14, 4.89, 6.36, 8.02, Strong),
    (15, 2.50, 5.14, 5.72, Strong),
    (18, 1.18, 3.76, 3.94, Strong),
];

fn grey(width: usize, height: usize, sample: impl Fn(usize, usize) -> u16) -> Picture {
    let format = PictureFormat::new(width, height, Layout::Grey, BitDepth::EIGHT).unwrap();
    Picture::from_fn(format, |_, x, y| sample(x, y))
}

fn map(picture: &Picture) -> ContourMap {
    ContourMap::new(picture, CoarseMask::Sobel, SimdLevel::best())
}

#[test]
fn table_7_1_has_15_of_20_fragments_classed_as_the_paper_does() {
    assert!(TABLE.iter().all(|row| (row.1.hypot(row.2) - row.3).abs() < 0.011));
    let classes = cluster(TABLE.map(|row| row.3));
    let differing = TABLE.iter().zip(&classes).filter(|(row, class)| row.4 != **class);
    assert_eq!(differing.map(|(row, _)| row.0).collect::<Vec<_>>(), [11, 16, 3, 8, 18]);
}

#[test]
fn table_7_1_allows_no_two_thresholds_on_p5_more_than_17() {
    let agreeing = |bounds: [f64; 2]| {
        let class = |p5| ContourClass::ALL[bounds.iter().filter(|&&bound| p5 >= bound).count()];
        TABLE.iter().filter(|row| class(row.3) == row.4).count()
    };
    let best = TABLE.iter().flat_map(|low| TABLE.map(|high| agreeing([low.3, high.3]))).max();
    assert_eq!(best, Some(17));
}

#[test]
fn too_few_values_to_cluster_take_the_ranges_of_the_table() {
    assert_eq!(cluster([]), []);
    assert_eq!(cluster([0.0, f64::NAN, 0.5]), [Weak; 3]);
    assert_eq!(cluster([2.0, 6.0, 6.0]), [Medium, Strong, Strong]);
}

#[test]
fn features_of_a_bar() {
    let features = Features::of(&Plane::from_fn(8, 4, |x, y| (2..4).contains(&x) && y > 0));
    assert_eq!((features.columns(), features.rows(), features.edge_pixels()), (8, 4, 6));
    assert_eq!((features.row_transitions(), features.column_transitions()), (1.5, 0.25));
    assert_eq!((features.transitions(), features.edge_share()), (2.3125f64.sqrt(), 0.1875));
}

#[test]
fn busier_fragments_get_higher_classes_in_every_format() {
    let lit = |x: usize, y: usize| match x / 16 {
        0 => false,
        1 => (x, y) == (24, 8),
        2 => (38..42).contains(&x) && y > 4,
        _ => x % 8 > 3 && y % 8 > 3,
    };
    for coarse in [CoarseMask::Sobel, CoarseMask::LaplacianOfGaussian] {
        for (layout, depth) in [(Layout::Yuv420, BitDepth::EIGHT), (Layout::Rgb, BitDepth::SIXTEEN)] {
            let format = PictureFormat::new(63, 15, layout, depth).unwrap();
            let picture = Picture::from_fn(format, |_, x, y| u16::from(lit(x, y)) * (depth.mid_sample() / 2));
            let map = ContourMap::new(&picture, coarse, SimdLevel::best());
            assert_eq!(map.classes(), [Weak, Weak, Medium, Strong], "{coarse:?} on {format}");
            assert_eq!((map.class(3, 0), map.class(4, 0), map.class(0, 1)), (Strong, Weak, Weak));
        }
    }
    assert_eq!(map(&grey(1, 1, |_, _| 9)).classes(), [Weak]);
}

#[test]
fn the_second_cascade_thins_contours_in_strong_fragments_only() {
    let picture = grey(32, 16, |x, _| if matches!(x, 4..8 | 12..24) { 200 } else { 0 });
    let edges = |map: &ContourMap| (0..32).filter(|&x| map.mask().row(5)[x]).collect::<Vec<_>>();
    for precise in [PreciseMask::Scharr, PreciseMask::Sobel, PreciseMask::Laplace] {
        let mut map = map(&picture);
        assert_eq!(edges(&map), [3, 4, 7, 8, 11, 12, 23, 24]);
        map.refine(precise);
        assert_eq!(edges(&map), [3, 7, 11, 23, 24], "{precise:?}");
    }
}

#[test]
fn sobel_is_the_same_at_every_level() {
    let noise = grey(37, 9, |x, y| (((x + 37 * y) as u32).pow(2).wrapping_mul(0x9E37_79B9) >> 24) as u16);
    let extremes = grey(37, 9, |x, y| if (x + y) % 4 < 2 { 255 } else { 0 });
    for brightness in [noise, extremes].iter().map(Brightness::of) {
        for simd in SimdLevel::available() {
            assert_eq!(brightness.sobel(simd), brightness.sobel(SimdLevel::SCALAR), "{simd}");
        }
    }
}
