//! What a sender has done and learnt.

use std::time::Duration;

use polyadic_frame::Bitrate;

/// A sender's counts since its start, and its present view of the link.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SenderStatistics {
    /// The frames pushed.
    pub frames: u64,
    /// The RTP packets sent, repair included.
    pub packets: u64,
    /// The repair packets made.
    pub repair_packets: u64,
    /// The packets sent a second time, because the receiver asked.
    pub resent: u64,
    /// The bytes of all datagrams sent, RTCP included.
    pub bytes: u64,
    /// The packets that waited too long for their turn, and were never sent.
    pub dropped: u64,
    /// The receiver's reports that were heeded.
    pub reports: u64,
    /// The datagrams that were not: damaged, stale or someone else's.
    pub ignored: u64,
    /// The packets that receivers reported lost, before repair.
    pub lost: u64,
    /// The runs of packets that repair could not restore, and that the encoder was told of.
    pub gaps: u64,
    /// The refreshes started for a receiver that was new, out of step or silent.
    pub refreshes: u64,
    /// The rate now allowed on the wire, if there is a ceiling or reports are overdue.
    pub rate: Option<Bitrate>,
    /// The last round-trip time measured.
    pub round_trip: Option<Duration>,
}
