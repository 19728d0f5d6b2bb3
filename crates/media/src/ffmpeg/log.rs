//! Reads what ffmpeg's log says of the input, and what its `showinfo` filter says of each frame.
//!
//! The log is the one channel that gives each frame's time and tags along with raw
//! samples, and without opening a camera or a pipe twice to probe it.

use polyadic_core_math::{ChromaSiting, ColourRange, ColourTags, Matrix, Primaries, Transfer};
use polyadic_frame::{Interlace, Ratio};

/// ffmpeg's names for the code points of ITU-T H.273, in their order.
const MATRICES: &str = "gbr bt709 - - fcc bt470bg smpte170m smpte240m ycgco bt2020nc bt2020c smpte2085 \
                        chroma-derived-nc chroma-derived-c ictcp";
const PRIMARIES: &str =
    "- bt709 - - bt470m bt470bg smpte170m smpte240m film bt2020 smpte428 smpte431 smpte432";
const TRANSFERS: &str = "- bt709 - - bt470m bt470bg smpte170m smpte240m linear log100 log316 iec61966-2-4 \
                         bt1361e iec61966-2-1 bt2020-10 bt2020-12 smpte2084 smpte428 arib-std-b67";

/// Demuxers that draw any text file as a video.
const TEXT_FORMATS: [&str; 5] = ["tty", "bin", "xbin", "adf", "idf"];

/// What the log has said so far of the stream and of its latest frame.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Facts {
    /// The first names of the container and of the video's codec.
    pub(super) demuxer: String,
    pub(super) codec: String,
    pub(super) is_text: bool,
    pub(super) has_audio: bool,
    pub(super) video_streams: usize,
    /// Whether ffmpeg turns the frames as the stream's display matrix says.
    pub(super) is_rotated: bool,
    pub(super) seconds: Option<f64>,
    pub(super) time_base: Option<Ratio>,
    pub(super) frame_rate: Option<Ratio>,
    pub(super) number: u64,
    pub(super) pts: Option<i64>,
    pub(super) size: (usize, usize),
    pub(super) pixel_format: String,
    /// The source's own pixel format, if ffmpeg had to convert it.
    pub(super) converted_from: Option<String>,
    pub(super) aspect: Option<Ratio>,
    pub(super) interlace: Interlace,
    pub(super) colour: ColourTags,
}

#[derive(Debug, Default)]
pub(super) struct Parser {
    facts: Facts,
    is_past_input: bool,
    /// Whether the first frame's colour tags, which follow its own line, have been read.
    has_tags: bool,
    first_number: u64,
    next_number: u64,
}

impl Parser {
    /// Takes a line, and returns the facts if it completes a frame's.
    pub(super) fn line(&mut self, line: &str) -> Option<Facts> {
        if !self.is_past_input {
            self.input_line(line);
        }
        // A file's name may spell anything.
        if line.starts_with("[info] Input #") {
            return None;
        }
        if line.starts_with("[auto_scale") && line.contains(" -> ") {
            self.facts.converted_from = field(line, " fmt:").map(str::to_owned);
        }
        // Lines from ffmpeg's threads run into each other, so no part is expected at a line's start.
        if let Some((_, config)) = line.split_once("config in time_base:") {
            // The filter counts from 0 again when the picture's size changes.
            (self.is_past_input, self.first_number) = (true, self.next_number);
            self.facts.time_base = field(config, "").and_then(ratio);
            self.facts.frame_rate = field(config, " frame_rate:").and_then(ratio);
        } else if let Some(number) = frame_number(line).filter(|_| self.is_past_input) {
            self.frame_line(line, number);
            return self.has_tags.then(|| self.facts.clone());
        } else if self.next_number > 0 && !self.has_tags {
            self.colour_line(line);
            self.has_tags = line.contains("color_trc:") || line.contains("Output #0");
            return self.has_tags.then(|| self.facts.clone());
        }
        None
    }

    fn frame_line(&mut self, line: &str, number: u64) {
        let facts = &mut self.facts;
        facts.number = self.first_number.saturating_add(number);
        self.next_number = facts.number.saturating_add(1);
        facts.pts = field(line, " pts:").and_then(|pts| pts.parse().ok());
        facts.size = field(line, " s:").and_then(|size| pair(size, 'x')).unwrap_or(facts.size);
        facts.pixel_format = field(line, " fmt:").unwrap_or(&facts.pixel_format).to_owned();
        facts.aspect = field(line, " sar:").and_then(ratio);
        facts.interlace = match field(line, " i:") {
            Some("T") => Interlace::TopFirst,
            Some("B") => Interlace::BottomFirst,
            _ => Interlace::Progressive,
        };
    }

    fn colour_line(&mut self, line: &str) {
        let colour = &mut self.facts.colour;
        let code = |key, names: &str| {
            let name = field(line, key)?;
            names.split(' ').position(|known| known == name).map(|code| code as u8)
        };
        colour.range = match field(line, "color_range:") {
            Some("tv") => ColourRange::Limited,
            Some("pc") => ColourRange::Full,
            _ => colour.range,
        };
        colour.matrix = code("color_space:", MATRICES).map_or(colour.matrix, Matrix);
        colour.primaries = code("color_primaries:", PRIMARIES).map_or(colour.primaries, Primaries);
        colour.transfer = code("color_trc:", TRANSFERS).map_or(colour.transfer, Transfer);
    }

    fn input_line(&mut self, line: &str) {
        let (facts, text) = (&mut self.facts, line.trim_start_matches("[info]").trim_start());
        if let Some(format) = text.strip_prefix("Input #0, ").and_then(|rest| rest.split(',').next()) {
            (facts.is_text, facts.demuxer) = (TEXT_FORMATS.contains(&format), format.to_owned());
        } else if text.starts_with("Duration:") {
            let mut parts = field(text, "Duration:").unwrap_or_default().split(':');
            facts.seconds = parts.try_fold(0.0, |sum, part| Some(sum * 60.0 + part.parse::<f64>().ok()?));
        } else if text.starts_with("displaymatrix:") && facts.video_streams == 1 {
            facts.is_rotated = field(text, "rotation of").and_then(|angle| angle.parse().ok()) != Some(0.0);
        } else if text.starts_with("Stream #0:") {
            facts.video_streams +=
                usize::from(text.contains(": Video: ") && !text.contains("(attached pic)"));
            if facts.codec.is_empty() {
                facts.codec = field(text, ": Video:").unwrap_or_default().to_owned();
            }
            facts.has_audio |= text.contains(": Audio: ");
            if text.contains(": Video: ") && facts.colour.siting == ChromaSiting::Unspecified {
                facts.colour.siting = text.split(['(', ')', ',', ' ']).find_map(siting).unwrap_or_default();
            }
        }
    }
}

/// The number in `n:  12 pts:`.
fn frame_number(line: &str) -> Option<u64> {
    line.split_once(" pts:")?.0.rsplit_once("n:")?.1.trim().parse().ok()
}

fn siting(word: &str) -> Option<ChromaSiting> {
    match word {
        "left" => Some(ChromaSiting::Left),
        "center" => Some(ChromaSiting::Centre),
        "topleft" => Some(ChromaSiting::TopLeft),
        _ => None,
    }
}

/// The word after `key`.
fn field<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    line.split_once(key)?.1.trim_start().split([' ', ',']).next()
}

fn pair<T: std::str::FromStr>(text: &str, between: char) -> Option<(T, T)> {
    let (first, second) = text.split_once(between)?;
    first.parse().ok().zip(second.parse().ok())
}

fn ratio(text: &str) -> Option<Ratio> {
    pair(text, '/').and_then(|(above, below)| Ratio::new(above, below))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_keep_their_numbers_through_garbled_lines_and_a_new_size() {
        let log = "\
[Parsed_showinfo_1 @ 0x1] [info] config in time_base: 1/10, frame_rate: 10/1
[Parsed_showinfo_1 @ 0x1] [info] n:   0 pts:      0 pts_time:0 duration: 1 fmt:gray s:8x8 i:P
[info] Output #0, rawvideo, to 'pipe:1':
[info]   Stream #0:0n:   1 pts:      1 pts_time:0.1 duration: 1 fmt:gray s:8x8 i:P
[Parsed_showinfo_1 @ 0x1] [info] n:   3 pts:      7 pts_time:0.7 duration: 1 fmt:gray s:8x8 i:P
[Parsed_showinfo_1 @ 0x2] [info] config in time_base: 1/10, frame_rate: 10/1
[Parsed_showinfo_1 @ 0x2] [info] n:   0 pts:      9 pts_time:0.9 duration: 1 fmt:gray s:4x4 i:P";
        let mut parser = Parser::default();
        let frames = log.lines().filter_map(|line| parser.line(line));
        assert!(frames.map(|facts| (facts.number, facts.pts.unwrap())).eq([(0, 0), (1, 1), (3, 7), (4, 9)]));
    }

    #[test]
    fn a_frame_gets_its_time_format_and_tags() {
        let log = "\
[info] Input #0, mov,mp4,m4a,3gp,3g2,mj2, from 'file:a.mp4':
[info]   Duration: 00:01:05.50, start: 0.000000, bitrate: 1387 kb/s
[info]   Stream #0:0: Video: h264 (High), yuv420p10le(pc, bt2020nc/bt2020/smpte2084, left), 64x48
[info]   Stream #0:1: Audio: aac (LC), 44100 Hz, mono
[Parsed_showinfo_1 @ 0x1] [info] config in time_base: 1/90000, frame_rate: 30000/1001
[Parsed_showinfo_1 @ 0x1] [info] config out time_base: 0/0, frame_rate: 0/0
[Parsed_showinfo_1 @ 0x1] [info] n:   0 pts:   3003 pts_time:0.03 pos: 505 fmt:yuv420p10le sar:0/1 s:64x48 i:T
[Parsed_showinfo_1 @ 0x1] [info] color_range:pc color_space:bt2020nc color_primaries:bt2020 color_trc:smpte2084";
        let mut parser = Parser::default();
        let frames: Vec<_> = log.lines().filter_map(|line| parser.line(line)).collect();
        let [facts] = &frames[..] else { panic!("{frames:?}") };
        assert_eq!((facts.pts, facts.size, &*facts.pixel_format), (Some(3003), (64, 48), "yuv420p10le"));
        assert_eq!((facts.time_base, facts.aspect), (Ratio::new(1, 90000), None));
        assert_eq!(
            (facts.has_audio, facts.seconds, facts.interlace),
            (true, Some(65.5), Interlace::TopFirst)
        );
        let colour = facts.colour;
        assert_eq!((colour.matrix, colour.primaries), (Matrix::BT2020, Primaries::BT2020));
        assert_eq!(
            (colour.transfer, colour.range, colour.siting),
            (Transfer::PQ, ColourRange::Full, ChromaSiting::Left)
        );
    }
}
