//! What a receiver has seen.

/// A receiver's counts since its start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReceiverStatistics {
    /// The frames handed out.
    pub frames: u64,
    /// Those whose picture was not the sender's.
    pub inexact_frames: u64,
    /// The senders followed, one after another.
    pub senders: u64,
    /// The RTP packets that arrived, each counted once.
    pub packets: u64,
    /// Their bytes.
    pub bytes: u64,
    /// The packets missing between those that arrived.
    pub lost: u64,
    /// The data packets that repair restored.
    pub restored: u64,
    /// The packets that came a second time.
    pub duplicate: u64,
    /// The packets that came after a later one.
    pub reordered: u64,
    /// The packets that came after their frame had been handed out without them.
    pub late: u64,
    /// The datagrams from the sender's address that were damaged or impossible.
    pub corrupt: u64,
    /// The datagrams from anyone else.
    pub foreign: u64,
    /// With a key, the datagrams that were altered, made with another key, or not encrypted.
    pub unauthentic: u64,
    /// With a key, those that had come before, or were of a stream that may be an old one's replay.
    pub replayed: u64,
}
