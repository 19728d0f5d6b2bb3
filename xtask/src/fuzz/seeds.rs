//! The sound inputs that cases start from.

use anyhow::{Result, ensure};
use polyadic_core_math::Alpha;
use polyadic_frame::stream::StreamHeader;
use polyadic_frame::{
    BayerPattern, BitDepth, ClipInfo, EncoderConfig, Interleave, Layout, Method, Packet, Picture,
    PictureFormat, Signedness,
};
use polyadic_media::{PavWriter, SinkOptions};

use crate::random::Random;
use crate::workspace;

const FRAMES: usize = 5;
/// Enough for a hierarchy of four slots.
const LOOKAHEAD_FRAMES: usize = 10;
const FORMATS: [(usize, usize, Layout, u32, Alpha); 9] = [
    (49, 35, Layout::Yuv420, 8, Alpha::Absent),
    (64, 48, Layout::Grey, 8, Alpha::Absent),
    (33, 18, Layout::Yuv422, 10, Alpha::Absent),
    (37, 9, Layout::Yuv411, 8, Alpha::Absent),
    (20, 17, Layout::Yuv444, 12, Alpha::Absent),
    (18, 20, Layout::Rgb, 8, Alpha::Absent),
    (17, 9, Layout::Rgb, 16, Alpha::Present),
    (9, 150, Layout::Grey, 16, Alpha::Absent),
    (1, 1, Layout::Yuv420, 8, Alpha::Absent),
];

/// Settings that bring out other syntax. Each method refuses some.
const VARIANTS: [fn(EncoderConfig) -> EncoderConfig; 7] = [
    |config| config,
    |config| config.keyint(2).max_slice_bytes(90),
    |config| config.max_error(3),
    |config| config.max_frame_bytes(160).refresh(2),
    |config| config.min_psnr("48".parse().expect("a valid PSNR")),
    |config| config.speed(polyadic_frame::Speed::Slow).refresh(3),
    |config| config.contours(true),
];

const LOOKAHEAD_VARIANTS: [fn(EncoderConfig) -> EncoderConfig; 4] = [
    |config| config,
    |config| config.speed(polyadic_frame::Speed::Slow),
    |config| config.keyint(6).quality("90".parse().expect("a valid quality")),
    |config| config.bitrate(polyadic_frame::Bitrate::new(12_000)),
];

pub(super) struct Stream {
    pub(super) header: StreamHeader,
    pub(super) packets: Vec<Packet>,
    pub(super) file: Vec<u8>,
}

pub(super) struct Seeds {
    pub(super) streams: Vec<Stream>,
    pub(super) y4m: Vec<Vec<u8>>,
    pub(super) images: Vec<Vec<u8>>,
    /// Those of `fixtures/tiff`.
    pub(super) tiffs: Vec<Vec<u8>>,
}

impl Seeds {
    pub(super) fn new() -> Result<Self> {
        let mut seeds = Self { streams: Vec::new(), y4m: Vec::new(), images: Vec::new(), tiffs: tiffs()? };
        for (width, height, layout, bits, alpha) in FORMATS {
            let format = PictureFormat::new(width, height, layout, BitDepth::new(bits)?)?.with_alpha(alpha);
            let (clip, pictures) = (ClipInfo::new(format), scene(format));
            for (&method, variant) in
                Method::ALL.iter().flat_map(|method| VARIANTS.map(|variant| (method, variant)))
            {
                seeds.streams.extend(stream(
                    variant(EncoderConfig::new(clip).method(method)),
                    0,
                    &pictures[..FRAMES],
                )?);
            }
            for config in LOOKAHEAD_VARIANTS.map(|variant| variant(EncoderConfig::new(clip))) {
                seeds.streams.extend(stream(config, 8, &pictures)?);
            }
            seeds.streams.extend(instrument_streams(clip, &pictures)?);
            seeds.y4m.push(written("y4m", clip, &pictures[..2])?);
            seeds.images.push(written("tiff", clip, &pictures[..2])?);
            for extension in ["png", "bmp", "pnm", "jpeg", "exr", "hdr"] {
                seeds.images.push(written(extension, clip, &pictures[..1])?.repeat(2));
            }
        }
        ensure!(!seeds.streams.is_empty(), "no method takes the seeds");
        Ok(seeds)
    }
}

/// Streams of `bounded` with palettes that grow, mosaics, channels in turn and signed samples.
fn instrument_streams(mut clip: ClipInfo, pictures: &[Picture]) -> Result<Vec<Stream>> {
    let sparse = |(frame, picture): (usize, &Picture)| {
        let step = if frame < 2 { 32 } else { 16 } << (clip.format.depth().bits() - 8);
        let sample = |plane, x, y| picture.sample(plane, x, y).unwrap_or(0);
        Picture::from_fn(clip.format, |plane, x, y| sample(plane, x, y) / step * (step - 1))
    };
    let sparse: Vec<_> = pictures.iter().enumerate().map(sparse).collect();
    let mut streams = vec![stream(EncoderConfig::new(clip).max_error(0), 0, &sparse)?];
    clip.bayer = (clip.format.plane_count() == 1).then_some(BayerPattern::Rggb);
    (clip.signedness, clip.interleave) =
        (Signedness::Signed, Interleave::new(2, 2).unwrap_or(Interleave::NONE));
    streams.push(stream(EncoderConfig::new(clip).max_error(0), 0, &sparse)?);
    streams.push(stream(EncoderConfig::new(clip).max_error(2).keep_zero(true), 0, pictures)?);
    Ok(streams.into_iter().flatten().collect())
}

fn tiffs() -> Result<Vec<Vec<u8>>> {
    let entries = std::fs::read_dir(workspace::root().join("fixtures/tiff"))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "tif"));
    paths.sort();
    paths.iter().map(|path| Ok(std::fs::read(path)?)).collect()
}

/// A smooth ground, a patch of noise, and a striped square that moves, so that every mode has its use.
fn scene(format: PictureFormat) -> Vec<Picture> {
    let mut random = Random::of_case(0, "scene", 0);
    let picture = |frame: usize| {
        Picture::from_fn(format, |plane, x, y| {
            let level = match (x.wrapping_sub(3 * frame), y.wrapping_sub(frame)) {
                (across @ 0..14, down @ 0..14) => 30 + (across / 3 + down / 5) % 2 * 190,
                _ if x > 30 && y < 12 => random.below(256),
                _ => 40 + x + y / 2 + plane * 20,
            };
            (level << (format.depth().bits() - 8)) as u16
        })
    };
    (0..LOOKAHEAD_FRAMES).map(picture).collect()
}

fn stream(config: EncoderConfig, lookahead: u32, pictures: &[Picture]) -> Result<Option<Stream>> {
    let Ok(mut encoder) = config.build_lookahead(lookahead) else { return Ok(None) };
    let header = *encoder.stream_header();
    let mut packets = pictures
        .iter()
        .filter_map(|picture| encoder.push(picture).transpose())
        .collect::<Result<Vec<_>, _>>()?;
    packets.extend(std::iter::from_fn(|| encoder.flush()));
    Ok(Some(Stream { header, file: file_of(&header, &packets)?, packets }))
}

pub(super) fn file_of(header: &StreamHeader, packets: &[Packet]) -> Result<Vec<u8>> {
    let mut writer = PavWriter::new(Vec::new(), header)?;
    packets.iter().try_for_each(|packet| writer.write(packet))?;
    Ok(writer.finish()?)
}

fn written(extension: &str, clip: ClipInfo, pictures: &[Picture]) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("seed").with_extension(extension);
    let mut sink = SinkOptions::new().create(&path, clip)?;
    pictures.iter().try_for_each(|picture| sink.write(picture, 0))?;
    sink.finish()?;
    Ok(std::fs::read(path)?)
}
