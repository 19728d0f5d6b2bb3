//! The datagrams of docs/format/rtp.md.

pub(crate) mod control;
pub(crate) mod media;
pub(crate) mod pieces;

use std::time::Duration;

use polyadic_entropy::varint;

use self::control::{Announcement, Report};
use self::media::Media;

/// No datagram is larger, so that none is fragmented on a path with tunnels.
pub const MAX_DATAGRAM_BYTES: usize = 1200;

const CHECK_BYTES: usize = 4;
/// Starts every checksum, so that another protocol, or another version of this one, fails it.
const CHECK_SEED: u32 = u32::from_be_bytes(*b"PAV1");

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Datagram {
    Media(Media),
    Announcement(Announcement),
    Report(Report),
}

impl Datagram {
    /// `None` for anything that is damaged or not ours.
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        match bytes {
            _ if bytes.len() > MAX_DATAGRAM_BYTES => None,
            // RFC 5761, section 4: the second byte tells RTCP from RTP.
            [_, 192..=223, ..] => control::parse(bytes),
            _ => Media::parse(bytes).map(Self::Media),
        }
    }
}

/// A time in the 90 kHz ticks of RTP video.
pub(crate) fn rtp_ticks(time: Duration) -> u32 {
    ((time.as_nanos() * 9 + 50_000) / 100_000) as u32
}

/// The time that so many of those ticks take.
pub(crate) fn rtp_time(ticks: u32) -> Duration {
    Duration::from_secs(ticks.into()) / 90_000
}

fn checksum(bytes: &[u8]) -> [u8; CHECK_BYTES] {
    let mut hasher = crc32fast::Hasher::new_with_initial(CHECK_SEED);
    hasher.update(bytes);
    hasher.finalize().to_be_bytes()
}

/// Overwrites the last four bytes with the checksum of the others.
fn seal(datagram: &mut [u8]) {
    if let Some((covered, check)) = datagram.split_last_chunk_mut() {
        *check = checksum(covered);
    }
}

fn is_sealed(datagram: &[u8]) -> bool {
    datagram.split_last_chunk().is_some_and(|(covered, check)| checksum(covered) == *check)
}

/// Appends `bytes` after their length.
fn put_counted(out: &mut Vec<u8>, bytes: &[u8]) {
    varint::put(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

fn take_counted<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len: usize = varint::take(bytes)?;
    bytes.split_off(..len)
}
