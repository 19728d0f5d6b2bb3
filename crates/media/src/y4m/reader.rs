//! Reads Y4M frame by frame.

use std::io::{BufRead, Read};

use polyadic_core_math::Picture;
use polyadic_frame::ClipInfo;

use super::header::{self, MAGIC};
use crate::raw::{Packer, PixelFormat};
use crate::source::ReadFrames;
use crate::{Damage, Error, Input, Limits, Result};

const MARKER: &[u8] = b"FRAME";
const LONGEST_LINE: u64 = 1 << 20;

pub(crate) struct Y4mReader {
    input: Input,
    clip: ClipInfo,
    packer: Packer,
    line: Vec<u8>,
    next: u64,
    damage: Option<Damage>,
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
        Ok(Self { input, clip, packer, line, next: 0, damage: None })
    }

    /// Goes past the next frame's marker, and says whether there was one.
    fn start_frame(&mut self) -> Result<bool> {
        while self.damage.is_none() {
            let offset = self.input.position();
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
                self.damage = Some(Damage::cut_short(self.next));
            } else {
                self.damage = Some(Damage::new(format!(
                    "frame {} has no FRAME marker at byte {offset}, and is missing with all that followed it",
                    self.next
                )));
            }
        }
        Ok(false)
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
            self.damage = Some(Damage::cut_short(self.next));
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
        self.damage.iter().cloned().collect()
    }
}
