//! Reads Y4M frame by frame.

use std::io::{BufRead, Read};

use polyadic_core_math::Picture;
use polyadic_frame::ClipInfo;

use super::header::{self, MAGIC};
use crate::damage::DamageLog;
use crate::raw::{Packer, PixelFormat};
use crate::source::ReadFrames;
use crate::{Damage, DamageCause, Error, Input, Limits, Result};

const MARKER: &[u8] = b"FRAME";
const LONGEST_LINE: u64 = 1 << 20;

pub(crate) struct Y4mReader {
    input: Input,
    clip: ClipInfo,
    packer: Packer,
    line: Vec<u8>,
    next: u64,
    has_ended: bool,
    log: DamageLog,
}

impl Y4mReader {
    pub(crate) fn new(mut input: Input, limits: Limits) -> Result<Self> {
        let mut line = Vec::new();
        if !read_line(&mut input, &mut line)? {
            return Err(Error::Malformed("the Y4M header is cut short, or longer than 1 MiB".into()));
        }
        let clip = header::parse(&line)?;
        limits.check(clip.format)?;
        let packer = Packer::new(clip.format, PixelFormat::planar(clip.format));
        Ok(Self { input, clip, packer, line, next: 0, has_ended: false, log: DamageLog::default() })
    }

    /// Goes past the next frame's marker, and says whether there was one.
    fn start_frame(&mut self) -> Result<bool> {
        while !self.has_ended {
            let offset = self.input.position();
            if self.has_spoiled_marker()? {
                let frame = self.next;
                self.log.add(Damage::new(
                    DamageCause::Corrupt,
                    format!(
                        "the marker of frame {frame} is damaged at byte {offset}, and its samples may be"
                    ),
                ));
                self.input.consume(MARKER.len() + 1);
                return Ok(true);
            }
            let is_whole = read_line(&mut self.input, &mut self.line)?;
            let line = self.line.trim_ascii_end();
            if is_whole && line.starts_with(MARKER) {
                return Ok(true);
            } else if is_whole && line.starts_with(MAGIC.as_bytes()) {
                // Streams joined with `cat`.
                let (first, next) = (self.clip.format, header::parse(line)?.format);
                if first != next {
                    let frame = self.next;
                    return Err(Error::Unsupported(format!("at frame {frame}, {first} changes to {next}")));
                }
            } else if line.is_empty() && self.input.peek(1)?.is_empty() {
                break;
            } else if !is_whole && line.iter().zip(MARKER).all(|(found, wanted)| found == wanted) {
                self.end(Damage::cut_short(self.next));
            } else {
                self.end(Damage::new(DamageCause::CutShort, format!(
                    "frame {} has no FRAME marker at byte {offset}, and is missing with all that followed it",
                    self.next
                )));
            }
        }
        Ok(false)
    }

    /// Whether no marker stands here, but the next one or the input's end is where it should be.
    fn has_spoiled_marker(&mut self) -> Result<bool> {
        let start = self.input.peek(MARKER.len())?;
        if start.starts_with(MARKER) || start.starts_with(&MAGIC.as_bytes()[..MARKER.len()]) {
            return Ok(false);
        }
        let length = MARKER.len() + 1 + self.packer.frame_bytes();
        let next = self.input.peek(length + MARKER.len())?.get(length..);
        Ok(next.is_some_and(|next| next.is_empty() || next.starts_with(MARKER)))
    }

    fn end(&mut self, damage: Damage) {
        self.has_ended = true;
        self.log.add(damage);
    }
}

/// Reads a line, and says whether it had its end.
fn read_line(input: &mut Input, line: &mut Vec<u8>) -> Result<bool> {
    line.clear();
    input.take(LONGEST_LINE).read_until(b'\n', line)?;
    Ok(line.ends_with(b"\n"))
}

impl ReadFrames for Y4mReader {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn expected_frames(&self) -> Option<u64> {
        Some(self.input.length()? / (self.packer.frame_bytes() + MARKER.len() + 1) as u64)
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        if !self.start_frame()? {
            return Ok(None);
        }
        if self.packer.read(&mut self.input, picture)? < self.packer.frame_bytes() {
            self.end(Damage::cut_short(self.next));
            return Ok(None);
        }
        self.next += 1;
        Ok(Some(self.next - 1))
    }

    fn skip(&mut self, frames: u64) -> Result<()> {
        while self.next < frames && self.start_frame()? {
            self.input.go_to(self.input.position() + self.packer.frame_bytes() as u64)?;
            self.next += 1;
        }
        Ok(())
    }

    fn damage(&self) -> Vec<Damage> {
        self.log.entries().to_vec()
    }
}
