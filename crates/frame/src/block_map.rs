//! How each part of a frame was coded, for drawing.

/// How a block was predicted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BlockKind {
    /// It is skipped: it repeats the last frame, or is the mean of that and a later one.
    #[doc(alias = "skip")]
    Still,
    /// From no other frame.
    Intra,
    /// From the last frame.
    Last,
    /// From the background picture.
    #[doc(alias = "long_term_reference")]
    Background,
    /// From a mix of pictures.
    #[doc(alias = "biprediction")]
    Blend,
    /// Its samples are stored as they are.
    Raw,
    /// From a later frame.
    Next,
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
    /// Where its prediction lies, right and down, in quarter samples. It is 0 in a frame that is
    /// predicted from both sides, whose vectors cannot be known without decoding.
    pub vector: (i32, i32),
    /// About how many bits it took, chroma included.
    pub bits: usize,
}
