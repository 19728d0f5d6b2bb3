//! The camera, the clock and the disk that this workspace's tests put in place of the real ones.

mod camera;
mod disk;

pub use camera::{Delivered, MockCamera, Step, serial_of};
pub use disk::SmallDisk;

pub use crate::archive::Disk;
pub use crate::camera::feed::{Arrival, Description, Event, Feed, Moment, Timing};
