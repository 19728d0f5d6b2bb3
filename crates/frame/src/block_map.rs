//! How each part of a frame was coded, for drawing.

/// How a block was predicted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BlockKind {
    /// It repeats the last frame.
    Still,
    /// From no other frame.
    Intra,
    /// From the last frame.
    Last,
    /// From the background picture.
    Background,
    /// From a mix of pictures.
    Blend,
    /// Its samples are stored as they are.
    Raw,
}

/// One block of a frame. Areas that no block covers were not coded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// The left column and top row, in luma samples.
    pub origin: (usize, usize),
    /// The width and height. A block may reach past the picture's edge.
    pub size: (usize, usize),
    /// How it was predicted.
    pub kind: BlockKind,
    /// Where its prediction lies, right and down, in quarter samples.
    pub vector: (i32, i32),
    /// About how many bits it took, chroma included.
    pub bits: usize,
}
