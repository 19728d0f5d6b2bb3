//! Each kernel against its scalar twin at every level, on random and worst-case samples.

use std::fmt::Debug;

use super::*;
use crate::{Layout, Picture, PictureFormat};

const BASES: [Basis; 5] = [Basis::Dct, Basis::Dst, Basis::FlippedDst, Basis::SplitDct, Basis::Identity];
const SQUARES: [Square; 5] =
    [Square::Whole, Square::Quarter(0), Square::Quarter(1), Square::Quarter(2), Square::Quarter(3)];
/// The planes of a 4:2:2 picture: luma, and both chroma planes as a pair.
const PLANES: [Range<usize>; 2] = [0..1, 1..3];

/// Seeded samples. By turns they are random, only the two extremes, or smooth.
#[derive(Clone)]
struct Source {
    state: u64,
    case: usize,
    depth: BitDepth,
}

impl Source {
    fn below(&mut self, bound: usize) -> usize {
        self.state =
            self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % bound
    }

    fn sample(&mut self) -> u16 {
        let max = usize::from(self.depth.max_sample());
        (match self.case % 4 {
            0 => self.below(max + 1),
            1 => self.below(2) * max,
            2 => (self.below(40) > 0) as usize * max,
            _ => max / 2 + self.below(max / 20),
        }) as u16
    }

    fn tile(&mut self) -> Tile {
        Tile([[0; SIDE]; SIDE].map(|row| row.map(|_| self.sample() as i16)))
    }

    /// Two tiles, which in the worst cases are opposites.
    fn tiles(&mut self) -> [Tile; 2] {
        let (first, max) = (self.tile(), self.depth.max_sample() as i16);
        [
            first,
            if self.case % 4 == 2 {
                Tile(first.0.map(|row| row.map(|sample| max - sample)))
            } else {
                self.tile()
            },
        ]
    }

    fn picture(&mut self, width: usize, height: usize) -> Picture {
        let format = PictureFormat::new(width, height, Layout::Yuv422, self.depth).expect("a small format");
        Picture::from_fn(format, |_, _, _| self.sample())
    }
}

fn twins_agree<R: PartialEq + Debug>(run: impl Fn(&Kernels, &mut Source) -> R) {
    for depth in [BitDepth::EIGHT, BitDepth::TEN, BitDepth::TWELVE] {
        for case in 0..200 {
            let source = Source { state: case as u64, case, depth };
            let expected = run(&Kernels::new(SimdLevel::SCALAR, depth), &mut source.clone());
            for level in SimdLevel::available().skip(1) {
                assert_eq!(
                    run(&Kernels::new(level, depth), &mut source.clone()),
                    expected,
                    "{level} {depth:?} {case}"
                );
            }
        }
    }
}

#[test]
fn interpolation_matches_its_twin() {
    twins_agree(|kernels, source| {
        let picture = source.picture(48, 32);
        let (luma, pair) = (Channel::stored(&picture, 0..1), Channel::stored(&picture, 1..3));
        [(luma, Filter::Luma), (luma, Filter::Chroma), (pair, Filter::Chroma)].map(|(channel, filter)| {
            let at = (source.below(700) as i32 - 200, source.below(500) as i32 - 200);
            let (mut tile, rows) = (Tile::ZERO, [0..4, 4..16, 0..8, 8..16, 0..16]);
            kernels.predict(&channel, filter, at, rows[source.below(5)].clone(), &mut tile);
            tile
        })
    });
}

#[test]
fn samples_beyond_a_plane_repeat_the_nearest() {
    let mut source = Source { state: 1, case: 0, depth: BitDepth::EIGHT };
    let kernels = Kernels::new(SimdLevel::best(), source.depth);
    for width in [3, 16, 40] {
        let picture = source.picture(width, 5);
        for (left, top) in (-20..50).flat_map(|left| [(left, -3), (left, 9)]) {
            let mut tile = Tile::ZERO;
            kernels.predict(
                &Channel::visible(&picture, 0..1),
                Filter::Luma,
                (left * 8, top * 8),
                0..SIDE,
                &mut tile,
            );
            for (y, x) in (0..256).map(|at| (at / 16, at % 16)) {
                let nearest =
                    ((left + x).clamp(0, width as i32 - 1) as usize, (top + y).clamp(0, 4) as usize);
                assert_eq!(
                    Some(tile.0[y as usize][x as usize] as u16),
                    picture.sample(0, nearest.0, nearest.1)
                );
            }
        }
    }
}

#[test]
fn transfers_match_their_twins() {
    twins_agree(|kernels, source| {
        let (short, mut picture, tile) = (source.picture(27, 21), source.picture(32, 32), source.tile());
        let row = source.below(2) * SIDE;
        let errors = PLANES.map(|planes| {
            let at = (source.below(2) * SIDE / planes.len(), row);
            kernels.channel_sse(
                &Channel::visible(&short, planes.clone()),
                &Channel::stored(&picture, planes),
                at,
                SIDE,
            )
        });
        for mut channel in ChannelMut::all(&mut picture, &PLANES) {
            kernels.store(&tile, 0..SIDE, &mut channel, (8, row));
        }
        (errors, picture)
    });
}

#[test]
fn sads_match_their_twin_and_the_samples() {
    twins_agree(|kernels, source| {
        let (picture, tile, square) = (source.picture(32, 32), source.tile(), SQUARES[source.below(5)]);
        let corners = [0; 6].map(|_| (source.below(30) as i32 - 9, source.below(30) as i32 - 9));
        let (mut block, mut sads) = (SearchBlock::ZERO, [0; 6]);
        kernels.pack(&tile, &mut block);
        kernels.sads(&block, square, &Channel::stored(&picture, 0..1), &corners, &mut sads);
        let (left, side) = (square.origin().0, square.side());
        let by_samples = corners.map(|corner| {
            let places = square.rows().flat_map(|y| (left..left + side).map(move |x| (x, y)));
            let differences = places.map(|(x, y)| {
                let at = (x.checked_add_signed(corner.0 as isize)?, y.checked_add_signed(corner.1 as isize)?);
                Some(u32::from(picture.sample(0, at.0, at.1)?.abs_diff(tile.0[y][x] as u16)))
            });
            differences.sum::<Option<u32>>().unwrap_or(Kernels::OUTSIDE)
        });
        assert_eq!(sads, by_samples);
        sads
    });
}

#[test]
fn spectra_match_their_twins() {
    twins_agree(|kernels, source| {
        let tiles = source.tiles();
        let step = ((1 << kernels.depth()) * (1 + source.below(900))) as f32 / 1024.0;
        let halves = [0, 1].map(|half| kernels.half_spectra(tiles.each_ref(), half, step));
        (kernels.whole_spectrum(tiles.each_ref(), step), halves)
    });
}

#[test]
fn a_spectrum_counts_what_passes_its_threshold() {
    let (kernels, grey) = (Kernels::new(SimdLevel::best(), BitDepth::EIGHT), Tile([[128; SIDE]; SIDE]));
    // A step is 32 samples, or 256 in a coefficient's units. These are 4, 2 and half a step.
    let (mut coefficients, mut tile) = (Tile::ZERO, grey);
    (coefficients.0[0][0], coefficients.0[2][1], coefficients.0[5][5]) = (1024, -512, 128);
    kernels.inverse(&mut coefficients, (6, 6), [Basis::Dct; 2], Square::Whole, &mut tile);
    let spectrum = kernels.whole_spectrum([&tile, &grey], 32.0);
    assert_eq!((spectrum.count, spectrum.reach), (2, 15.0 / 128.0));
    assert!((spectrum.octaves - 3.0).abs() < 0.6, "{spectrum:?}");
    // Samples are rounded to whole numbers, and then to sixteenths of the step, which adds noise twice.
    let clipped = 32.0 * 32.0 * (0.72 * 0.72 + 0.84 * 0.84 + 0.5 * 0.5) + 256.0 * (1.0 + 4.0) / 12.0;
    assert!((spectrum.clipped_sse / clipped - 1.0).abs() < 0.02, "{spectrum:?}");
}

#[test]
fn the_butterflies_are_close_to_the_dct() {
    fn check<const N: usize>(source: &mut Source, dct: fn([i16; N]) -> [i16; N]) {
        let line = [0; N].map(|_| source.below(4000) as i16 - 2000);
        for (frequency, output) in dct(line).into_iter().enumerate() {
            let terms = (0..N).map(|at| f64::from(line[at]) * f64::from(Basis::Dct.weight(N, frequency, at)));
            let exact = terms.sum::<f64>() / 16384.0 * (N as f64 / 2.0).sqrt();
            assert!((f64::from(output) - exact).abs() < 5.0, "{N}, {frequency}: {output} for {exact}");
        }
    }
    let mut source = Source { state: 1, case: 0, depth: BitDepth::EIGHT };
    for _ in 0..100 {
        check(&mut source, fast_dct::dct8);
        check(&mut source, fast_dct::dct16);
    }
}

#[test]
fn strips_match_their_twin() {
    twins_agree(|kernels, source| {
        let width = 1 + source.below(200);
        let (short, long, mut errors) = (source.picture(width, 21), source.picture(208, 32), [[0; 26]; 3]);
        for (index, errors) in errors.iter_mut().enumerate() {
            let planes = &PLANES[index.min(1)];
            let channels =
                [&Channel::visible(&short, planes.clone()), &Channel::stored(&long, planes.clone())];
            kernels.row_sse(channels, index / 2, source.below(2) * SIDE, SIDE, errors);
        }
        errors
    });
}

#[test]
fn comparisons_and_means_match_their_twins() {
    twins_agree(|kernels, source| {
        let ([mut a, mut b], square) = (source.tiles(), SQUARES[source.below(5)]);
        let mut gradients = Gradients::FLAT;
        kernels.gradients(&a, &mut gradients);
        let flow = kernels.optical_flow(&gradients, &a, &b, square);
        let errors = (
            kernels.sse(&a, &b, square.rows()),
            kernels.satd(&a, &b, square.rows()),
            kernels.roughness(&a, &b),
        );
        let mut mean = Tile::ZERO;
        kernels.running_mean(&mut mean.0, &mut a, 0);
        kernels.running_mean(&mut mean.0, &mut b, source.below(6) as u32);
        kernels.average(&mut a, &b, square.rows());
        kernels.weight(
            &mut b,
            Weight::new(source.below(512) as i32, source.below(2048) as i32 - 1024),
            square.rows(),
        );
        (errors, gradients, flow, mean, a, b)
    });
}

#[test]
fn transforms_match_their_twins() {
    twins_agree(|kernels, source| {
        let ([a, mut b], square) = (source.tiles(), SQUARES[source.below(5)]);
        let (bases, side) = ([0; 2].map(|_| BASES[source.below(5)]), square.side());
        let mut forward = Tile::ZERO;
        let large = kernels.forward([&a, &b], square, bases, source.below(300) as i16, &mut forward);
        // A stream can hold any coefficients, not only those of a real residual.
        let (mut coefficients, extent) = (Tile::ZERO, (1 + source.below(side), 1 + source.below(side)));
        for (y, x) in (0..extent.0 * extent.1).map(|at| (at / extent.0, at % extent.0)) {
            let choices = [
                source.below(400) as i16 - 200,
                source.below(1 << 16) as i16,
                [-32767, 32767][source.below(2)],
            ];
            coefficients.0.as_flattened_mut()[y * side + x] = choices[source.case % 3];
        }
        kernels.inverse(&mut coefficients, extent, bases, square, &mut b);
        assert_eq!(coefficients, Tile::ZERO);
        (forward, large, b)
    });
}

#[test]
fn a_transform_and_its_inverse_give_the_samples_back() {
    for case in 0..100 {
        let mut source = Source { state: case as u64, case, depth: BitDepth::EIGHT };
        let kernels = Kernels::new(SimdLevel::best(), source.depth);
        let ([a, mut b], bases) = (source.tiles(), [BASES[case % 5], BASES[case / 5 % 5]]);
        let (mut coefficients, square) = (Tile::ZERO, SQUARES[case / 25]);
        kernels.forward([&a, &b], square, bases, 0, &mut coefficients);
        kernels.inverse(&mut coefficients, (square.side(), square.side()), bases, square, &mut b);
        assert_eq!(square.total(kernels.sse(&a, &b, 0..SIDE)), 0, "{bases:?} {square:?}");
    }
}

#[test]
fn the_matrices_are_their_formulas_rounded() {
    for (len, frequency, position) in
        [4, 8, 16].into_iter().flat_map(|len| (0..len * len).map(move |at| (len, at / len, at % len)))
    {
        let (n, k, x, pi) = (len as f64, frequency as f64, position as f64, std::f64::consts::PI);
        let cosine = (if frequency == 0 { 1.0 } else { 2.0 } / n).sqrt()
            * (pi * k * (2.0 * x + 1.0) / (2.0 * n)).cos();
        let sine =
            (4.0 / (2.0 * n + 1.0)).sqrt() * (pi * (2.0 * k + 1.0) * (x + 1.0) / (2.0 * n + 1.0)).sin();
        for (basis, exact) in [(Basis::Dct, cosine), (Basis::Dst, sine)] {
            assert!((f64::from(basis.weight(len, frequency, position)) - exact * 16384.0).abs() < 0.4999);
        }
    }
}

#[test]
fn intra_prediction_matches_its_twin() {
    twins_agree(|kernels, source| {
        let (picture, square) = (source.picture(48, 48), SQUARES[source.below(5)]);
        let [below_left, left, corner, above, above_right] = [0; 5].map(|_| source.below(4) > 0);
        let neighbours = Neighbours { below_left, left, corner, above, above_right };
        let border = kernels.border(&Channel::stored(&picture, 0..1), (16, 16), square, neighbours);
        std::array::from_fn::<_, 16, _>(|mode| {
            let mut tile = Tile::ZERO;
            kernels.intra(&border, IntraMode::new(mode), square, &mut tile);
            tile
        })
    });
}

#[test]
fn deblocking_matches_its_twin() {
    twins_agree(|kernels, source| {
        let mut picture = source.picture(32, 32);
        for mut channel in ChannelMut::all(&mut picture, &PLANES) {
            for edge in [Edge::Left, Edge::Top] {
                let bound = [4, 40, 1024][source.below(3)];
                kernels.deblock(
                    &mut channel,
                    edge,
                    (8, 8),
                    [[0; 2]; 2].map(|half| half.map(|_| source.below(bound) as i16)),
                );
            }
        }
        picture
    });
}

#[test]
fn a_weighted_mean_matches_its_twin_and_its_formula() {
    twins_agree(|kernels, source| {
        let (tiles, rows) = (source.tiles(), [HALF, SIDE][source.below(2)]);
        let weights = tiles.map(|_| [[0; SIDE]; 2].map(|half| half.map(|_| 1 + source.below(64) as i16)));
        let (mut sums, mut mean) = (WeightedSums::ZERO, Tile::ZERO);
        tiles
            .iter()
            .zip(&weights)
            .for_each(|(tile, weights)| kernels.accumulate(&mut sums, tile, weights, rows));
        kernels.weighted_mean(&sums, rows, &mut mean);
        let (x, y) = (source.below(SIDE), source.below(rows));
        let [a, b] = weights.map(|weights| f64::from(weights[2 * y / rows][x]));
        let exact = (a * f64::from(tiles[0].0[y][x]) + b * f64::from(tiles[1].0[y][x])) / (a + b);
        assert!((f64::from(mean.0[y][x]) - exact).abs() < 0.501);
        mean
    });
}

#[test]
fn blending_planes_rounds_as_blending_tiles_does() {
    twins_agree(|kernels, source| {
        let [a, b, mut blended] = [(); 3].map(|()| source.picture(336, 32));
        let (tiles_across, blends) = (1 + source.below(20), source.below(3) > 0);
        for (planes, mut to) in PLANES.into_iter().zip(ChannelMut::all(&mut blended, &PLANES)) {
            let (from, span) =
                ([&a, &b].map(|picture| Channel::stored(picture, planes.clone())), SIDE / planes.len());
            kernels.fill(
                &mut to,
                (&from[0], blends.then_some(&from[1])),
                (8, 16),
                (span * tiles_across, SIDE),
            );
            for left in (0..tiles_across).map(|tile| 8 + tile * span) {
                let [mut first, second, filled] =
                    [from[0], from[usize::from(blends)], to.view()].map(|from| {
                        let mut tile = Tile::ZERO;
                        kernels.load(&from, (left, 16), SIDE, &mut tile);
                        tile
                    });
                kernels.average(&mut first, &second, 0..SIDE);
                assert_eq!(first, filled);
            }
        }
        blended
    });
}

#[test]
fn deringing_matches_its_twin() {
    twins_agree(|kernels, source| {
        let (tile, mut filtered) = (source.tile(), Tile::ZERO);
        kernels.dering(
            &tile,
            (1 << source.below(12)) + source.below(3) as i16,
            source.below(16) as u8,
            &mut filtered,
        );
        filtered
    });
}

#[test]
fn deringing_flattens_a_ripple_and_spares_an_edge() {
    let (kernels, mut filtered) = (Kernels::new(SimdLevel::best(), BitDepth::EIGHT), Tile::ZERO);
    let mut tile = Tile([std::array::from_fn(|x| if x < HALF { 40 } else { 200 }); SIDE]);
    tile.0[4][3] = 42;
    kernels.dering(&tile, 12, 15, &mut filtered);
    // At the bump the sum is 11 · −8 + 12 · −8 − 4 · −8 = −152, and beside the edge 11 · 4 + 12 · 2 − 4 · 12 = 20.
    assert_eq!([filtered.0[4][3], filtered.0[12][7], filtered.0[12][8]], [40, 40, 200]);
}

#[test]
fn roughness_counts_a_speck_and_no_change_of_brightness() {
    let (kernels, mut tile) = (Kernels::new(SimdLevel::best(), BitDepth::EIGHT), Tile([[90; SIDE]; SIDE]));
    assert_eq!(kernels.roughness(&tile, &Tile::ZERO), 0);
    (tile.0[4][7], tile.0[0][15]) = (93, 91);
    // The first speck has four neighbours, and the one in the corner two.
    assert_eq!(kernels.roughness(&tile, &Tile::ZERO), 4 * 9 + 2);
}
