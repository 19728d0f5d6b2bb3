//! The project's chores, run as `cargo xtask NAME`. Each has a folder with its `Args` and `run`.

mod arm;
mod claims;
mod compression;
mod eval;
mod fuzz;
mod gstreamer;
mod instruments;
mod link;
mod measure;
mod palette;
mod process;
mod random;
mod rate;
mod soak;
mod speed;
mod train;
mod web;
mod workspace;

use clap::Parser;

/// Measures, trains and checks polyadic.
#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Compare sizes, qualities and speeds with other codecs, and write a report
    Eval(eval::Args),
    /// Check that compression on the fixtures is no worse than the recorded curves
    Compression(compression::Args),
    /// Time encoding and decoding against x264, ffmpeg's H.264 decoder and FFV1
    Speed(speed::Args),
    /// Check caps and bit rates on every frame, beside x264's
    Rate(rate::Args),
    /// Measure bounded's palettes and mosaics beside FFV1 and a baseline stream
    Instruments(instruments::Args),
    /// Set eigen-palette's PSNR and index length beside the paper's two fits
    Palette(palette::Args),
    /// Simulate the live link under loss, beside x264
    Link(link::Args),
    /// Record a simulated camera for days, with troubles, a small disk and kills, and check every frame
    Soak(soak::Args),
    /// One life of the soak's recorder
    #[command(hide = true)]
    SoakLife(soak::LifeArgs),
    /// Time finding a moment in an archive of 50,000 segments
    Lookup(soak::LookupArgs),
    /// Measure what the papers claim for the published methods
    Claims(claims::Args),
    /// Feed the parsers and decoders seeded, spoiled input
    Fuzz(fuzz::Args),
    /// Train the service coder's starting probabilities, or check those that are committed
    Train(train::Args),
    /// Cross-build for aarch64 and run the kernel tests and snapshots under qemu
    Arm(arm::Args),
    /// Build the browser's player into target/web
    Web,
    /// Build the GStreamer plugin into target/gstreamer
    Gstreamer(gstreamer::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Eval(args) => eval::run(&args),
        Task::Compression(args) => compression::run(&args),
        Task::Speed(args) => speed::run(&args),
        Task::Rate(args) => rate::run(&args),
        Task::Instruments(args) => instruments::run(&args),
        Task::Palette(args) => palette::run(&args),
        Task::Link(args) => link::run(&args),
        Task::Soak(args) => soak::run(&args),
        Task::SoakLife(args) => soak::live(&args),
        Task::Lookup(args) => soak::lookup(&args),
        Task::Claims(args) => claims::run(&args),
        Task::Fuzz(args) => fuzz::run(&args),
        Task::Train(args) => train::run(&args),
        Task::Arm(args) => arm::run(&args),
        Task::Web => web::run(),
        Task::Gstreamer(args) => gstreamer::run(&args),
    }
}
