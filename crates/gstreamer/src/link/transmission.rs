//! An encoder that a sender steers, on a socket.

use std::error::Error;
use std::net::SocketAddr;

use polyadic_frame::{ClipInfo, EncodeError, Encoder, Picture};
use polyadic_transport::net::SendSocket;
use polyadic_transport::{Sender, SenderConfig, live_encoder, one_way_encoder};

use crate::coding::{Change, Coding, Delivery};
use crate::report::CAT;

/// What stays the same from stream to stream.
#[derive(Debug, Clone, Copy)]
pub(super) struct Route {
    pub(super) to: SocketAddr,
    pub(super) key: Option<polyadic_transport::Key>,
    pub(super) repair: polyadic_transport::Repair,
    pub(super) feedback: bool,
    pub(super) resend: bool,
}

impl Route {
    /// The two halves of a new stream, which has an identity of its own.
    pub(super) fn stream(
        &self,
        clip: ClipInfo,
        coding: &Coding,
        delivery: Delivery,
    ) -> Result<(Encoder, Sender), Box<dyn Error>> {
        let defaults =
            if self.feedback || coding.keyint >= 0 { live_encoder(clip) } else { one_way_encoder(clip) };
        let encoder = coding.apply(defaults, delivery)?.build()?;
        let link = SenderConfig::new().repair(self.repair).feedback(self.feedback).resend(self.resend);
        let sender = self.key.into_iter().fold(link, SenderConfig::key).build(&encoder)?;
        Ok((encoder, sender))
    }
}

pub(super) struct Transmission {
    pub(super) encoder: Encoder,
    pub(super) socket: SendSocket,
}

impl Transmission {
    /// Says whether the stream has taken the change up.
    pub(super) fn change(&mut self, change: Change) -> bool {
        match change {
            Change::Quality(quality) => self.encoder.set_quality(quality).is_ok(),
            Change::Regions(regions) => self.encoder.set_regions(&regions).is_ok(),
            Change::Bitrate(rate) => {
                self.socket.with(|sender, _| sender.set_ceiling(&mut self.encoder, rate)).is_ok()
            }
        }
    }

    pub(super) fn send(&mut self, picture: &Picture, timestamp: u64) -> Result<(), Box<dyn Error>> {
        self.socket.with(|sender, now| sender.steer(&mut self.encoder, now))?;
        match self.encoder.encode_at(picture, timestamp) {
            Err(error @ EncodeError::TooSoon { .. }) => gst::warning!(CAT, "{error}"),
            coded => {
                let packet = coded?;
                self.socket.with(|sender, now| sender.push(&packet, now))?;
            }
        }
        Ok(())
    }
}
