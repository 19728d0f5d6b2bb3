//! Both ends of a link, in virtual time.

mod adaptation;
mod bench;
mod clean;
mod fades;
mod format;
mod loss;
mod privacy;
mod restarts;
mod strays;
