//! The line that opens a Y4M stream.

use polyadic_core_math::{Alpha, BitDepth, ChromaSiting, ColourRange, Layout, PictureFormat};
use polyadic_frame::{ClipInfo, Interlace, Ratio};

use crate::{Error, Result};

pub(crate) const MAGIC: &str = "YUV4MPEG2";

const LAYOUTS: [(&str, Layout); 5] = [
    ("420", Layout::Yuv420),
    ("422", Layout::Yuv422),
    ("411", Layout::Yuv411),
    ("444", Layout::Yuv444),
    ("mono", Layout::Grey),
];
const SITINGS: [(&str, ChromaSiting); 3] =
    [("jpeg", ChromaSiting::Centre), ("mpeg2", ChromaSiting::Left), ("paldv", ChromaSiting::TopLeft)];
const INTERLACES: [(&str, Interlace); 5] = [
    ("m", Interlace::Mixed),
    ("?", Interlace::Unspecified),
    ("p", Interlace::Progressive),
    ("t", Interlace::TopFirst),
    ("b", Interlace::BottomFirst),
];
const RANGES: [(&str, ColourRange); 2] = [("FULL", ColourRange::Full), ("LIMITED", ColourRange::Limited)];

fn value_of<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|row| row.0.eq_ignore_ascii_case(name)).map(|row| row.1)
}

fn name_of<T: PartialEq>(table: &[(&'static str, T)], value: T) -> Option<&'static str> {
    table.iter().find(|row| row.1 == value).map(|row| row.0)
}

pub(super) fn parse(line: &[u8]) -> Result<ClipInfo> {
    let line = String::from_utf8_lossy(line);
    let tag = |name: &str| line.split_ascii_whitespace().skip(1).find_map(|tag| tag.strip_prefix(name));
    let bad = |name: &str, value: &str| {
        Error::Malformed(format!("the Y4M header has a bad tag `{name}{value:.40}`"))
    };
    let side = |name| {
        let value = tag(name).ok_or_else(|| Error::Malformed(format!("the Y4M header has no {name} tag")))?;
        value.parse::<usize>().map_err(|_| bad(name, value))
    };
    // A ratio with a zero in it stands for "unknown".
    let ratio = |name| {
        let Some(value) = tag(name) else { return Ok(None) };
        let (above, below) = value.split_once([':', '/']).unwrap_or((value, "1"));
        let terms = above.parse().ok().zip(below.parse().ok()).ok_or_else(|| bad(name, value))?;
        Ok::<_, Error>(Ratio::new(terms.0, terms.1))
    };

    let colour_space = tag("C").or_else(|| tag("XYSCSS=")).unwrap_or("420jpeg");
    let (layout, depth, alpha, siting) = parse_colour_space(&colour_space.to_ascii_lowercase()).ok_or_else(|| {
        Error::Unsupported(format!(
            "the Y4M colour space `{colour_space:.40}` is none of mono, 420, 422, 411 and 444 at 8 to 16 bits"
        ))
    })?;
    let format = PictureFormat::new(side("W")?, side("H")?, layout, depth)?.with_alpha(alpha);
    let clip = ClipInfo::new(format);
    let mut clip = clip.with_frame_rate(ratio("F")?.unwrap_or(clip.frame_rate));
    clip.pixel_aspect = ratio("A")?;
    clip.interlace = tag("I").and_then(|name| value_of(&INTERLACES, name)).unwrap_or_default();
    clip.colour.range = tag("XCOLORRANGE=").and_then(|name| value_of(&RANGES, name)).unwrap_or_default();
    clip.colour.siting = siting;
    Ok(clip)
}

fn parse_colour_space(name: &str) -> Option<(Layout, BitDepth, Alpha, ChromaSiting)> {
    let (layout, rest) =
        LAYOUTS.iter().find_map(|&(stem, layout)| Some((layout, name.strip_prefix(stem)?)))?;
    let siting = value_of(&SITINGS, rest);
    let (bits, alpha) = match rest {
        "alpha" => (8, Alpha::Present),
        _ if rest.is_empty() || siting.is_some() => (8, Alpha::Absent),
        _ => (rest.trim_start_matches('p').parse().ok()?, Alpha::Absent),
    };
    Some((layout, BitDepth::new(bits).ok()?, alpha, siting.unwrap_or_default()))
}

/// The nearest format that Y4M has a name for.
pub(super) fn nearest_format(format: PictureFormat) -> PictureFormat {
    let layout = name_of(&LAYOUTS, format.layout()).map_or(Layout::Yuv444, |_| format.layout());
    let holds_alpha = layout == Layout::Yuv444 && format.depth() == BitDepth::EIGHT;
    format.with_layout(layout).with_alpha(if holds_alpha { format.alpha() } else { Alpha::Absent })
}

pub(super) fn write(clip: &ClipInfo) -> String {
    let format = clip.format;
    let suffix = match (format.layout(), format.depth().bits()) {
        _ if format.alpha() == Alpha::Present => "alpha".to_owned(),
        (Layout::Yuv420, 8) => name_of(&SITINGS, clip.colour.siting).unwrap_or("jpeg").to_owned(),
        (_, 8) => String::new(),
        (Layout::Grey, bits) => bits.to_string(),
        (_, bits) => format!("p{bits}"),
    };
    let ratio = |ratio: Ratio| format!("{}:{}", ratio.numerator(), ratio.denominator());
    format!(
        "{MAGIC} W{} H{} F{} I{} A{} C{}{suffix}{}\n",
        format.width(),
        format.height(),
        ratio(clip.frame_rate),
        // `Im` would need a tag on every frame.
        name_of(&INTERLACES, clip.interlace).filter(|&name| name != "m").unwrap_or("?"),
        clip.pixel_aspect.map_or("0:0".to_owned(), ratio),
        name_of(&LAYOUTS, format.layout()).unwrap_or_default(),
        name_of(&RANGES, clip.colour.range).map(|range| format!(" XCOLORRANGE={range}")).unwrap_or_default(),
    )
}
