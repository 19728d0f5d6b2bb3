//! `cargo xtask instruments`: what palettes and mosaics gain in lossless coding, and what they cost elsewhere.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use polyadic_core_math::colour::Converter;
use polyadic_frame::{BayerPattern, ClipInfo, Decoder, EncoderConfig, Layout, Picture};
use polyadic_media::{PixelFormat, SinkOptions, SourceOptions};

use crate::measure::{Peer, Table, cell};
use crate::process;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Anything that `polyadic encode` reads. A folder of images is one clip
    #[arg(required = true)]
    clips: Vec<PathBuf>,
    /// Sample each colour clip through an RGGB filter first. FFV1 gets the mosaic as grey
    #[arg(long)]
    mosaic: bool,
    /// The most frames to take of each clip
    #[arg(long, default_value_t = 50)]
    frames: u64,
    /// How often each frame is coded. Its shortest time counts
    #[arg(long, default_value = "5")]
    runs: NonZeroUsize,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let header = ["clip", "bytes", "of FFV1's", "of baseline's", "time to encode", "time to decode"];
    let mut table = Table::new("Lossless, with times on one thread as shares of baseline's", header);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    for path in &args.clips {
        let (clip, pictures) = load(path, args).with_context(|| path.display().to_string())?;
        let [ours, baseline] = pool.install(|| trials(clip, &pictures, args.runs))?;
        let share = |times: fn(&Trial) -> &[Duration]| {
            let [ours, baseline] = [&ours, &baseline].map(|trial| times(trial).iter().sum::<Duration>());
            ours.div_duration_f64(baseline)
        };
        table.push([
            path.file_stem().unwrap_or_default().display().to_string(),
            ours.bytes.to_string(),
            cell::fixed(ours.bytes as f64 / ffv1_bytes(clip, &pictures)? as f64, 3),
            cell::fixed(ours.bytes as f64 / baseline.bytes as f64, 3),
            cell::fixed(share(|trial| &trial.encoding), 2),
            cell::fixed(share(|trial| &trial.decoding), 2),
        ]);
    }
    println!("{table}");
    Ok(())
}

fn load(path: &Path, args: &Args) -> Result<(ClipInfo, Vec<Picture>)> {
    let mut source = SourceOptions::new().keep_values(true).frames(args.frames).open(path)?;
    let (mut clip, mut pictures) = (source.clip(), Vec::new());
    let mut picture = Picture::new(clip.format);
    while source.read(&mut picture)?.is_some() {
        pictures.push(if args.mosaic { mosaic(&clip, &picture)? } else { picture.clone() });
    }
    clip.format = pictures.first().context("it has no frames")?.format();
    clip.bayer = args.mosaic.then_some(BayerPattern::Rggb).or(clip.bayer);
    Ok((clip, pictures))
}

fn mosaic(clip: &ClipInfo, picture: &Picture) -> Result<Picture> {
    let grey = clip.format.with_layout(Layout::Grey).with_alpha(polyadic_frame::Alpha::Absent);
    let mut rgb = Picture::new(grey.with_layout(Layout::Rgb));
    Converter::new(clip.colour).convert(picture, &mut rgb)?;
    Ok(Picture::from_fn(grey, |_, x, y| rgb.sample(x % 2 + y % 2, x, y).unwrap_or(0)))
}

/// One way of coding a clip, with the shortest time of each frame.
struct Trial {
    bytes: usize,
    encoding: Vec<Duration>,
    decoding: Vec<Duration>,
}

/// The clip with the later tools and without. They take turns, so that a busy spell slows them alike.
fn trials(clip: ClipInfo, pictures: &[Picture], runs: NonZeroUsize) -> Result<[Trial; 2]> {
    let times = vec![Duration::MAX; pictures.len()];
    let mut trials = [(); 2].map(|()| Trial { bytes: 0, encoding: times.clone(), decoding: times.clone() });
    for _ in 0..runs.get() {
        for (trial, baseline) in trials.iter_mut().zip([false, true]) {
            let mut encoder = EncoderConfig::new(clip).max_error(0).baseline(baseline).build()?;
            let mut decoder = Decoder::new(encoder.stream_header())?;
            trial.bytes = 0;
            for (frame, picture) in pictures.iter().enumerate() {
                let packet = timed(&mut trial.encoding[frame], || encoder.encode(picture))?;
                let decoded = timed(&mut trial.decoding[frame], || decoder.decode(&packet))?;
                ensure!(decoded.picture == picture, "frame {frame} does not come back");
                trial.bytes += packet.to_record().len();
            }
        }
    }
    Ok(trials)
}

fn timed<T>(shortest: &mut Duration, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *shortest = started.elapsed().min(*shortest);
    result
}

/// The bytes of FFV1's packets, with no container.
fn ffv1_bytes(clip: ClipInfo, pictures: &[Picture]) -> Result<u64> {
    let (folder, format) = (tempfile::tempdir()?, clip.format);
    let [raw, coded] = ["clip.raw", "clip.ffv1"].map(|name| folder.path().join(name));
    let mut sink = SinkOptions::new().create(&raw, clip)?;
    pictures.iter().try_for_each(|picture| sink.write(picture, 0))?;
    sink.finish()?;

    let recipe = Peer::Ffv1.within(0).context("FFV1 is lossless")?;
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-v", "error", "-f", "rawvideo", "-pix_fmt", &PixelFormat::of(format).to_string()]);
    ffmpeg.args(["-s", &format!("{}x{}", format.width(), format.height()), "-i"]).arg(&raw);
    process::output(ffmpeg.args(recipe.options.split_whitespace()).args(["-f", "rawvideo"]).arg(&coded))?;
    Ok(coded.metadata()?.len())
}
