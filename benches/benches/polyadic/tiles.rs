//! The kernels of `transform`, a macroblock at a time, on 8-bit samples unless the name says otherwise.

use divan::{Bencher, black_box};
use polyadic_core_math::tile::{
    Basis, Channel, ChannelMut, Edge, Filter, Gradients, IntraMode, Kernels, Neighbours, SIDE, SearchBlock,
    Square, Tile, Weight, WeightedSums,
};
use polyadic_core_math::{BitDepth, Layout, Picture, SimdLevel};

use crate::pictures::full_hd;

const AT: (usize, usize) = (64, 64);
const COSINES: [Basis; 2] = [Basis::Dct; 2];
const ALL: Neighbours =
    Neighbours { below_left: false, left: true, corner: true, above: true, above_right: true };

/// Two frames, a tile of each, and scratch space.
struct Bench {
    kernels: Kernels,
    pictures: [Picture; 2],
    tiles: [Tile; 2],
    out: Tile,
    block: SearchBlock,
    gradients: Gradients,
    sums: WeightedSums,
}

impl Bench {
    fn new(level: SimdLevel) -> Self {
        let kernels = Kernels::new(level, BitDepth::EIGHT);
        let pictures = [1, 2].map(|seed| full_hd(Layout::Yuv420, BitDepth::EIGHT, seed));
        let mut tiles = [Tile::ZERO; 2];
        for (tile, picture) in tiles.iter_mut().zip(&pictures) {
            kernels.load(&Channel::stored(picture, 0..1), AT, SIDE, tile);
        }
        let mut block = SearchBlock::ZERO;
        kernels.pack(&tiles[0], &mut block);
        Self {
            kernels,
            pictures,
            tiles,
            out: tiles[0],
            block,
            gradients: Gradients::FLAT,
            sums: WeightedSums::ZERO,
        }
    }

    fn luma(&self) -> [Channel<'_>; 2] {
        self.pictures.each_ref().map(|picture| Channel::stored(picture, 0..1))
    }

    fn predict(&mut self, planes: std::ops::Range<usize>, filter: Filter) {
        self.kernels.predict(
            &Channel::stored(&self.pictures[0], planes),
            filter,
            (514, 516),
            0..SIDE,
            &mut self.out,
        );
    }

    fn diamond(&self, square: Square) {
        let corners = [(63, 64), (65, 64), (64, 63), (64, 65)];
        let luma = Channel::stored(&self.pictures[1], 0..1);
        self.kernels.sads(&self.block, square, &luma, black_box(&corners), black_box(&mut [0; 4]));
    }

    fn blend_run(&mut self) {
        let [to, from] = &mut self.pictures;
        let ([mut to, _], from) = (ChannelMut::all(to, &[0..1, 1..3]), Channel::stored(from, 0..1));
        self.kernels.fill(&mut to, (&from, Some(black_box(&from))), (0, AT.1), (120 * SIDE, SIDE));
    }

    fn transform(&mut self, square: Square) {
        let [a, b] = &mut self.tiles;
        self.kernels.forward([a, b], square, COSINES, 40, &mut self.out);
        self.kernels.inverse(&mut self.out, (square.side(), square.side()), COSINES, square, b);
    }

    fn intra(&mut self, mode: IntraMode) {
        let border = self.kernels.border(&self.luma()[0], AT, Square::Whole, ALL);
        self.kernels.intra(&border, mode, Square::Whole, &mut self.out);
    }

    fn write(&mut self, kernel: impl Fn(&Kernels, &Tile, &mut ChannelMut<'_>)) {
        let [mut luma, _] = ChannelMut::all(&mut self.pictures[0], &[0..1, 1..3]);
        kernel(&self.kernels, &self.tiles[0], &mut luma);
    }
}

macro_rules! kernels {
    ($($name:ident: |$bench:ident| $body:expr;)*) => {$(
        #[divan::bench(args = SimdLevel::available())]
        fn $name(bencher: Bencher, level: SimdLevel) {
            let mut bench = Bench::new(level);
            bencher.bench_local(|| {
                let $bench = black_box(&mut bench);
                $body
            });
        }
    )*};
}

kernels! {
    load: |b| b.kernels.load(&Channel::stored(&b.pictures[0], 0..1), AT, SIDE, &mut b.out);
    store: |b| b.write(|kernels, tile, luma| kernels.store(tile, 0..SIDE, luma, AT));
    blend_run_of_120: |b| b.blend_run();
    row_sse_of_120: |b| b.kernels.row_sse(b.luma().each_ref(), 0, AT.1, SIDE, black_box(&mut [0; 240]));
    channel_sse: |b| b.kernels.channel_sse(&b.luma()[0], &b.luma()[1], AT, SIDE);
    pack: |b| b.kernels.pack(&b.tiles[0], &mut b.block);
    four_sads_8: |b| b.diamond(Square::Quarter(0));
    four_sads_16: |b| b.diamond(Square::Whole);
    spectra_8: |b| b.kernels.half_spectra(b.tiles.each_ref(), 0, 8.0);
    spectrum_16: |b| b.kernels.whole_spectrum(b.tiles.each_ref(), 8.0);
    sse: |b| b.kernels.sse(&b.tiles[0], &b.tiles[1], 0..SIDE);
    satd: |b| b.kernels.satd(&b.tiles[0], &b.tiles[1], 0..SIDE);
    roughness: |b| b.kernels.roughness(&b.tiles[0], &b.tiles[1]);
    interpolate_luma: |b| b.predict(0..1, Filter::Luma);
    interpolate_chroma: |b| b.predict(1..3, Filter::Chroma);
    average: |b| b.kernels.average(&mut b.out, &b.tiles[1], 0..SIDE);
    weight: |b| b.kernels.weight(&mut b.out, Weight::new(250, 3), 0..SIDE);
    running_mean: |b| b.kernels.running_mean(&mut b.out.0, &mut b.tiles[0], 3);
    gradients: |b| b.kernels.gradients(&b.tiles[0], &mut b.gradients);
    flow: |b| b.kernels.optical_flow(&b.gradients, &b.tiles[0], &b.tiles[1], Square::Whole);
    transform_8_and_back: |b| b.transform(Square::Quarter(0));
    transform_16_and_back: |b| b.transform(Square::Whole);
    dering: |b| b.kernels.dering(&b.tiles[0], 20, 15, &mut b.out);
    accumulate: |b| b.kernels.accumulate(&mut b.sums, &b.tiles[0], &[[0; SIDE]; 2], SIDE);
    weighted_mean: |b| b.kernels.weighted_mean(&b.sums, SIDE, &mut b.out);
    intra_planar: |b| b.intra(IntraMode::PLANAR);
    intra_direction: |b| b.intra(IntraMode::new(7));
    deblock_left: |b| b.write(|kernels, _, luma| kernels.deblock(luma, Edge::Left, AT, [[3; 2]; 2]));
    deblock_top: |b| b.write(|kernels, _, luma| kernels.deblock(luma, Edge::Top, AT, [[3; 2]; 2]));
}

#[divan::bench(args = SimdLevel::available())]
fn interpolate_luma_10_bit(bencher: Bencher, level: SimdLevel) {
    let depth = BitDepth::TEN;
    let (kernels, picture, mut out) =
        (Kernels::new(level, depth), full_hd(Layout::Yuv420, depth, 1), Tile::ZERO);
    let luma = Channel::stored(&picture, 0..1);
    bencher.bench_local(|| {
        kernels.predict(black_box(&luma), Filter::Luma, (514, 516), 0..SIDE, black_box(&mut out))
    });
}
