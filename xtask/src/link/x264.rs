//! x264 over the same link: zero latency, a slice to a packet, decoded and concealed by ffmpeg.

use std::fs;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use polyadic_core_math::Picture;
use polyadic_transport::MAX_DATAGRAM_BYTES;

use super::network::{Channel, Conditions};
use super::score::{Reel, Score, capture_time};
use crate::measure::{Clip, Lab, Pictures};
use crate::process;

const RTP_HEADER_BYTES: usize = 12;
// Types of NAL unit.
const SLICES: [u8; 2] = [1, 5];
const SEI: u8 = 6;
const DELIMITER: u8 = 9;

/// How x264 gets over a loss, once a second.
#[derive(Debug, Clone, Copy)]
pub(super) enum Recovery {
    KeyFrames,
    IntraRefresh,
}

/// An encoded clip: the NAL units of each frame.
pub(super) struct Stream {
    frames: Vec<Vec<Vec<u8>>>,
    /// The rate that x264 was given, in bits a second.
    nominal_rate: f64,
}

fn ffmpeg() -> Command {
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-y", "-v", "fatal", "-threads", "1"]);
    command
}

fn kind(unit: &[u8]) -> u8 {
    unit.first().map_or(0, |header| header & 0x1F)
}

/// Only slices cross the link. Parameter sets and recovery points are never lost, and cost nothing.
fn wire_bytes(unit: &[u8]) -> Option<usize> {
    SLICES.contains(&kind(unit)).then_some(RTP_HEADER_BYTES + unit.len())
}

impl Stream {
    /// With a buffer of two frames x264 falls well short of its rate, so that is raised until the wire is full.
    pub(super) fn at_wire_rate(lab: &Lab, clip: &Clip, recovery: Recovery, rate: f64) -> Result<Self> {
        let mut stream = Self::encode(lab, clip, recovery, rate)?;
        for _ in 0..3 {
            let shortfall = rate / stream.wire_rate(clip);
            if (shortfall - 1.0).abs() < 0.01 {
                break;
            }
            stream = Self::encode(lab, clip, recovery, (stream.nominal_rate * shortfall).min(2.0 * rate))?;
        }
        Ok(stream)
    }

    fn encode(lab: &Lab, clip: &Clip, recovery: Recovery, nominal_rate: f64) -> Result<Self> {
        let (kilobits, frame_rate) = (nominal_rate / 1e3, clip.info.frame_rate.to_f64());
        let parameters = format!(
            "bitrate={kilobits:.0}:vbv-maxrate={kilobits:.0}:vbv-bufsize={:.0}:keyint={:.0}:scenecut=0:\
             slice-max-size={}:intra-refresh={}:aud=1",
            2.0 * kilobits / frame_rate,
            frame_rate.max(2.0),
            MAX_DATAGRAM_BYTES - RTP_HEADER_BYTES,
            u8::from(matches!(recovery, Recovery::IntraRefresh)),
        );
        let file = lab.scratch_file(".h264")?;
        let mut command = ffmpeg();
        command.arg("-i").arg(&clip.path).args([
            "-fps_mode",
            "passthrough",
            "-threads",
            "1",
            "-c:v",
            "libx264",
        ]);
        command.args(["-preset", "veryfast", "-tune", "psnr,zerolatency", "-x264-params", &parameters]);
        process::output(command.arg(&file))?;

        let mut frames: Vec<Vec<Vec<u8>>> = Vec::new();
        for unit in units(&fs::read(&file)?) {
            if kind(unit) == DELIMITER {
                frames.push(Vec::new());
            } else if kind(unit) != SEI || frames.len() > 1 {
                frames.last_mut().context("x264 wrote no delimiter")?.push(unit.to_vec());
            }
        }
        ensure!(frames.len() == clip.frames, "x264 wrote {} frames of {}", frames.len(), clip.frames);
        Ok(Self { frames, nominal_rate })
    }

    fn wire_rate(&self, clip: &Clip) -> f64 {
        clip.bitrate(self.frames.iter().flatten().filter_map(|unit| wire_bytes(unit)).sum::<usize>() as u64)
    }

    /// Paces the packets at x264's own rate, and decodes those that arrive.
    pub(super) fn simulate(&self, lab: &Lab, clip: &Clip, link: &Conditions) -> Result<Score> {
        let (mut channel, mut free_at) = (Channel::new(link.clone()), Duration::ZERO);
        let (mut delays, mut arrived) = (Vec::new(), Vec::new());
        for (index, units) in self.frames.iter().enumerate() {
            let captured = capture_time(clip, index);
            let (mut frame, mut done) = (Vec::new(), None);
            for unit in units {
                if let Some(bytes) = wire_bytes(unit) {
                    let sent = free_at.max(captured);
                    free_at = sent + Duration::from_secs_f64(8.0 * bytes as f64 / self.nominal_rate);
                    let Some(arrival) = channel.carry(bytes, sent) else { continue };
                    done = Some(arrival);
                }
                frame.extend([0, 0, 0, 1].iter().chain(unit));
            }
            // A damaged frame is taken to be shown at its last packet, with no wait for the missing ones.
            delays.extend(done.map(|done| (done - captured).as_secs_f64()));
            arrived.push((frame, done.is_some()));
        }
        Ok(Score { psnr: decode(lab, clip, arrived)?, delays, rate: self.wire_rate(clip) })
    }
}

/// The NAL units of an Annex B stream.
fn units(stream: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut starts: Vec<_> = (0..stream.len()).filter(|&at| stream[at..].starts_with(&[0, 0, 1])).collect();
    starts.push(stream.len());
    (1..starts.len()).map(move |index| {
        let unit = &stream[starts[index - 1] + 3..starts[index]];
        unit.strip_suffix(&[0]).unwrap_or(unit)
    })
}

/// Each frame's PSNR, given its bytes and whether a slice is among them. A lost frame repeats the last.
fn decode(lab: &Lab, clip: &Clip, frames: Vec<(Vec<u8>, bool)>) -> Result<Vec<f64>> {
    // IVF gives each frame its time, which lets ffmpeg fill the gaps.
    let (format, rate) = (clip.format(), clip.info.frame_rate);
    let mut ivf = b"DKIF\0\0\x20\0H264".to_vec();
    ivf.extend([format.width() as u16, format.height() as u16].map(u16::to_le_bytes).as_flattened());
    ivf.extend(
        [rate.numerator(), rate.denominator(), frames.len() as u32, 0].map(u32::to_le_bytes).as_flattened(),
    );
    let mut pending = Vec::new();
    for (index, (bytes, has_slice)) in (0u64..).zip(frames) {
        pending.extend(bytes);
        if has_slice {
            ivf.extend((pending.len() as u32).to_le_bytes().into_iter().chain(index.to_le_bytes()));
            ivf.append(&mut pending);
        }
    }
    let (input, output) = (lab.scratch_file(".ivf")?, lab.scratch_file(".y4m")?);
    fs::write(&input, ivf)?;
    let mut command = ffmpeg();
    command
        .args(["-copyts", "-max_error_rate", "1", "-flags", "+output_corrupt", "-flags2", "+showall", "-i"])
        .arg(&input);
    process::output(
        command.args(["-vf", &format!("fps={rate}:start_time=0"), "-strict", "-1"]).arg(&output),
    )?;

    let (mut judge, mut decoded) = (Reel::new(clip)?, Pictures::open(&output)?.in_format(format));
    let mut shown = Picture::new(format);
    (0..clip.frames)
        .map(|_| {
            if let Some(picture) = decoded.next()? {
                shown.clone_from(picture);
            }
            judge.psnr_of(&shown)
        })
        .collect()
}
