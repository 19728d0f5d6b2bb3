//! OpenEXR: the colour and alpha of the first part, over its data window.

use std::io::Cursor;

use exr::meta::attribute::SampleType;
use exr::meta::header::Header;
use exr::prelude::traits::*;
use exr::prelude::{AnyChannel, AnyChannels, Encoding, FlatSamples, Image, Vec2, f16};
use polyadic_core_math::{Alpha, Layout};

use super::{Light, Precision};
use crate::images::decode::format_of;
use crate::{Error, Limit, Limits, Result};

pub(super) fn decode(bytes: &[u8], limits: Limits) -> Result<Light> {
    let chunks = exr::block::read(Cursor::new(bytes), false).map_err(failure)?;
    let header = chunks.headers().first().filter(|header| !header.deep);
    let header = header.ok_or_else(|| Error::Unsupported("OpenEXR: the picture has deep data".into()))?;
    let (mut names, precision) = channels(header, chunks.headers().len())?;
    let side = |side: usize| u32::try_from(side).unwrap_or(u32::MAX);
    let size = (side(header.layer_size.width()), side(header.layer_size.height()));
    let format = format_of(size, names.len() as u8, 16)?;
    limits.check(format)?;
    // Channels that are passed over are unpacked all the same.
    let unpacked = header.layer_size.area() as u64 * header.channels.bytes_per_pixel as u64;
    limits.admit(Limit::Memory, unpacked, || {
        format!("the picture's channels need {unpacked} bytes of memory")
    })?;

    // The library wants four different names, and gives zeros for those that the file lacks.
    names.extend((names.len()..4).map(|index| format!("absent {index}")));
    let image = read()
        .no_deep_data()
        .largest_resolution_level()
        .specific_channels()
        .required(names[0].as_str())
        .optional(names[1].as_str(), 0.0)
        .optional(names[2].as_str(), 0.0)
        .optional(names[3].as_str(), 0.0)
        .collect_pixels(
            |size: Vec2<usize>, _| vec![[0.0; 4]; size.area()],
            move |pixels: &mut Vec<_>, at: Vec2<usize>, pixel: (f32, f32, f32, f32)| {
                if let Some(slot) = pixels.get_mut(at.y() * format.width() + at.x()) {
                    *slot = pixel.into();
                }
            },
        )
        .first_valid_layer()
        .all_attributes()
        .non_parallel()
        .from_chunks(chunks)
        .map_err(failure)?;
    Ok(Light { format, precision, pixels: image.layer_data.channel_data.pixels })
}

/// The channels to read, in the order of a picture's planes.
fn channels(header: &Header, parts: usize) -> Result<(Vec<String>, Precision)> {
    let all: Vec<_> = header.channels.list.iter().map(|channel| channel.name.to_string()).collect();
    let has = |name: &String| all.contains(name);
    // A renderer puts the layer's name in front, as in `ViewLayer.Combined.R`.
    let layers = std::iter::once("").chain(all.iter().filter_map(|name| name.strip_suffix('R')));
    let sets = layers.flat_map(|layer| [(layer, "RGB"), (layer, "Y")]);
    let named = |(layer, letters): (&str, &str)| {
        let colours: Vec<_> = letters.chars().map(|letter| format!("{layer}{letter}")).collect();
        colours
            .iter()
            .all(has)
            .then(|| colours.into_iter().chain(Some(format!("{layer}A")).filter(has)).collect())
    };
    let lone = || Some(all.clone()).filter(|all| all.len() == 1);
    let names: Vec<_> = sets.filter_map(named).next().or_else(lone).ok_or_else(|| {
        Error::Unsupported(format!("OpenEXR: no channels R, G and B or Y are among {}", all.join(", ")))
    })?;
    if names.len() < all.len() || parts > 1 {
        tracing::warn!("of this OpenEXR file, only the first part's channels {} are read", names.join(", "));
    }
    let mut chosen = header.channels.list.iter().zip(&all).filter(|(_, name)| names.contains(name));
    let is_half = chosen.all(|(channel, _)| channel.sample_type == SampleType::F16);
    Ok((names, if is_half { Precision::Half } else { Precision::Single }))
}

pub(super) fn encode(light: &Light) -> Result<Vec<u8>> {
    let colours: &[_] = if light.format.layout() == Layout::Grey { &["Y"] } else { &["R", "G", "B"] };
    let names = colours.iter().chain((light.format.alpha() == Alpha::Present).then_some(&"A"));
    let channels = names.enumerate().map(|(plane, &name)| {
        let values = light.pixels.iter().map(|pixel| pixel[plane]);
        let samples = match light.precision {
            Precision::Half => FlatSamples::F16(values.map(f16::from_f32).collect()),
            Precision::Single => FlatSamples::F32(values.collect()),
        };
        AnyChannel::new(name, samples)
    });
    let (size, mut bytes) = ((light.format.width(), light.format.height()), Vec::new());
    let image =
        Image::from_encoded_channels(size, Encoding::SMALL_LOSSLESS, AnyChannels::sort(channels.collect()));
    image.write().non_parallel().to_buffered(Cursor::new(&mut bytes)).map_err(failure)?;
    Ok(bytes)
}

fn failure(error: exr::error::Error) -> Error {
    match error {
        exr::error::Error::Io(error) => Error::Io(error),
        exr::error::Error::NotSupported(_) => Error::Unsupported(format!("OpenEXR: {error}")),
        _ => Error::Malformed(format!("OpenEXR: {error}")),
    }
}
