//! The encoder's choice of a palette, from the frame at hand alone.

use polyadic_core_math::Sample;
use polyadic_entropy::service::log2_q8;

use super::super::geometry::{Geometry, Source};
use super::super::header::SliceHeader;
use super::super::zero::Zero;
use super::set::ValueSet;
use super::syntax::best_order;
use super::{Ranks, merged};

/// In the lookup table: no value of the palette may stand for this one.
const MISSING: u16 = u16::MAX;

/// The choice is weighed again after this many frames, even if nothing calls for it.
const REVIEW_FRAMES: u32 = 16;

/// The sizes of both ways are estimated from about this many samples, on at most one row in `LEAST_ROW_STEP`.
const ESTIMATE_SAMPLES: usize = 4096;
const LEAST_ROW_STEP: usize = 4;

/// The estimate sees neither other frames nor other planes, so a new palette must save one part in this many.
const MARGIN: u64 = 8;

/// About what a slice's header spends on having a palette at all.
const HEADER_BITS: u64 = 64;

/// What a slice says of its band's palette.
pub(in super::super) struct Plan {
    /// The values that the palette has with the additions.
    pub(in super::super) size: usize,
    pub(in super::super) additions: Vec<u16>,
}

#[derive(Clone)]
pub(in super::super) struct Search {
    bound: u16,
    zero: Option<Zero>,
    /// For each sample value, the rank that stands for it in the band's palette.
    lookup: Vec<u16>,
    /// The source as ranks, after a plan.
    pub(in super::super) source: Ranks,
    /// The frames with a slice since the key frame.
    age: u32,
}

impl Search {
    pub(in super::super) fn new(bound: u16, zero: Option<Zero>) -> Self {
        Self { bound, zero, lookup: Vec::new(), source: Ranks::default(), age: 0 }
    }

    /// Makes the next frame look for a palette.
    pub(in super::super) fn restart(&mut self) {
        self.age = 0;
    }

    /// How to code a band whose palette is `current`, or `None` if that is best done with the header `plain`.
    pub(in super::super) fn plan<T: Sample>(
        &mut self,
        geometry: &Geometry,
        source: &Source<'_, T>,
        current: Option<&[u16]>,
        plain: SliceHeader,
    ) -> Option<Plan> {
        let is_due = self.age == 1 || self.age.is_multiple_of(REVIEW_FRAMES);
        self.age = self.age.wrapping_add(1);
        let band = Estimator { geometry, source, plain };
        let mut missing = Vec::new();
        if let Some(current) = current {
            if self.rank_source(source) && !is_due {
                return Some(Plan { size: current.len(), additions: missing });
            }
            missing = band.values(geometry.rows(source));
            missing.retain(|&value| self.lookup[usize::from(value)] == MISSING);
            let additions = self.cover(&missing);
            let values = merged(current, &additions);
            let (without, with) = band.bits(&values);
            if with + u64::from(best_order(&additions).1) <= without {
                return self.adopt(&band, &values, additions);
            }
        } else if !is_due {
            return None;
        }
        // The values of a few rows are fewer than the band's, so if they do not pay, nothing will.
        let pays = |values: &[u16], price: u64| {
            let (without, with) = band.bits(values);
            with + price + without / MARGIN < without
        };
        let sampled = band.values(band.sampled_rows().flat_map(|(above, row)| [above, row]));
        if !pays(&self.cover(&sampled), HEADER_BITS) {
            return None;
        }
        let values = self.cover(&band.values(geometry.rows(source)));
        let price = HEADER_BITS + u64::from(best_order(&values).1);
        pays(&values, price).then(|| self.adopt(&band, &values, values.clone()))?
    }

    /// The fewest palette values that leave none of `wanted`, which rise, beyond the bound.
    fn cover(&self, mut wanted: &[u16]) -> Vec<u16> {
        let side = |value: u16| self.zero.map(|zero| value.cmp(&zero.0));
        let mut values = Vec::new();
        while let [first, ..] = *wanted {
            let reach = u32::from(first) + 2 * u32::from(self.bound);
            let len =
                wanted.iter().take_while(|&&next| u32::from(next) <= reach && side(next) == side(first));
            let run;
            (run, wanted) = wanted.split_at(len.count());
            values.push(first.midpoint(run[run.len() - 1]));
        }
        values
    }

    fn adopt<T: Sample>(
        &mut self,
        band: &Estimator<'_, T>,
        values: &[u16],
        additions: Vec<u16>,
    ) -> Option<Plan> {
        if values.len() > MISSING.into() {
            return None;
        }
        if !additions.is_empty() {
            self.fill_lookup(values, band.geometry.format.depth().max_sample());
            self.source = Ranks::new(band.geometry);
            let is_covered = self.rank_source(band.source);
            debug_assert!(is_covered);
        }
        Some(Plan { size: values.len(), additions })
    }

    /// Gives each sample value the rank of the nearest palette value that may stand for it.
    fn fill_lookup(&mut self, values: &[u16], peak: u16) {
        self.lookup.clear();
        self.lookup.resize(usize::from(peak) + 1, MISSING);
        let is_zero = |value| self.zero == Some(Zero(value));
        for (rank, &value) in values.iter().enumerate() {
            let reach = if is_zero(value) { 0 } else { self.bound };
            for near in value.saturating_sub(reach)..=value.saturating_add(reach).min(peak) {
                let slot = &mut self.lookup[usize::from(near)];
                let rival = values.get(usize::from(*slot)).map_or(u16::MAX, |rival| rival.abs_diff(near));
                if is_zero(near) == is_zero(value) && (*slot == MISSING || value.abs_diff(near) < rival) {
                    *slot = rank as u16;
                }
            }
        }
    }

    /// Looks the source up, and says whether the palette has a value for every sample.
    fn rank_source<T: Sample>(&mut self, source: &Source<'_, T>) -> bool {
        let mut highest = 0;
        self.source.fill(*source, |sample| {
            let rank = self.lookup[usize::from(sample)];
            highest = highest.max(rank);
            rank
        });
        highest != MISSING
    }
}

/// Estimates what a band takes with a palette and without.
struct Estimator<'a, T> {
    geometry: &'a Geometry,
    source: &'a Source<'a, T>,
    plain: SliceHeader,
}

impl<'a, T: Sample> Estimator<'a, T> {
    fn values(&self, rows: impl Iterator<Item = &'a [T]>) -> Vec<u16> {
        let mut set = ValueSet::of(self.geometry.format.depth(), &[]);
        rows.for_each(|row| set.add(row));
        set.values().collect()
    }

    fn samples(&self) -> usize {
        self.geometry.rows(self.source).map(<[T]>::len).sum()
    }

    /// Some of the rows, each after the one above it.
    fn sampled_rows(&self) -> impl Iterator<Item = (&'a [T], &'a [T])> {
        let rows = self.geometry.rows(self.source);
        let pairs = rows.clone().zip(rows.skip(1)).filter(|(above, row)| above.len() == row.len());
        pairs.step_by((self.samples() / ESTIMATE_SAMPLES).max(LEAST_ROW_STEP))
    }

    /// About the bits of the residuals as they are, and as ranks among `values`.
    fn bits(&self, values: &[u16]) -> (u64, u64) {
        let table = ValueSet::of(self.geometry.format.depth(), values).rank_table();
        let step = (self.plain.precision().step() as u32) << self.plain.shift;
        let bits_q8 = |miss: u32| u64::from(log2_q8((1 + 2 * miss).into()));
        let (mut without, mut with, mut seen) = (0, 0, 0);
        for (above, row) in self.sampled_rows() {
            for (above, row) in above.windows(2).zip(row.windows(2)) {
                let cell: [u16; 4] = [above[0], above[1], row[0], row[1]].map(Into::into);
                without += bits_q8((median_miss(cell) + step / 2) / step);
                with += bits_q8(median_miss(cell.map(|sample| table.rank(sample))));
                seen += 1;
            }
        }
        let scaled = |sum_q8: u64| sum_q8 * self.samples() as u64 / (seen << 8).max(1);
        (scaled(without), scaled(with))
    }
}

/// How far the last sample of a 2×2 cell lies from the median predictor of JPEG-LS.
fn median_miss(cell: [u16; 4]) -> u32 {
    let [corner, north, west, sample] = cell.map(i32::from);
    sample.abs_diff((west + north - corner).clamp(west.min(north), west.max(north)))
}
