//! Why a sender cannot go on. What the network does is never an error.

use polyadic_frame::ConfigError;

/// Settings or a frame that cannot be sent.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// The bit rate cannot carry the smallest frames with their headers, repair and reports.
    #[error("a rate of {rate} bit/s is too low for this stream's packets; the lowest that works is {lowest}")]
    RateTooLow {
        /// The rate asked for, in bits a second.
        rate: u64,
        /// The lowest rate that works.
        lowest: u64,
    },
    /// More repair than data was asked for.
    #[error("the repair share must be from 0 to 100 percent, not {0}")]
    RepairShare(u8),
    /// The frame needs more packets than can be numbered. The receiver will see it as lost.
    #[error("frame {number} needs {packets} packets, and a frame may have at most {limit}")]
    FrameTooLarge {
        /// The frame's number.
        number: u64,
        /// The packets that it needs.
        packets: usize,
        /// The most that a frame may have.
        limit: usize,
    },
    /// The stream cannot be encrypted.
    #[error(transparent)]
    Key(#[from] crate::KeyError),
    /// The encoder is not the one that the sender was built for, and refused its limits.
    #[error(transparent)]
    Encoder(#[from] ConfigError),
}
