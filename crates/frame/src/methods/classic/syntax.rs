//! A slice's header and macroblocks: their sizes, and how they are written and read.

use polyadic_core_math::contours::ContourClass;
use polyadic_core_math::dct::{Block, QualityFactor, StepTable};
use polyadic_entropy::block::{self, BlockCode, fold_sign, unfold_sign};
use polyadic_entropy::tuples::{self, TupleCode};
use polyadic_entropy::{BitReader, BitWriter, CodeSize, PartsReader, PartsWriter, dc};

use super::{Blocks, LUMA_BLOCKS, MAX_BLOCKS, ZEROS};
use crate::methods::Malformed;

const FACTOR_BITS: u32 = 5;
const CLASS_BITS: u32 = 2;
const CLASSES: [ContourClass; 3] = [ContourClass::Weak, ContourClass::Medium, ContourClass::Strong];

/// What all macroblocks of a slice share.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Header {
    /// The macroblocks are coded as a key frame's.
    pub(super) intra: bool,
    /// Each macroblock has a contour class.
    pub(super) classed: bool,
    pub(super) table: StepTable,
    /// The blocks coded for each chroma plane: the layout's, or fewer.
    pub(super) chroma_blocks: usize,
    /// For luma and for chroma.
    pub(super) factors: [QualityFactor; 2],
}

impl Header {
    pub(super) const BITS: usize = 16;

    pub(super) fn write(self, bits: &mut BitWriter) {
        for flag in [self.intra, self.classed, self.table == StepTable::Jpeg] {
            bits.write_bit(flag);
        }
        bits.write(self.chroma_blocks as u64, 3);
        self.factors.iter().for_each(|factor| bits.write(factor.get().into(), FACTOR_BITS));
    }

    /// Reads the header of a slice whose layout has `most_chroma_blocks` in each chroma plane.
    pub(super) fn read(bits: &mut BitReader<'_>, most_chroma_blocks: usize) -> Result<Self, Malformed> {
        let [intra, classed, jpeg] = [(); 3].map(|()| bits.read_bit());
        let chroma_blocks = bits.read(3) as usize;
        let is_halved = chroma_blocks.is_power_of_two() && chroma_blocks < most_chroma_blocks;
        if chroma_blocks != most_chroma_blocks && !is_halved {
            return Err(Malformed);
        }
        let mut factor = || QualityFactor::new(bits.read(FACTOR_BITS) as u32).map_err(|_| Malformed);
        let table = if jpeg { StepTable::Jpeg } else { StepTable::Linear };
        Ok(Self { intra, classed, table, chroma_blocks, factors: [factor()?, factor()?] })
    }

    #[inline]
    pub(super) fn blocks(self) -> usize {
        LUMA_BLOCKS + 2 * self.chroma_blocks
    }

    #[inline]
    fn plane(self, block: usize) -> usize {
        usize::from(block >= LUMA_BLOCKS) + usize::from(block >= LUMA_BLOCKS + self.chroma_blocks)
    }
}

/// The last DC level of each plane within a slice.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct LastDc([i16; 3]);

impl LastDc {
    fn step_to(&mut self, plane: usize, level: i16) -> i32 {
        i32::from(level) - i32::from(std::mem::replace(&mut self.0[plane], level))
    }
}

/// A macroblock as it is coded.
#[derive(Debug, Clone)]
pub(super) struct Macroblock {
    pub(super) class: ContourClass,
    /// Whether each block is an I-block, as all intra blocks are, and not a P-block.
    pub(super) transformed: [bool; MAX_BLOCKS],
    /// An I-block's levels in zigzag order, or a P-block's differences.
    pub(super) values: Blocks,
}

impl Macroblock {
    pub(super) fn new() -> Self {
        Self { class: ContourClass::Medium, transformed: [false; MAX_BLOCKS], values: ZEROS }
    }

    /// Whether coding it would leave the picture as it is.
    pub(super) fn changes_nothing(&self, header: Header) -> bool {
        !header.intra && self.values[..header.blocks()].iter().all(is_zero)
    }

    pub(super) fn size(&self, header: Header, last_dc: &mut LastDc) -> CodeSize {
        let mut size = CodeSize::of_service(usize::from(header.classed) * CLASS_BITS as usize);
        for (index, values @ [level, ac @ ..]) in self.values[..header.blocks()].iter().enumerate() {
            size += if header.intra {
                let dc_bits = dc::bit_len(last_dc.step_to(header.plane(index), *level));
                CodeSize::of_service(dc_bits) + TupleCode::new(ac).size()
            } else {
                CodeSize::of_service(1) + BlockCode::new(&fold(values)).size()
            };
        }
        size
    }

    pub(super) fn write(&self, header: Header, last_dc: &mut LastDc, parts: &mut PartsWriter) {
        if header.classed {
            let code = CLASSES.iter().take_while(|&&class| class != self.class).count();
            parts.service.write(code as u64, CLASS_BITS);
        }
        for (index, values @ [level, ac @ ..]) in self.values[..header.blocks()].iter().enumerate() {
            if header.intra {
                dc::write(last_dc.step_to(header.plane(index), *level), &mut parts.service);
                TupleCode::new(ac).write(parts);
            } else {
                parts.service.write_bit(self.transformed[index]);
                BlockCode::new(&fold(values)).write(parts);
            }
        }
    }

    pub(super) fn read(
        &mut self,
        header: Header,
        last_dc: &mut LastDc,
        parts: &mut PartsReader<'_>,
    ) -> Result<(), Malformed> {
        self.class = match header.classed {
            true => *CLASSES.get(parts.service.read(CLASS_BITS) as usize).ok_or(Malformed)?,
            false => ContourClass::Medium,
        };
        for (index, values) in self.values[..header.blocks()].iter_mut().enumerate() {
            self.transformed[index] = header.intra || parts.service.read_bit();
            if header.intra {
                let level = &mut last_dc.0[header.plane(index)];
                *level = level.wrapping_add(dc::read(&mut parts.service).map_err(|_| Malformed)? as i16);
                values[0] = *level;
                values[1..].copy_from_slice(&tuples::read(parts));
            } else {
                let digits = block::read(parts);
                *values = std::array::from_fn(|at| unfold_sign(digits[at]));
            }
        }
        Ok(())
    }
}

#[inline]
pub(super) fn is_zero(block: &Block) -> bool {
    block.iter().fold(0, |any, value| any | value) == 0
}

#[inline]
pub(super) fn fold(values: &Block) -> [u16; 64] {
    std::array::from_fn(|at| fold_sign(values[at]))
}

/// The length of the Exp-Golomb code for a run of macroblocks that are passed over.
pub(super) fn skip_bits(run: usize) -> usize {
    2 * (run + 1).ilog2() as usize + 1
}

pub(super) fn write_skip(run: usize, bits: &mut BitWriter) {
    bits.write(run as u64 + 1, skip_bits(run) as u32);
}

pub(super) fn read_skip(bits: &mut BitReader<'_>) -> Result<usize, Malformed> {
    let zeros = (0..24).find(|_| bits.read_bit()).ok_or(Malformed)?;
    Ok((1 << zeros) + bits.read(zeros) as usize - 1)
}
