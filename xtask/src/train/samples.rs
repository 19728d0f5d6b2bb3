//! Coding clips at several settings, for the symbols of their service parts.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polyadic_entropy::service::{Distribution, Trainer};
use polyadic_frame::training::{self, Table as Id};
use polyadic_frame::{Decoder, EncoderConfig, LookaheadEncoder, Picture, Quality, Speed};
use polyadic_media::SourceOptions;
use rayon::prelude::*;

use super::method_and_name;
use super::table::{Table, alphabets};

/// A slice limit that suits a network packet. Short slices lean on the table the most.
const PACKET_BYTES: usize = 1200;

/// The symbols that each context of a method saw.
pub(super) struct Samples {
    id: Id,
    source: String,
    trainers: Vec<Trainer>,
}

/// One clip at one setting.
struct Run {
    slices: Vec<Vec<(u16, u8)>>,
    bytes: usize,
}

fn looks_ahead(id: Id) -> bool {
    matches!(id, Id::Anchor | Id::Bi)
}

fn settings(id: Id, plain: &EncoderConfig) -> Result<Vec<EncoderConfig>> {
    let (method, mut settings) = (method_and_name(id).0, Vec::new());
    for (bound, quality) in [(0, 20), (1, 40), (2, 60), (5, 80)] {
        let config = plain.clone().method(method).baseline(id == Id::Transform);
        settings.push(if method.has_bound() {
            config.max_error(bound)
        } else {
            config.quality(Quality::new(quality)?)
        });
    }
    let middle = settings[2].clone();
    if !matches!(id, Id::Transform | Id::Bounded) {
        settings.push(settings[1].clone().speed(Speed::Fast));
    }
    settings.push(if looks_ahead(id) {
        middle.speed(Speed::Slow)
    } else {
        middle.max_slice_bytes(PACKET_BYTES)
    });
    Ok(settings)
}

fn run(id: Id, config: EncoderConfig, pictures: &[Picture]) -> Result<Run> {
    let mut encoder =
        config.build_lookahead(if looks_ahead(id) { LookaheadEncoder::DEFAULT_FRAMES } else { 0 })?;
    let decoder = Decoder::new(encoder.stream_header())?;
    let mut run = Run { slices: Vec::new(), bytes: 0 };
    let mut packets = Vec::new();
    for picture in pictures {
        packets.extend(encoder.push(picture)?);
    }
    for packet in packets.into_iter().chain(std::iter::from_fn(|| encoder.flush())) {
        run.slices.extend(training::symbols(&decoder, &packet, id));
        run.bytes += packet.to_record().len();
    }
    Ok(run)
}

fn runs(id: Id, path: &Path, frames: u64) -> Result<Vec<Run>> {
    let mut source = SourceOptions::new().frames(frames).open(path)?;
    let (mut pictures, mut picture) = (Vec::new(), Picture::new(source.clip().format));
    while source.read(&mut picture)?.is_some() {
        pictures.push(picture.clone());
    }
    ensure!(!pictures.is_empty(), "it has no frames");
    settings(id, &EncoderConfig::new(source.clip()))?
        .into_par_iter()
        .map(|config| run(id, config, &pictures))
        .collect()
}

impl Samples {
    pub(super) fn gather(id: Id, clips: &[PathBuf], frames: u64) -> Result<Self> {
        let mut trainers = vec![Trainer::new(); alphabets(id).count()];
        for clip in clips {
            let runs =
                runs(id, clip, frames).with_context(|| format!("cannot train on {}", clip.display()))?;
            // Each run counts alike, whatever its size, so costs come out as shares of a stream.
            let share = 1.0 / (clips.len() * runs.len()) as f64;
            for Run { slices, bytes } in runs {
                for slice in slices {
                    let mut messages = vec![Vec::new(); trainers.len()];
                    slice
                        .into_iter()
                        .for_each(|(context, symbol)| messages[usize::from(context)].push(symbol));
                    let weight = share / (8 * bytes) as f64;
                    trainers
                        .iter_mut()
                        .zip(messages)
                        .for_each(|(trainer, message)| trainer.add(message, weight));
                }
            }
        }
        let names: Vec<_> = clips.iter().filter_map(|clip| clip.file_stem()?.to_str()).collect();
        Ok(Self { id, source: format!("up to {frames} frames each of {}", names.join(", ")), trainers })
    }

    pub(super) fn train(&self) -> Table {
        let alphabets: Vec<_> = alphabets(self.id).collect();
        let rows =
            self.trainers.par_iter().zip(alphabets).map(|(trainer, alphabet)| trainer.finish(alphabet));
        Table { id: self.id, source: self.source.clone(), rows: rows.collect() }
    }

    /// The share of the streams' bits that their symbols would take from these starts.
    pub(super) fn cost(&self, starts: impl Iterator<Item = Distribution>) -> f64 {
        self.trainers.iter().zip(starts).map(|(trainer, start)| trainer.cost(start)).sum()
    }
}
