//! Coding clips at several settings, for the symbols of their service parts.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polyadic_entropy::service::{Distribution, Trainer};
use polyadic_frame::{Decoder, EncoderConfig, Method, Picture, Quality, training};
use polyadic_media::SourceOptions;
use rayon::prelude::*;

use super::table::{Table, alphabets};

/// A slice limit that suits a network packet. Short slices lean on the table the most.
const PACKET_BYTES: usize = 1200;

/// The symbols that each context of a method saw.
pub(super) struct Samples {
    method: Method,
    source: String,
    trainers: Vec<Trainer>,
}

/// One clip at one setting.
struct Run {
    slices: Vec<Vec<(u16, u8)>>,
    bytes: usize,
}

fn settings(method: Method, plain: &EncoderConfig) -> Result<Vec<EncoderConfig>> {
    let mut settings = Vec::new();
    for (bound, quality) in [(0, 20), (1, 40), (2, 60), (5, 80)] {
        let config = plain.clone().method(method);
        settings.push(if method.has_bound() {
            config.max_error(bound)
        } else {
            config.quality(Quality::new(quality)?)
        });
    }
    settings.push(settings[2].clone().max_slice_bytes(PACKET_BYTES));
    Ok(settings)
}

fn run(config: EncoderConfig, pictures: &[Picture]) -> Result<Run> {
    let mut encoder = config.build()?;
    let decoder = Decoder::new(encoder.stream_header())?;
    let mut run = Run { slices: Vec::new(), bytes: 0 };
    for picture in pictures {
        let packet = encoder.encode(picture)?;
        run.slices.extend(training::symbols(&decoder, &packet));
        run.bytes += packet.to_record().len();
    }
    Ok(run)
}

fn runs(method: Method, path: &Path, frames: u64) -> Result<Vec<Run>> {
    let mut source = SourceOptions::new().frames(frames).open(path)?;
    let (mut pictures, mut picture) = (Vec::new(), Picture::new(source.clip().format));
    while source.read(&mut picture)?.is_some() {
        pictures.push(picture.clone());
    }
    ensure!(!pictures.is_empty(), "it has no frames");
    settings(method, &EncoderConfig::new(source.clip()))?
        .into_par_iter()
        .map(|config| run(config, &pictures))
        .collect()
}

impl Samples {
    pub(super) fn gather(method: Method, clips: &[PathBuf], frames: u64) -> Result<Self> {
        let mut trainers = vec![Trainer::new(); alphabets(method).count()];
        for clip in clips {
            let runs =
                runs(method, clip, frames).with_context(|| format!("cannot train on {}", clip.display()))?;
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
        Ok(Self { method, source: format!("up to {frames} frames each of {}", names.join(", ")), trainers })
    }

    pub(super) fn train(&self) -> Table {
        let alphabets: Vec<_> = alphabets(self.method).collect();
        let rows =
            self.trainers.par_iter().zip(alphabets).map(|(trainer, alphabet)| trainer.finish(alphabet));
        Table { method: self.method, source: self.source.clone(), rows: rows.collect() }
    }

    /// The share of the streams' bits that their symbols would take from these starts.
    pub(super) fn cost(&self, starts: impl Iterator<Item = Distribution>) -> f64 {
        self.trainers.iter().zip(starts).map(|(trainer, start)| trainer.cost(start)).sum()
    }
}
