//! `polyadic compare`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use polyadic_core_math::colour::Converter;
use polyadic_core_math::metrics::{Distortion, PlaneError, Ssim};
use polyadic_frame::{ClipInfo, Layout, Picture};
use serde_json::{Value, json};

use crate::args::{Global, RawArgs};
use crate::messages::say;
use crate::outcome::{Named, Outcome, Usage, input_name};
use crate::progress::Progress;
use crate::units;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  polyadic compare door.y4m door.pav\n  polyadic compare scans/ scans.pav --json"
)]
pub(crate) struct Args {
    /// The original: anything that encode reads, or a .pav file
    a: PathBuf,
    /// The clip to measure against it
    b: PathBuf,
    /// Print one JSON object; a PSNR is null where there is no error
    #[arg(long)]
    json: bool,
    /// Compare only this many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    #[command(flatten)]
    raw: RawArgs,
}

#[derive(Default)]
struct Scores {
    frames: u64,
    errors: Distortion,
    ssim: Ssim,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let names = [input_name(&args.a), input_name(&args.b)];
    if args.a.as_os_str() == "-" && args.a == args.b {
        bail!(Usage("only one of the two can be standard input".into()));
    }
    let options = args.raw.options(global)?.frames(args.frames.unwrap_or(u64::MAX));
    let (mut a, mut b) = (args.raw.open(&options, &args.a)?, args.raw.open(&options, &args.b)?);
    let (format, other) = (a.clip().format, b.clip().format);
    if other.with_layout(format.layout()).with_alpha(format.alpha()) != format {
        bail!("{} is {format}, but {} is {other}; they need the same size and depth", names[0], names[1]);
    }
    if a.clip().signedness != b.clip().signedness {
        bail!(
            "only one of {} and {} has signed samples; raw video says so by a pixel format that ends in _signed",
            names[0],
            names[1]
        );
    }
    let mut conversion = (other != format).then(|| {
        tracing::warn!("{} is converted from {other} to {format}", names[1]);
        let tags = if other.layout() == Layout::Rgb { a.clip().colour } else { b.clip().colour };
        (Converter::new(tags), Picture::new(format))
    });

    let (mut first, mut second, mut scores) = (Picture::new(format), Picture::new(other), Scores::default());
    let progress = Progress::new(global, a.expected_frames());
    let shorter = loop {
        match (a.read(&mut first).reading(&args.a)?, b.read(&mut second).reading(&args.b)?) {
            (Some(_), Some(_)) => {}
            (None, None) => break None,
            (from_a, _) => break Some(&names[usize::from(from_a.is_some())]),
        }
        let place = || format!("frame {} of {} and {}", scores.frames, names[0], names[1]);
        let second = match &mut conversion {
            Some((converter, converted)) => {
                converter.convert(&second, converted).map(|()| &*converted).with_context(place)?
            }
            None => &second,
        };
        let (errors, ssim) = rayon::join(
            || Distortion::between(global.simd, &first, second),
            || Ssim::between(global.simd, &first, second),
        );
        scores.errors += errors.with_context(place)?;
        scores.ssim += ssim.with_context(place)?;
        scores.frames += 1;
        progress.advance();
    };
    drop(progress);
    let outcome = Outcome::of(&args.a, &a.damage()).max(Outcome::of(&args.b, &b.damage()));
    if scores.frames == 0 {
        bail!("{}: there is no frame to compare", shorter.unwrap_or(&names[0]));
    }
    io::stdout()
        .write_all(if args.json { scores.json(&a.clip()) } else { scores.table(&a.clip()) }.as_bytes())?;
    let Some(name) = shorter else { return Ok(outcome) };
    say(format_args!(
        "warning: {name}: it ends after {}, and the other goes on",
        units::count(scores.frames, "frame")
    ));
    Ok(Outcome::Damaged)
}

impl Scores {
    fn planes(&self, clip: &ClipInfo) -> impl Iterator<Item = (char, PlaneError, f64)> {
        let names = match clip.format.layout() {
            Layout::Grey => "ya",
            Layout::Rgb => "rgba",
            _ => "yuva",
        };
        let planes = names.chars().zip(self.errors.planes()).enumerate();
        planes.map(|(index, (name, error))| (name, *error, self.ssim.plane(index)))
    }

    fn table(&self, clip: &ClipInfo) -> String {
        let row = |name: &str, error: PlaneError, ssim: f64| {
            format!("{name:<5} {:>9.3} {ssim:>9.6} {:>14}\n", error.psnr(), error.largest())
        };
        let mut text = format!("{} of {}\n", units::count(self.frames, "frame"), clip.format);
        text += "plane   PSNR dB      SSIM  largest error\n";
        text.extend(self.planes(clip).map(|(name, error, ssim)| row(&name.to_string(), error, ssim)));
        text + &row("all", self.errors.all(), self.ssim.all())
    }

    fn json(&self, clip: &ClipInfo) -> String {
        let figures = |error: PlaneError, ssim: f64| json!({ "psnr": error.psnr(), "mse": error.mean_squared(), "ssim": ssim, "max_error": error.largest() });
        let mut all = figures(self.errors.all(), self.ssim.all());
        all["frames"] = self.frames.into();
        let planes = self.planes(clip).map(|(name, error, ssim)| (name.to_string(), figures(error, ssim)));
        all["planes"] = Value::Object(planes.collect());
        format!("{all:#}\n")
    }
}
