//! From a coded macroblock to samples: the one path that the encoder and the decoder share.

use polyadic_core_math::colour::reversible;
use polyadic_core_math::contours::ContourClass;
use polyadic_core_math::dct::{Block, Dct, QualityFactor, Quantiser, StepTable, from_zigzag};
use polyadic_core_math::{Alpha, BitDepth, Layout, PictureFormat, Sample, SimdLevel};

use super::syntax::{Header, Macroblock, is_zero};
use super::{Blocks, LUMA_BLOCKS, MAX_BLOCKS, ZEROS, subsampling};
use crate::methods::tiles::{Planes, Tile, Tiling};

/// A macroblock's samples as the picture holds them.
pub(super) type Tiles = [Tile; MAX_BLOCKS];
pub(super) const BLANK: Tiles = [[0; 64]; MAX_BLOCKS];

const FACTORS: u32 = QualityFactor::COARSEST.get() + 1;

pub(super) struct Reconstructor {
    pub(super) tiling: Tiling,
    pub(super) dct: Dct,
    /// The low bits of a difference that are rounded off, for samples too deep for the DCT.
    pub(super) shift: u32,
    /// Every factor of the linear table, then of JPEG's.
    quantisers: Vec<Quantiser>,
}

impl Reconstructor {
    /// Fails with the reason why the method cannot hold the format.
    pub(super) fn new(format: PictureFormat, simd: SimdLevel) -> Result<Self, &'static str> {
        if format.alpha() == Alpha::Present {
            return Err("it has no alpha plane; bounded and classic-background keep one");
        }
        let (bits, is_rgb) = (format.depth().bits(), format.layout() == Layout::Rgb);
        let shift = (bits + u32::from(is_rgb)).saturating_sub(Dct::MAX_DEPTH.bits());
        let dct = BitDepth::new(bits - shift).ok().and_then(|depth| Dct::new(depth, simd).ok());
        let dct = dct.and_then(|dct| if is_rgb { dct.with_guard_bit().ok() } else { Some(dct) });
        let dct = dct.ok_or("its transform cannot take this depth")?;
        let quantisers = [StepTable::Linear, StepTable::Jpeg]
            .into_iter()
            .flat_map(|table| (0..FACTORS).map(move |factor| (table, QualityFactor::saturating(factor))))
            .map(|(table, factor)| Quantiser::new(&dct, table, factor));
        Ok(Self { tiling: Tiling::new(format), dct, shift, quantisers: quantisers.collect() })
    }

    /// The blocks that the layout has in each chroma plane of a macroblock.
    #[inline]
    pub(super) fn chroma_blocks(&self) -> usize {
        (self.tiling.len() - LUMA_BLOCKS) / 2
    }

    /// The quantiser of one block. The more contours a macroblock has, the finer it is.
    #[inline]
    pub(super) fn quantiser(&self, header: Header, class: ContourClass, block: usize) -> &Quantiser {
        let factor = header.factors[usize::from(block >= LUMA_BLOCKS)].get();
        let factor = match class {
            ContourClass::Weak => (2 * factor).min(FACTORS - 1),
            ContourClass::Strong => factor.div_ceil(2),
            _ => factor,
        };
        &self.quantisers[(u32::from(header.table == StepTable::Jpeg) * FACTORS + factor) as usize]
    }

    #[inline]
    pub(super) fn gather<T: Sample>(
        &self,
        planes: &Planes<impl AsRef<[T]>>,
        index: usize,
        tiles: &mut Tiles,
    ) {
        self.tiling.places(index).zip(tiles).for_each(|(place, tile)| place.gather(planes, tile));
    }

    /// What macroblock `index` is predicted from: mid-grey, or the last frame.
    #[inline]
    pub(super) fn predict<T: Sample>(
        &self,
        intra: bool,
        last: &Planes<impl AsRef<[T]>>,
        index: usize,
        tiles: &mut Tiles,
    ) {
        if intra {
            tiles[..self.tiling.len()].fill([self.tiling.format.depth().mid_sample(); 64]);
        } else {
            self.gather(last, index, tiles);
        }
    }

    /// Source less prediction, after the reversible colour transform if they are RGB.
    #[inline]
    pub(super) fn subtract(&self, source: &Tiles, prediction: &Tiles, differences: &mut Blocks) {
        let narrow = |difference: i32| ((difference + (1 << self.shift >> 1)) >> self.shift) as i16;
        if self.tiling.format.layout() == Layout::Rgb {
            for_each_pixel(|blocks, at| {
                let [from, to] =
                    [prediction, source].map(|rgb| reversible::forward(blocks.map(|block| rgb[block][at])));
                (0..3).for_each(|plane| differences[blocks[plane]][at] = narrow(to[plane] - from[plane]));
            });
            return;
        }
        let samples = source.as_flattened().iter().zip(prediction.as_flattened());
        for (difference, (new, old)) in
            differences[..self.tiling.len()].as_flattened_mut().iter_mut().zip(samples)
        {
            *difference = match self.shift {
                0 => new.wrapping_sub(*old) as i16,
                _ => narrow(i32::from(*new) - i32::from(*old)),
            };
        }
    }

    /// The differences that one coded block stands for.
    #[inline]
    fn differences(&self, header: Header, coded: &Macroblock, block: usize) -> Block {
        let values = &coded.values[block];
        if coded.transformed[block] && !is_zero(values) {
            self.dct.inverse(&self.quantiser(header, coded.class, block).dequantise(&from_zigzag(values)))
        } else {
            *values
        }
    }

    #[inline]
    fn add_block(&self, differences: &Block, tile: &mut Tile) {
        let largest = self.tiling.format.depth().max_sample();
        for (sample, &difference) in tile.iter_mut().zip(differences) {
            *sample = match self.shift {
                0 => (*sample as i16).saturating_add(difference).min(largest as i16).max(0) as u16,
                shift => {
                    (i32::from(*sample) + (i32::from(difference) << shift)).min(largest.into()).max(0) as u16
                }
            };
        }
    }

    /// Whether each coded block stands for one tile, and for no other.
    #[inline]
    fn is_blockwise(&self, header: Header) -> bool {
        header.blocks() == self.tiling.len() && self.tiling.format.layout() != Layout::Rgb
    }

    /// Turns a macroblock's prediction into its samples.
    pub(super) fn add(&self, header: Header, coded: &Macroblock, tiles: &mut Tiles) {
        let mut differences = ZEROS;
        for (block, slot) in differences[..header.blocks()].iter_mut().enumerate() {
            *slot = self.differences(header, coded, block);
        }
        subsampling::expand(&mut differences, header.chroma_blocks, self.chroma_blocks());
        let depth = self.tiling.format.depth();
        if self.tiling.format.layout() == Layout::Rgb {
            for_each_pixel(|blocks, at| {
                let mut yuv = reversible::forward(blocks.map(|block| tiles[block][at]));
                (0..3)
                    .for_each(|plane| yuv[plane] += i32::from(differences[blocks[plane]][at]) << self.shift);
                let rgb = reversible::inverse(yuv, depth);
                (0..3).for_each(|plane| tiles[blocks[plane]][at] = rgb[plane]);
            });
            return;
        }
        for (tile, differences) in tiles[..self.tiling.len()].iter_mut().zip(&differences) {
            self.add_block(differences, tile);
        }
    }

    /// Decodes macroblock `index` in place.
    pub(super) fn apply<T: Sample>(
        &self,
        header: Header,
        coded: &Macroblock,
        index: usize,
        picture: &mut Planes<&mut [T]>,
    ) {
        if self.is_blockwise(header) {
            for (block, place) in self.tiling.places(index).enumerate() {
                let mut tile = [self.tiling.format.depth().mid_sample(); 64];
                if !header.intra {
                    if is_zero(&coded.values[block]) {
                        continue;
                    }
                    place.gather(picture, &mut tile);
                }
                self.add_block(&self.differences(header, coded, block), &mut tile);
                place.scatter(&tile, picture);
            }
            return;
        }
        let mut tiles = BLANK;
        self.predict(header.intra, picture, index, &mut tiles);
        self.add(header, coded, &mut tiles);
        self.tiling.places(index).zip(&tiles).for_each(|(place, tile)| place.scatter(tile, picture));
    }
}

/// Visits each pixel of a macroblock without subsampling, as its three blocks and its index in them.
#[inline]
fn for_each_pixel(mut visit: impl FnMut([usize; 3], usize)) {
    for block in 0..LUMA_BLOCKS {
        (0..64).for_each(|at| visit([block, block + LUMA_BLOCKS, block + 2 * LUMA_BLOCKS], at));
    }
}
