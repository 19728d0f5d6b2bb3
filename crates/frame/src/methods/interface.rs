//! What every method offers the encoder and the decoder.

use std::ops::Range;
use std::time::Instant;

use polyadic_core_math::metrics::Distortion;
use polyadic_core_math::{Picture, SimdLevel};

use super::families::Table;
use crate::stream::slice::SliceData;
use crate::stream::{Completeness, FrameKind, Slice};
use crate::{Block, EncoderConfig, Speed};

/// A slice whose checksum holds but whose syntax is impossible.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Malformed;

/// The state of the leaky bucket (VBV) before a frame, in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Vbv {
    /// What the rate carries in one frame's time, less a record's framing.
    pub(crate) per_frame: usize,
    /// What the bucket holds when full.
    pub(crate) capacity: usize,
    /// What is in it now. A frame that leaves under `per_frame` in it lets the link fall idle.
    pub(crate) fullness: usize,
    /// How far the frames so far have fallen short of the rate; negative if they ran ahead.
    pub(crate) credit: i64,
    /// The frames so far.
    pub(crate) frames: u64,
}

/// What a frame may spend. Sizes are sums of [`Slice::cost`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Allowance {
    /// Never to be passed: the lesser of the cap and the room in the bucket.
    pub(crate) limit: Option<usize>,
    /// With a bit rate, what to steer by. Without, the settings fix the quality and `limit` only trims it.
    pub(crate) vbv: Option<Vbv>,
}

/// Why a frame should be a place to start decoding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Opening {
    /// The key-frame interval has run out.
    Periodic,
    /// A rolling refresh is due, to sweep the picture within this many frames.
    Refresh { frames: u32 },
}

/// What a method is asked to do with one frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Job {
    pub(crate) number: u64,
    pub(crate) kind: FrameKind,
    pub(crate) allowance: Allowance,
    /// A slice longer than this, by [`Slice::len_for`], must be a single macroblock.
    pub(crate) slice_limit: Option<usize>,
    /// The largest mean squared error, of luma and of all planes together, that meets the PSNR floor.
    pub(crate) floor_mse: Option<f64>,
    /// When the frame should be done: search less as it nears, and leave areas uncovered as a last resort.
    pub(crate) deadline: Option<Instant>,
}

/// One frame's result.
#[derive(Debug, Default)]
pub(crate) struct Coded {
    /// In the order of their macroblocks.
    pub(crate) slices: Vec<Slice>,
    /// Each plane's squared error against the source, if the method has it at hand.
    pub(crate) squared_error: Option<[u64; 4]>,
    /// Something that wanted coding was left out, for want of bytes or time.
    pub(crate) starved: bool,
    /// How many settings the rate control sized.
    pub(crate) trials: u32,
}

/// Each plane's squared error, as [`Coded`] has it.
pub(crate) fn plane_errors(simd: SimdLevel, source: &Picture, decoded: &Picture) -> [u64; 4] {
    let errors = Distortion::between(simd, source, decoded).unwrap_or_default();
    std::array::from_fn(|plane| errors.plane(plane).squared() as u64)
}

pub(crate) trait MethodEncoder: Send + Sync {
    /// Answers an opening. [`FrameKind::Predicted`] puts it off to the next frame, when it is asked again.
    fn open(&mut self, _opening: Opening, _allowance: Allowance) -> FrameKind {
        FrameKind::Key
    }

    fn encode(&mut self, source: &Picture, job: &Job) -> Coded;

    /// Changes how hard the next frames are searched, if the method can.
    fn set_speed(&mut self, _speed: Speed) {}

    /// Takes the quality and the regions of the next frames from these settings, if the method has any.
    fn set_qualities(&mut self, _config: &EncoderConfig) {}

    /// What a decoder shows after the last frame.
    fn reconstruction(&self) -> &Picture;

    /// Notes that the decoder missed these macroblocks of a frame, and mends them from the next frame on.
    /// `false` asks for a key frame instead.
    fn repair(&mut self, _number: u64, _lost: Range<usize>) -> bool {
        false
    }

    /// Whether a repair or a refresh is under way, so that a frame needs room for a check.
    fn owes_check(&self) -> bool {
        false
    }

    /// The check of the references, once, after the frame that completes a repair or a refresh.
    fn take_check(&mut self) -> Option<u32> {
        None
    }
}

/// A frame to decode.
pub(crate) struct Input<'a> {
    pub(crate) number: u64,
    pub(crate) kind: FrameKind,
    /// By picture, in the order of their macroblocks, and not overlapping.
    pub(crate) slices: &'a [SliceData<'a>],
    /// What no slice covers repeats the last frame, or is mid-grey in a whole key frame.
    /// In a partial frame it may have been lost, and is concealed.
    pub(crate) completeness: Completeness,
}

impl<'a> Input<'a> {
    /// The slices of one band, in a frame of one picture.
    pub(crate) fn band(&self, band: usize) -> &'a [SliceData<'a>] {
        let before = |band| self.slices.partition_point(|slice| slice.band < band);
        &self.slices[before(band)..before(band + 1)]
    }
}

/// A slice's syntax, for people and for training.
#[derive(Debug, Default)]
pub(crate) struct Description {
    /// Stable lines, each ending in a newline.
    pub(crate) text: String,
    pub(crate) blocks: Vec<Block>,
    /// Each context and symbol of an adaptive service part.
    pub(crate) symbols: Vec<(u16, u8)>,
    /// The table that they start from, if the method has several.
    pub(crate) table: Option<Table>,
}

pub(crate) trait MethodDecoder: Send + Sync {
    /// Decodes what it can. It fails if any slice was malformed, and is ready for the next frame even so.
    fn decode(&mut self, input: &Input<'_>) -> Result<(), Malformed>;

    fn picture(&self) -> &Picture;

    /// Parses one slice, without touching any picture.
    fn describe(
        &self,
        kind: FrameKind,
        slice: &SliceData<'_>,
        out: &mut Description,
    ) -> Result<(), Malformed>;

    /// A checksum of all the references, to compare with the encoder's.
    fn check(&self) -> Option<u32> {
        None
    }

    /// Notes that frames were missed, so that no reference picture can be trusted.
    fn forget(&mut self) {}

    /// The same, where the next frame is a later one of the same stream. A method may know what they held.
    fn miss(&mut self) {
        self.forget();
    }

    /// Whether the picture is the encoder's, if the method tracks damage. It starts as after
    /// [`forget`](Self::forget). Otherwise damage is taken to last until a sound key frame.
    fn exact(&self) -> Option<bool> {
        None
    }
}
