//! The parts of a bitstream, for containers and transports.
//!
//! A `.pav` file is a run of records: stream headers, frames, and optional metadata and index. [`RecordHead`]
//! reads them, and [`Packet::write_record`](crate::Packet::write_record) and its kin write them.
//! A network can instead carry a packet's [`StreamHeader`], [`FrameHeader`] and [`Slice`]s apart.

mod features;
mod frame_header;
mod header;
pub(crate) mod packet;
mod picture_tag;
mod record;
pub(crate) mod slice;
mod stuffing;
mod wire;

pub use bytes::Bytes;
pub use frame_header::{FrameHeader, FrameKind};
pub use header::{FORMAT_VERSION, StreamHeader};
pub use packet::Completeness;
pub use record::{
    Record, RecordHead, RecordKind, find_record, rfind_record, write_index_record, write_metadata_record,
};
pub use slice::Slice;

pub(crate) use features::Features;
pub(crate) use picture_tag::PictureTag;
pub(crate) use record::{empty_record_len, payload_room};
