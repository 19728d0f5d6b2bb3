//! The frames that ffmpeg could not decode, as the gaps in the times of those that it could.

use std::ops::Range;

use polyadic_frame::ClipInfo;

/// Beyond this many runs, a list would not be read.
const MOST_RUNS: usize = 20;

/// Frames are numbered by their times, at the clip's frame rate.
#[derive(Debug, Default)]
pub(super) struct Gaps {
    runs: Vec<Range<u64>>,
    has_more: bool,
    next: u64,
}

impl Gaps {
    pub(super) fn note_frame(&mut self, clip: &ClipInfo, timestamp: u64) {
        let number = (clip.time_of(timestamp).as_secs_f64() * clip.frame_rate.to_f64()).round() as u64;
        self.reach(number);
        self.next = self.next.max(number.saturating_add(1));
    }

    /// Notes that the frames before this one have all had their turn.
    pub(super) fn reach(&mut self, number: u64) {
        if number > self.next {
            self.has_more = self.runs.len() == MOST_RUNS;
            self.runs.extend((!self.has_more).then_some(self.next..number));
        }
    }

    /// Such as "frames 8 and 14 to 16 are missing", if any are.
    pub(super) fn sentence(&self) -> Option<String> {
        let name = |run: &Range<u64>| match run.end - run.start {
            1 => run.start.to_string(),
            _ => format!("{} to {}", run.start, run.end - 1),
        };
        let mut names: Vec<_> =
            self.runs.iter().map(name).chain(self.has_more.then(|| "others".into())).collect();
        let last = names.pop()?;
        Some(match (&names[..], self.runs[0].end - self.runs[0].start) {
            ([], 1) => format!("frame {last} is missing"),
            ([], _) => format!("frames {last} are missing"),
            _ => format!("frames {} and {last} are missing", names.join(", ")),
        })
    }
}

#[cfg(test)]
mod tests {
    use polyadic_core_math::{BitDepth, Layout, PictureFormat};
    use polyadic_frame::Ratio;

    use super::*;

    #[test]
    fn gaps_are_named_though_the_times_are_rounded() {
        let clip = ClipInfo::new(PictureFormat::new(2, 2, Layout::Grey, BitDepth::EIGHT).unwrap());
        let mut clip = clip.with_frame_rate(Ratio::new(30000, 1001).unwrap());
        clip.time_base = Ratio::new(1, 1000).unwrap();
        let sentence = |lost: &[u64]| {
            let mut gaps = Gaps::default();
            (0..20)
                .filter(|frame| !lost.contains(frame))
                .for_each(|frame| gaps.note_frame(&clip, clip.steady_timestamp(frame)));
            gaps.reach(20);
            gaps.sentence()
        };
        assert_eq!(sentence(&[]), None);
        assert_eq!(sentence(&[0]).unwrap(), "frame 0 is missing");
        assert_eq!(sentence(&[8, 14, 18, 19]).unwrap(), "frames 8, 14 and 18 to 19 are missing");
    }
}
