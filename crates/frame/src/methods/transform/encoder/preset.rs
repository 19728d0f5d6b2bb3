//! The preset table: what each speed tries. The values were tuned for BD-rate against time.

use crate::Speed;
use crate::methods::transform::macroblock::TxType;

/// How far motion search looks when the diamond has found no good match.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum WideSearch {
    Off,
    /// A few points on each of six rings, for whole macroblocks.
    Sparse,
    /// Twice the points on eight rings, for quarters too.
    Dense,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum IntraSearch {
    /// Planar, horizontal and vertical. Chroma takes luma's mode.
    Basic,
    /// A coarse set of angles, and then those beside the best. A quarter's best few get an RD trial.
    Refined,
    /// Every mode.
    Exhaustive,
}

/// When luma is tried with four 8×8 transforms as well as one of 16×16.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum TxSizeSearch {
    /// Never: the residual's energy picks one size.
    One,
    /// Unless the 16×16 transform found nothing in an even residual.
    Likely,
    Both,
}

/// How hard the look-ahead works. It goes by the stream's speed, whatever each picture's preset.
#[derive(Debug)]
pub(super) struct LookaheadPreset {
    /// How many frames the temporal filter reaches to each side of an anchor.
    pub(super) anchor_radius: usize,
    /// A B picture is filtered, over half of the way to its references, if they are this far away.
    pub(super) filtered_span: usize,
    /// A macroblock is not searched for in a frame where it differs in place by less than so many
    /// times the noise, plus so many squared steps.
    pub(super) at_rest: (f32, f32),
    /// Beyond the filter's reach, the next frame to look at is further off by so many halves of the distance so far.
    pub(super) stride_growth: usize,
    /// What each doubling of importance takes off the QP. Theory gives 4, which starves what moves.
    pub(super) qps_per_doubling: f32,
}

impl LookaheadPreset {
    pub(super) fn of(speed: Speed) -> &'static Self {
        match speed {
            Speed::Slow => &Self {
                anchor_radius: 8,
                filtered_span: 4,
                at_rest: (1.5, 0.02),
                stride_growth: 1,
                qps_per_doubling: 2.95,
            },
            _ => &Self {
                anchor_radius: 5,
                filtered_span: 12,
                at_rest: (4.5, 0.08),
                stride_growth: 2,
                qps_per_doubling: 2.8,
            },
        }
    }
}

/// SATD thresholds are in steps, for a whole macroblock.
#[derive(Debug)]
pub(super) struct Preset {
    /// A macroblock whose SSE has grown by less than so many bits are worth is skipped without a search.
    pub(super) skip_bits: f32,
    /// The same for one in which the source stirs by more than its noise.
    pub(super) stir_bits: f32,
    /// By what factor its SSE may pass the usual. Over 384 samples, noise varies by about 7%.
    pub(super) noise_tolerance: f32,
    /// Whether each source frame is compared with the one before, to find what stirs and faint things.
    pub(super) watch_source: bool,
    /// A static macroblock is refined only if its SSE against its temporal mean is worth this many bits.
    pub(super) refine_bits: f32,
    /// The same where that SSE outweighs its own texture, and so shows as a trail.
    pub(super) trail_bits: f32,
    /// Whether a refinement gets a motion and an intra search, or only the zero vectors.
    pub(super) search_refinements: bool,
    /// Whether a settled temporal mean also takes in frames between the turns at which it may be refined.
    pub(super) dense_mean: bool,

    /// Tries one merge candidate and one seed, and none if the zero vector is good.
    pub(super) quick_search: bool,
    /// Whether the SATD that noise gives is added to the thresholds, since no search can take it away.
    pub(super) allows_for_noise: bool,
    /// Motion search ends at a candidate with less SATD.
    pub(super) early_exit_satd: f32,
    pub(super) wide_search: WideSearch,
    /// The rounds of sub-pel refinement by optical flow, and then by a quarter-pel diamond.
    pub(super) flow_rounds: usize,
    pub(super) subpel_rounds: usize,
    pub(super) biprediction: bool,
    /// A macroblock with more SATD is tried with a vector for each quarter.
    pub(super) split_satd: f32,
    /// That is, if its worst quarter also has this many times the SATD of its best.
    pub(super) split_unevenness: f32,
    /// A quarter with less than a fourth of this SATD gets no diamond search, but only sub-pel refinement.
    pub(super) quarter_diamond_satd: f32,
    /// Whether a quarter of a B picture tries as many pairs of vectors as a whole macroblock does.
    pub(super) pairs_quarters: bool,
    /// Inter candidates within this factor of the best SATD cost get a full RD trial.
    pub(super) shortlist: f32,
    /// Whether the winner is refined by trials of the motions and QPs around its own. Only it then tries every transform type.
    pub(super) rd_refinement: bool,

    /// Intra is tried if the best inter SATD cost is higher.
    pub(super) intra_satd: f32,
    pub(super) intra_search: IntraSearch,
    /// 16×16 intra gets an RD trial within this factor of inter's SATD cost.
    pub(super) intra16_shortlist: f32,
    /// 8×8 intra gets one if 16×16 intra's SATD cost is over `intra8_satd`, and within this factor of
    /// inter's. `None` keeps it for macroblocks that have no inter candidate.
    pub(super) intra8_shortlist: Option<f32>,
    pub(super) intra8_satd: f32,

    /// A quarter with less SSE, in squared steps, is not transformed.
    pub(super) flat_sse: f32,
    /// An inter macroblock with more is transformed only by quarters.
    pub(super) busy_sse: f32,
    pub(super) tx_size_search: TxSizeSearch,
    /// How many transform types a 16×16 square tries, and those that an 8×8 one does, in order.
    pub(super) tx_types_16: usize,
    pub(super) inter_tx_types: &'static [TxType],
    pub(super) intra_tx_types: &'static [TxType],
    /// The search gives up once so many types have left a square without coefficients.
    pub(super) empty_tx_types: usize,
    /// A square whose levels end within so many groups keeps the first type that gave it any.
    pub(super) sparse_groups: usize,
    /// A coefficient under this many steps is 0 before RDOQ sees it.
    pub(super) dead_zone: f32,
    /// Whether trials only estimate their residuals, so that the winner alone is quantised.
    pub(super) estimates: bool,
    pub(super) rdoq: bool,
    /// Whether RDOQ also lowers levels above 1.
    pub(super) lower_levels: bool,

    /// For subsampled chroma, which is cheap to code, and in which a blotch is plain to see.
    pub(super) chroma_qp_offset: i8,
    pub(super) deblock_strength: u8,
    pub(super) deringing: bool,
    /// Whether trials are compared after deringing, and not before.
    pub(super) dering_trials: bool,
}

const INTER_TX_TYPES: [TxType; 9] = [
    TxType::DCT,
    TxType::SPLIT_DCT,
    TxType::IDENTITY,
    TxType::towards(3),
    TxType::towards(2),
    TxType::towards(1),
    TxType::towards(0),
    TxType::HORIZONTAL_DCT,
    TxType::VERTICAL_DCT,
];

const INTRA_TX_TYPES: [TxType; 8] = [
    TxType::DST,
    TxType::DCT,
    TxType::SPLIT_DCT,
    TxType::IDENTITY,
    TxType::towards(2),
    TxType::towards(1),
    TxType::HORIZONTAL_DCT,
    TxType::VERTICAL_DCT,
];

static FAST: Preset = Preset {
    skip_bits: 28.0,
    stir_bits: 28.0,
    noise_tolerance: 1.18,
    watch_source: false,
    refine_bits: 200.0,
    trail_bits: 100.0,
    search_refinements: false,
    dense_mean: false,
    quick_search: true,
    allows_for_noise: true,
    early_exit_satd: 45.0,
    wide_search: WideSearch::Off,
    flow_rounds: 1,
    subpel_rounds: 0,
    biprediction: false,
    split_satd: f32::INFINITY,
    split_unevenness: 1.0,
    quarter_diamond_satd: 0.0,
    pairs_quarters: false,
    shortlist: 1.0,
    rd_refinement: false,
    intra_satd: 200.0,
    intra_search: IntraSearch::Basic,
    intra16_shortlist: 1.0,
    intra8_shortlist: None,
    intra8_satd: 100.0,
    flat_sse: 3.0,
    busy_sse: 22.0,
    tx_size_search: TxSizeSearch::One,
    tx_types_16: 1,
    inter_tx_types: INTER_TX_TYPES.split_at(1).0,
    intra_tx_types: INTRA_TX_TYPES.split_at(1).0,
    empty_tx_types: 1,
    sparse_groups: 0,
    dead_zone: 0.8,
    estimates: false,
    rdoq: false,
    lower_levels: false,
    chroma_qp_offset: 0,
    deblock_strength: 0,
    deringing: true,
    dering_trials: false,
};

static MEDIUM: Preset = Preset {
    skip_bits: 5.0,
    stir_bits: 3.0,
    noise_tolerance: 1.07,
    watch_source: true,
    refine_bits: 110.0,
    trail_bits: 16.0,
    search_refinements: false,
    dense_mean: true,
    quick_search: false,
    allows_for_noise: true,
    early_exit_satd: 24.0,
    wide_search: WideSearch::Sparse,
    flow_rounds: 2,
    subpel_rounds: 0,
    biprediction: true,
    split_satd: 85.0,
    split_unevenness: 1.3,
    quarter_diamond_satd: 300.0,
    pairs_quarters: false,
    shortlist: 1.1,
    rd_refinement: false,
    intra_satd: 100.0,
    intra_search: IntraSearch::Refined,
    intra16_shortlist: 1.0,
    intra8_shortlist: Some(1.2),
    intra8_satd: 42.5,
    flat_sse: 3.0,
    busy_sse: 70.0,
    tx_size_search: TxSizeSearch::Likely,
    tx_types_16: 1,
    inter_tx_types: INTER_TX_TYPES.split_at(2).0,
    intra_tx_types: INTRA_TX_TYPES.split_at(2).0,
    empty_tx_types: 1,
    sparse_groups: 6,
    dead_zone: 0.69,
    estimates: true,
    rdoq: true,
    lower_levels: true,
    chroma_qp_offset: -2,
    deblock_strength: 6,
    deringing: true,
    dering_trials: false,
};

static SLOW: Preset = Preset {
    skip_bits: 2.0,
    stir_bits: 1.0,
    noise_tolerance: 1.03,
    watch_source: true,
    refine_bits: 30.0,
    trail_bits: 8.0,
    search_refinements: true,
    dense_mean: true,
    quick_search: false,
    allows_for_noise: false,
    early_exit_satd: 4.0,
    wide_search: WideSearch::Dense,
    flow_rounds: 3,
    subpel_rounds: 2,
    biprediction: true,
    split_satd: 12.0,
    split_unevenness: 1.0,
    quarter_diamond_satd: 0.0,
    pairs_quarters: true,
    shortlist: 1.5,
    rd_refinement: true,
    intra_satd: 5.0,
    intra_search: IntraSearch::Exhaustive,
    intra16_shortlist: 1.5,
    intra8_shortlist: Some(2.0),
    intra8_satd: 12.5,
    flat_sse: 1.0,
    busy_sse: f32::INFINITY,
    tx_size_search: TxSizeSearch::Both,
    tx_types_16: 2,
    inter_tx_types: &INTER_TX_TYPES,
    intra_tx_types: &INTRA_TX_TYPES,
    empty_tx_types: 4,
    sparse_groups: 0,
    dead_zone: 0.57,
    estimates: false,
    rdoq: true,
    lower_levels: true,
    chroma_qp_offset: -2,
    deblock_strength: 6,
    deringing: true,
    dering_trials: true,
};

/// Every frame after a key frame rests on it, so its trials are coded in full.
static KEY: Preset = Preset { estimates: false, sparse_groups: 0, dead_zone: 0.63, ..MEDIUM };

// Looking ahead, `medium` searches harder the more frames rest on a picture.
static ANCHOR: Preset =
    Preset { skip_bits: 3.0, shortlist: 1.15, intra_satd: 65.0, flat_sse: 1.5, dead_zone: 0.6, ..MEDIUM };
static REFERENCE: Preset = Preset {
    skip_bits: 9.0,
    intra_satd: 160.0,
    early_exit_satd: 32.0,
    shortlist: 1.06,
    inter_tx_types: FAST.inter_tx_types,
    lower_levels: false,
    ..MEDIUM
};
static LEAF: Preset = Preset {
    skip_bits: 26.0,
    split_satd: 160.0,
    quick_search: true,
    shortlist: 1.0,
    intra_satd: 200.0,
    dead_zone: 0.85,
    rdoq: false,
    ..REFERENCE
};

/// A picture that so many frames rest on is searched like an anchor.
const ANCHOR_FRAMES: usize = 16;

impl Preset {
    /// The preset of a picture that this many frames rest on, itself included.
    pub(super) fn for_picture(speed: Speed, frames: usize) -> &'static Self {
        match (speed, frames) {
            (Speed::Medium, ANCHOR_FRAMES..) => &ANCHOR,
            (Speed::Medium, 1) => &LEAF,
            (Speed::Medium, _) => &REFERENCE,
            _ => Self::of(speed),
        }
    }

    /// The preset of a key frame.
    pub(super) fn for_key(speed: Speed) -> &'static Self {
        if speed == Speed::Medium { &KEY } else { Self::of(speed) }
    }

    /// The transform types that an 8×8 square of a channel tries after inter prediction.
    #[inline]
    pub(super) fn tx_types_8(&self, channel: usize) -> &'static [TxType] {
        if channel == 0 { self.inter_tx_types } else { &[TxType::DCT] }
    }

    /// The same with only the likeliest transform types, which are enough to rank predictions.
    pub(super) fn with_fewer_transforms(&self) -> Self {
        Self {
            tx_types_16: 1,
            inter_tx_types: &INTER_TX_TYPES[..1],
            intra_tx_types: &INTRA_TX_TYPES[..2],
            empty_tx_types: 1,
            ..*self
        }
    }

    /// The same for a flat macroblock. Motion is of little use there, and intra prediction wipes out trails.
    pub(super) fn for_flat_ground(&self) -> Self {
        Self {
            search_refinements: true,
            allows_for_noise: false,
            early_exit_satd: self.early_exit_satd * 3.0,
            intra_satd: 0.0,
            intra16_shortlist: 1.5,
            ..*self
        }
    }

    pub(super) fn of(speed: Speed) -> &'static Self {
        match speed {
            Speed::Fast => &FAST,
            Speed::Medium => &MEDIUM,
            Speed::Slow => &SLOW,
        }
    }
}
