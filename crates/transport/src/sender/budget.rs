//! From the rate on the wire to the encoder's rate and cap.

use std::time::Duration;

use polyadic_frame::{Bitrate, Encoder, Limits};

use super::Repair;
use super::protection::Plan;
use crate::SendError;
use crate::wire::pieces::TAG_BYTES;

/// The announcements' bytes in a second, at most.
const ANNOUNCEMENT_BYTES: f64 = 160.0;
/// How fast the averages follow, per frame.
const GAIN: f64 = 0.25;
/// The share of its time by which each frame lets the greatest lead fade, so that a later burst counts too.
const LEAD_FADE: f64 = 0.1;

/// How a debt of bytes is repaid, and what a frame may take meanwhile.
struct Terms {
    /// The share of the debt that each frame pays, and the most frames' worth that is owed.
    repayment: f64,
    most_owed: f64,
    /// The share of the buffer that frames may fill.
    buffer: f64,
    /// The share of its bytes that a frame keeps, whatever is waiting.
    least_frame: f64,
}

const USUAL: Terms = Terms { repayment: GAIN, most_owed: 2.0, buffer: 1.0, least_frame: 0.0 };
/// What is sent again after a fade is repaid slowly, so that no run of frames is starved. A shorter queue wins back
/// the time that waiting for it takes, but costs quality, so it shortens with the share of packets that is `lost`.
/// Chosen by `cargo xtask link`'s bursty rows.
fn in_fades(lost: f64) -> Terms {
    Terms { repayment: 0.08, most_owed: 6.0, buffer: (1.0 - 3.0 * lost).max(0.6), least_frame: 0.25 }
}

/// Takes what headers, repair and announcements cost out of the encoder's rate.
#[derive(Debug)]
pub(super) struct Budget {
    limits: Limits,
    frame_seconds: f64,
    /// A frame's usual bytes in a record.
    usual_frame: f64,
    /// What it usually takes on the wire beyond that.
    usual_overhead: f64,
    /// The overhead that the encoder's rate has not yet paid for.
    owed: f64,
    /// The most seconds by which frames' times have run ahead of the clock.
    lead: Option<f64>,
}

impl Budget {
    pub(super) fn new(limits: Limits, frame_time: Duration) -> Self {
        Self {
            limits,
            frame_seconds: frame_time.as_secs_f64(),
            usual_frame: 0.0,
            usual_overhead: 0.0,
            owed: 0.0,
            lead: None,
        }
    }

    pub(super) fn buffer(&self) -> Duration {
        self.limits.buffer
    }

    /// The limit on slices for packets with this much body.
    pub(super) fn slice_bytes(&self, body: usize) -> usize {
        (body - TAG_BYTES).min(self.limits.max_slice_bytes.unwrap_or(usize::MAX))
    }

    /// The lowest rate on the wire at which frames still get through, in bytes a second.
    pub(super) fn lowest_rate(&self, repair: Repair, header_bytes: usize) -> f64 {
        let frames = self.limits.lowest_bitrate.bits_per_second() as f64 / 8.0;
        let share = if let Repair::Percent(percent) = repair { f64::from(percent) / 100.0 } else { 0.0 };
        (frames + header_bytes as f64 / self.frame_seconds) * (1.0 + share) + ANNOUNCEMENT_BYTES
    }

    /// The bytes that a frame has on the wire at `rate`; without one, those that frames have been taking.
    pub(super) fn frame_bytes(&self, rate: Option<f64>) -> f64 {
        let cap = self.limits.max_frame_bytes.map_or(f64::MAX, |cap| cap as f64 + self.usual_overhead);
        rate.map_or(self.usual_frame + self.usual_overhead, |rate| (rate * self.frame_seconds).min(cap))
    }

    pub(super) fn note_frame(&mut self, record_bytes: usize, wire_bytes: usize) {
        let overhead = wire_bytes as f64 - record_bytes as f64;
        self.usual_frame += (record_bytes as f64 - self.usual_frame) * GAIN;
        self.usual_overhead += (overhead - self.usual_overhead) * GAIN;
        self.owed += overhead;
    }

    /// The encoder's buffer drains by the frames' times, and the wire by the clock. Frames that come in a burst,
    /// as a camera's first do, would otherwise leave a queue that stands for good.
    pub(super) fn note_time(&mut self, frame: Duration, now: Duration, rate: f64) {
        let lead = frame.as_secs_f64() - now.as_secs_f64();
        let most = self.lead.map_or(lead, |most| most - self.frame_seconds * LEAD_FADE);
        if lead - most > self.frame_seconds / 2.0 {
            self.owed += (lead - most) * rate;
        }
        self.lead = Some(most.max(lead));
    }

    /// Notes bytes that belong to no new frame.
    pub(super) fn note_extra(&mut self, bytes: usize) {
        self.owed += bytes as f64;
    }

    /// The bytes a second that frames have been taking on the wire.
    pub(super) fn usual_rate(&self) -> f64 {
        self.frame_bytes(None) / self.frame_seconds
    }

    /// Goes back to a steady quality, after a time under a rate.
    pub(super) fn release(&self, encoder: &mut Encoder) -> Result<(), SendError> {
        encoder.set_bitrate(None)?;
        Ok(encoder.set_max_frame_bytes(self.limits.max_frame_bytes)?)
    }

    /// Sets the encoder's limits for a frame that finds `backlog` bytes waiting on the wire.
    pub(super) fn apply(
        &mut self,
        encoder: &mut Encoder,
        rate: f64,
        backlog: f64,
        plan: Plan,
    ) -> Result<(), SendError> {
        let per_frame = rate * self.frame_seconds;
        // Paying each frame's overhead at once would make the encoder's rate, and its quality, flicker.
        let terms = plan.fades.map_or(USUAL, in_fades);
        let payment = self.usual_overhead + (self.owed - self.usual_overhead) * terms.repayment;
        let payment = payment.min(per_frame * 0.75).max(0.0);
        self.owed = (self.owed - payment).min(per_frame * terms.most_owed);
        let bitrate = Bitrate::new(((per_frame - payment) / self.frame_seconds * 8.0) as u64);
        encoder.set_bitrate(Some(bitrate.max(self.limits.lowest_bitrate)))?;

        let buffer = rate * self.limits.buffer.as_secs_f64();
        let buffer = (buffer * terms.buffer).max(per_frame.min(buffer));
        let room = (buffer - backlog).max(per_frame.min(buffer) * terms.least_frame) * plan.efficiency;
        let cap = (room as usize).min(self.limits.max_frame_bytes.unwrap_or(usize::MAX));
        Ok(encoder.set_max_frame_bytes(Some(cap.max(self.limits.smallest_cap)))?)
    }
}
