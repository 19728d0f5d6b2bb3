//! One module for each command, with its `Args` and its `run`.

mod analyze;
mod compare;
mod cut;
mod decode;
mod encode;
mod info;
mod live;
mod manual;
mod pictures;
mod play;
mod record;
mod verify;

use anyhow::Result;
use clap::Subcommand;

use crate::args::Global;
use crate::outcome::Outcome;

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Encode video or images to a .pav file
    Encode(Box<encode::Args>),
    /// Record a camera into a folder of segments, for as long as it takes
    Record(Box<record::Args>),
    /// Decode a .pav file or an archive to Y4M, raw video, images or any format of ffmpeg's
    Decode(decode::Args),
    /// Describe a .pav file, or list what an archive covers
    Info(info::Args),
    /// Check every checksum and decode, writing nothing
    Verify(verify::Args),
    /// Measure PSNR, SSIM and the largest error between two clips
    Compare(compare::Args),
    /// Copy the key-frame groups that cover a range, without coding them again
    Cut(cut::Args),
    /// Draw a picture's contour classes, or the block modes, vectors and bits of a .pav frame
    Analyze(analyze::Args),
    /// Show a .pav file or an archive through ffplay or mpv
    Play(play::Args),
    /// Encode and stream over UDP, at the clip's frame rate
    Send(Box<live::send::Args>),
    /// Take a stream from `send`, and write its pictures or record it
    Receive(live::receive::Args),
    /// Write a key that makes the link between `send` and `receive` private
    Keygen(live::keygen::Args),
    /// Print a shell's completion script
    Completions(manual::CompletionsArgs),
    /// Print the man page, or write one for each command
    Man(manual::ManArgs),
}

impl Command {
    pub(crate) fn run(self, global: &Global) -> Result<Outcome> {
        match self {
            Self::Encode(args) => encode::run(&args, global),
            Self::Record(args) => record::run(&args, global),
            Self::Decode(args) => decode::run(&args, global),
            Self::Info(args) => info::run(&args, global),
            Self::Verify(args) => verify::run(&args, global),
            Self::Compare(args) => compare::run(&args, global),
            Self::Cut(args) => cut::run(&args, global),
            Self::Analyze(args) => analyze::run(&args, global),
            Self::Play(args) => play::run(&args, global),
            Self::Send(args) => live::send::run(&args, global),
            Self::Receive(args) => live::receive::run(&args, global),
            Self::Keygen(args) => live::keygen::run(&args, global),
            Self::Completions(args) => manual::completions(&args),
            Self::Man(args) => manual::man(&args),
        }
    }
}
