//! `polyadic analyze`.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::ValueEnum;
use polyadic_core_math::contours::{CoarseMask, PreciseMask};
use polyadic_frame::{ClipInfo, Picture};
use polyadic_media::SinkOptions;
use polyadic_media::maps::Map;

use super::encode::refuse_terminal;
use crate::args::{Global, RawArgs};
use crate::outcome::{Named, Outcome, Usage, input_name};

const EXAMPLES: &str = "\
Examples:
  polyadic analyze photo.png -o contours.png
  polyadic analyze door.pav -o blocks.png --frame 120
  polyadic analyze door.pav -o both.png --show contours,bits";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A .pav file, an image or a video, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The image to write; - is PNG on standard output
    #[arg(short, long, value_name = "MAP.png")]
    output: PathBuf,
    /// The frame to draw, counted from 0
    #[arg(long, visible_alias = "start", value_name = "N", default_value_t = 0, hide_default_value = true)]
    frame: u64,
    /// The panels, left to right [default: modes,bits for a .pav file, otherwise contours]
    #[arg(long, value_name = "PANELS", value_delimiter = ',')]
    show: Vec<Panel>,
    /// The first cascade's mask, which classes the fragments
    #[arg(long, value_name = "MASK", default_value = "sobel")]
    coarse: Coarse,
    /// The second cascade's mask, which redraws the strong fragments
    #[arg(long, value_name = "MASK", default_value = "scharr")]
    precise: Precise,
    #[command(flatten)]
    raw: RawArgs,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Panel {
    Contours,
    Modes,
    Bits,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Coarse {
    Sobel,
    LaplacianOfGaussian,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Precise {
    Scharr,
    Sobel,
    Laplace,
}

impl Args {
    fn masks(&self) -> (CoarseMask, PreciseMask) {
        let coarse = match self.coarse {
            Coarse::Sobel => CoarseMask::Sobel,
            Coarse::LaplacianOfGaussian => CoarseMask::LaplacianOfGaussian,
        };
        let precise = match self.precise {
            Precise::Scharr => PreciseMask::Scharr,
            Precise::Sobel => PreciseMask::Sobel,
            Precise::Laplace => PreciseMask::Laplace,
        };
        (coarse, precise)
    }
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<Outcome> {
    let Args { input, output, frame, .. } = args;
    refuse_terminal(output)?;
    let mut source = args.raw.open(&args.raw.options(global)?.start(*frame), input)?;
    global.protect(source.files(), output)?;
    let mut picture = Picture::new(source.clip().format);
    if source.read(&mut picture).reading(input)?.is_none() {
        let cause = source.damage().first().map_or("frames count from 0".into(), ToString::to_string);
        return Err(anyhow!("the input ends before frame {frame}; {cause}")).reading(input);
    }

    let (blocks, (coarse, precise)) = (source.blocks(), args.masks());
    let panels = match (&args.show[..], &blocks) {
        ([], Some(_)) => &[Panel::Modes, Panel::Bits][..],
        ([], None) => &[Panel::Contours],
        (chosen, _) => chosen,
    };
    let map = panels.iter().try_fold(Map::over(&picture), |map, panel| match (panel, &blocks) {
        (Panel::Contours, _) => Ok(map.contours(coarse, precise, global.simd)),
        (Panel::Modes, Some(blocks)) => Ok(map.modes(blocks)),
        (Panel::Bits, Some(blocks)) => Ok(map.bits(blocks)),
        (_, None) => Err(Usage("only a .pav file has modes and bits; encode this first".into())),
    });
    let name = input_name(input.file_name().map_or(input, std::path::Path::new));
    let title = format!("{name}, frame {frame}, {}", picture.format());
    let map = map.reading(input)?.draw(&title)?;

    let options = SinkOptions::new().overwrite(global.overwrite());
    let options = if output.extension().is_none() { options.format("png") } else { options };
    let mut sink = options.create(output, ClipInfo::new(map.format())).writing(output)?;
    sink.write(&map, 0).and_then(|()| sink.finish()).writing(output)?;
    global.summarise(format_args!("drew {title}"));
    Ok(Outcome::of(input, &source.damage()))
}
