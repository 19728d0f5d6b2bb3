//! A sender's settings.

use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

use polyadic_frame::{ClipInfo, Encoder, EncoderConfig};

use super::Sender;
use crate::{Key, MAX_DATAGRAM_BYTES, SendError};

const REFRESH_SECONDS: f64 = 2.0;
/// At a low frame rate, a shorter sweep would take most of each frame's bytes.
const LEAST_REFRESH_FRAMES: f64 = 10.0;

/// Encoder settings for a live link: a buffer of two frames, one key frame, and slices for packets.
///
/// A bit rate set on them is the ceiling on the wire, with headers, repair and reports.
pub fn live_encoder(clip: ClipInfo) -> EncoderConfig {
    let two_frames = clip.duration_of(2);
    EncoderConfig::new(clip).buffer(two_frames).keyint(0).max_slice_bytes(MAX_DATAGRAM_BYTES)
}

/// As [`live_encoder`], for a link without feedback: a rolling refresh every two seconds heals its losses.
pub fn one_way_encoder(clip: ClipInfo) -> EncoderConfig {
    live_encoder(clip).refresh((REFRESH_SECONDS * clip.frame_rate.to_f64()).max(LEAST_REFRESH_FRAMES) as u32)
}

/// How many repair packets a frame gets.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repair {
    /// As many as the reported loss is worth: none on a clean link, and none without feedback.
    #[default]
    Adaptive,
    /// So many for every 100 data packets, up to 100.
    Percent(u8),
}

/// Builds a [`Sender`].
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct SenderConfig {
    pub(super) repair: Repair,
    pub(super) feedback: bool,
    pub(super) resend: bool,
    pub(super) seed: u64,
    pub(super) key: Option<Key>,
    pub(super) start: Option<SystemTime>,
}

impl SenderConfig {
    /// Adaptive repair, feedback, and a random identity.
    pub fn new() -> Self {
        let seed = RandomState::new().hash_one(());
        Self { repair: Repair::Adaptive, feedback: true, resend: true, seed, key: None, start: None }
    }

    /// How many repair packets to send.
    pub fn repair(self, repair: Repair) -> Self {
        Self { repair, ..self }
    }

    /// Whether to heed the receiver. Without feedback, only [`EncoderConfig::refresh`] heals a loss.
    pub fn feedback(self, feedback: bool) -> Self {
        Self { feedback, ..self }
    }

    /// Whether [`Repair::Adaptive`] may send a packet again where repair was not enough, as it does by default.
    ///
    /// That frame then comes a round trip late, and whole. It is done only on round trips of up to 100 ms.
    pub fn resend(self, resend: bool) -> Self {
        Self { resend, ..self }
    }

    /// Encrypts the stream, and heeds only reports that are encrypted with this key.
    pub fn key(self, key: Key) -> Self {
        Self { key: Some(key), ..self }
    }

    /// States the time of day at which an encrypted stream starts, in place of the system's. A receiver tells
    /// a replay by it.
    pub fn start(self, start: SystemTime) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Fixes the SSRC (the low 32 bits) and the first sequence number and timestamp, for simulations.
    ///
    /// A receiver tells a restarted sender by its new SSRC. Encryption does not rest on the seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// A sender for `encoder`'s packets. The encoder's bit rate, if any, becomes the ceiling on the wire.
    pub fn build(self, encoder: &Encoder) -> Result<Sender, SendError> {
        match self.repair {
            Repair::Percent(percent @ 101..) => Err(SendError::RepairShare(percent)),
            _ => Sender::new(self, encoder),
        }
    }
}

impl Default for SenderConfig {
    fn default() -> Self {
        Self::new()
    }
}
