//! A receiver's settings.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use polyadic_frame::DecoderConfig;

use super::Receiver;
use crate::Key;

/// Builds a [`Receiver`].
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct ReceiverConfig {
    pub(super) decoder: DecoderConfig,
    pub(super) reorder: Duration,
    pub(super) ssrc: u32,
    pub(super) key: Option<Key>,
}

impl ReceiverConfig {
    /// The decoder's default limits, and a random identity.
    pub fn new() -> Self {
        Self {
            decoder: DecoderConfig::new(),
            reorder: Duration::from_millis(3),
            ssrc: RandomState::new().hash_one(()) as u32,
            key: None,
        }
    }

    /// The decoder's limits and SIMD level.
    pub fn decoder(self, decoder: DecoderConfig) -> Self {
        Self { decoder, ..self }
    }

    /// The least time to wait for a packet that a later one has overtaken: 3 ms by default.
    ///
    /// The wait grows by itself, up to 250 ms, on a link that reorders. A whole frame waits only for those before it.
    pub fn reorder(self, reorder: Duration) -> Self {
        Self { reorder, ..self }
    }

    /// Takes only streams that are encrypted with this key, and encrypts the reports.
    pub fn key(self, key: Key) -> Self {
        Self { key: Some(key), ..self }
    }

    /// Fixes the SSRC, for simulations. A sender tells a restarted receiver by its new SSRC.
    pub fn ssrc(self, ssrc: u32) -> Self {
        Self { ssrc, ..self }
    }

    /// A receiver that starts listening at time zero.
    pub fn build(self) -> Receiver {
        Receiver::new(self)
    }
}

impl Default for ReceiverConfig {
    fn default() -> Self {
        Self::new()
    }
}
