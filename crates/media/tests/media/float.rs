//! OpenEXR and Radiance, in and out.

use std::io::Cursor;

use exr::prelude::traits::*;
use exr::prelude::{AnyChannel, AnyChannels, FlatSamples, Image, f16};
use polyadic_frame::{BitDepth, ClipInfo, Layout, Picture, PictureFormat};
use polyadic_media::{Error, Input, Limit, Limits, SinkOptions, SourceOptions};

/// An OpenEXR file of one row.
fn open_exr(channels: &[(&str, FlatSamples)]) -> Vec<u8> {
    let list = channels.iter().map(|(name, samples)| AnyChannel::new(*name, samples.clone())).collect();
    let (image, mut bytes) =
        (Image::from_channels((channels[0].1.len(), 1), AnyChannels::sort(list)), Vec::new());
    image.write().to_buffered(Cursor::new(&mut bytes)).unwrap();
    bytes
}

fn channels_of(bytes: &[u8]) -> Vec<(String, FlatSamples)> {
    let reader = read().no_deep_data().largest_resolution_level().all_channels().first_valid_layer();
    let channels = reader.all_attributes().from_buffered(Cursor::new(bytes)).unwrap().layer_data.channel_data;
    channels.list.into_iter().map(|channel| (channel.name.to_string(), channel.sample_data)).collect()
}

fn halves(values: &[f32]) -> FlatSamples {
    FlatSamples::F16(values.iter().copied().map(f16::from_f32).collect())
}

fn first_frame(bytes: &[u8], limits: Limits) -> Result<(ClipInfo, Picture), Error> {
    let mut source = SourceOptions::new().limits(limits).read(Input::stream(Cursor::new(bytes.to_vec())))?;
    let mut picture = Picture::new(source.clip().format);
    source.read(&mut picture)?;
    Ok((source.clip(), picture))
}

fn written(name: &str, (clip, picture): (ClipInfo, Picture)) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let mut sink = SinkOptions::new().create(folder.path().join(name), clip).unwrap();
    sink.write(&picture, 0).and_then(|()| sink.finish()).unwrap();
    std::fs::read(folder.path().join(name)).unwrap()
}

fn rewritten(name: &str, bytes: &[u8]) -> Vec<u8> {
    written(name, first_frame(bytes, Limits::default()).unwrap())
}

#[test]
fn half_precision_light_and_alpha_come_back_as_they_were() {
    let file = open_exr(&[
        ("R", halves(&[0.0, 6e-8, 65504.0])),
        ("G", halves(&[0.18, 1.0, 230.5])),
        ("B", halves(&[1e-3, 2.0, 7.0])),
        ("A", halves(&[0.0, 0.5, 1.0])),
    ]);
    assert_eq!(channels_of(&rewritten("out.exr", &file)), channels_of(&file));
}

#[test]
fn a_lone_channel_is_grey_and_single_precision_stays_so() {
    let file = open_exr(&[("Z", FlatSamples::F32(vec![3e6, 1234.5, -1.0, f32::NAN]))]);
    let [(name, FlatSamples::F32(light))] = &channels_of(&rewritten("out.exr", &file))[..] else { panic!() };
    assert_eq!((name.as_str(), &light[2..]), ("Y", &[0.0; 2][..]));
    assert!((light[0] / 3e6 - 1.0).abs() < 2e-4 && (light[1] / 1234.5 - 1.0).abs() < 2e-4, "{light:?}");
}

#[test]
fn colour_is_found_in_a_named_layer() {
    let channel = |name, value| (name, halves(&[value]));
    let layered = [channel("view.R", 1.0), channel("view.G", 2.0), channel("view.B", 3.0), channel("Z", 9.0)];
    let plain = open_exr(&[channel("R", 1.0), channel("G", 2.0), channel("B", 3.0)]);
    assert_eq!(channels_of(&rewritten("out.exr", &open_exr(&layered))), channels_of(&plain));
}

#[test]
fn radiance_pixels_come_back_as_they_were() {
    let pixels = [128, 3, 0, 129, 255, 254, 77, 140, 9, 200, 128, 122, 0, 0, 0, 0];
    for signature in ["#?RADIANCE", "#?RGBE"] {
        let header = format!("{signature}\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 2\n");
        assert!(rewritten("out.hdr", &[header.as_bytes(), &pixels].concat()).ends_with(&pixels));
    }
}

#[test]
fn samples_without_a_curve_are_written_as_the_light_of_srgb() {
    let format = PictureFormat::new(3, 1, Layout::Grey, BitDepth::EIGHT).unwrap();
    let picture = Picture::from_fn(format, |_, x, _| [0, 128, 255][x]);
    let channels = channels_of(&written("out.exr", (ClipInfo::new(format), picture)));
    assert_eq!(channels, [("Y".to_owned(), halves(&[0.0, 0.215_86, 1.0]))]);
}

#[test]
fn a_cut_or_oversized_file_is_refused() {
    let file = open_exr(&[("Y", halves(&[1.0; 40]))]);
    assert!((4..file.len()).all(|len| first_frame(&file[..len], Limits::default()).is_err()));
    let limited = first_frame(&file, Limits::default().with(Limit::Pixels, 39));
    assert!(matches!(limited, Err(Error::Limit(Limit::Pixels, _))));
}
