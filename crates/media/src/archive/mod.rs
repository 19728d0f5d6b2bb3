//! A folder of segments that are named by their start: writing it for ever, and finding a moment in it.

mod catalogue;
mod cuts;
mod disk;
mod excerpt;
mod governor;
mod name;
mod options;
mod playback;
mod recording;
mod retention;
mod segment;
mod writer;

pub use catalogue::{Archive, Coverage, Span};
pub use disk::Disk;
pub use excerpt::Excerpt;
pub use options::ArchiveOptions;
pub use playback::{ArchivePlayback, ArchivedFrame};
pub use recording::{Recorded, Recording};
pub use writer::ArchiveWriter;
