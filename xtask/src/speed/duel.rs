//! Ours against one peer at equal quality, in turns on one core.

use std::process::Command;

use anyhow::{Context, Result};
use polyadic_core_math::SimdLevel;

use crate::measure::{
    Clip, Delay, Lab, Peer, Program, Recipe, Sink, Stopwatch, Table, cell, geometric_mean, quality_for_psnr,
    ratio,
};

#[derive(Clone, Copy)]
enum Pair {
    Lossy { speed: &'static str, preset: &'static str, delay: Delay },
    Lossless,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Encode,
    Decode,
}

#[derive(Clone, Copy)]
pub(super) struct Duel {
    pair: Pair,
    stage: Stage,
}

impl Duel {
    pub(super) const FAST: Self =
        Self::encoding(Pair::Lossy { speed: "fast", preset: "ultrafast", delay: Delay::Zero });
    pub(super) const MEDIUM: Self =
        Self::encoding(Pair::Lossy { speed: "medium", preset: "veryfast", delay: Delay::Zero });
    pub(super) const LOOKAHEAD: Self =
        Self::encoding(Pair::Lossy { speed: "medium", preset: "medium", delay: Delay::Lookahead });
    pub(super) const LOSSLESS: Self = Self::encoding(Pair::Lossless);

    const fn encoding(pair: Pair) -> Self {
        Self { pair, stage: Stage::Encode }
    }

    pub(super) fn decoding(self) -> Self {
        Self { stage: Stage::Decode, ..self }
    }

    pub(super) fn run(
        self,
        lab: &Lab,
        stopwatch: Stopwatch,
        clips: &[Clip],
        levels: &[SimdLevel],
    ) -> Result<Table> {
        let mut header =
            ["clip", "PSNR", "peer's PSNR", "peer's fps", "bytes over peer's"].map(String::from).to_vec();
        header.extend(levels.iter().map(|level| format!("speed, {level}")));
        header.extend((self.stage == Stage::Encode).then(|| "just reading".into()));
        let mut table = Table::new(self.title(), header);
        let theirs = self.theirs()?;
        if let Some(missing) = lab.lacks(theirs.program) {
            eprintln!("{missing} is not installed; going on without \"{}\"", table.title);
            return Ok(table);
        }
        let mut all_ratios = Vec::new();
        for clip in clips {
            let their_point = match lab.point(clip, theirs.clone()) {
                Ok(point) => point,
                Err(error) => {
                    eprintln!("{} is left out: {error:#}", clip.name);
                    continue;
                }
            };
            let ours = self.ours(lab, clip, their_point.psnr())?;
            let point = lab.point(clip, ours.clone())?;
            let recipes = levels.iter().map(|&simd| Recipe { simd, ..ours.clone() });
            let seconds = self.time(lab, stopwatch, clip, [theirs.clone()].into_iter().chain(recipes))?;

            let mut ratios = vec![Some(point.bytes as f64 / their_point.bytes as f64)];
            ratios.extend(seconds[1..].iter().map(|&ours| ratio(seconds[0], ours)));
            let fps = cell::fixed(ratio(clip.frames as f64, seconds[0]), 0);
            let cells = [cell::decibels(point.psnr()), cell::decibels(their_point.psnr()), fps];
            table.push_named(
                &clip.name,
                cells.into_iter().chain(ratios.iter().map(|&ratio| cell::fixed(ratio, 2))),
            );
            all_ratios.push(ratios);
        }
        if let [first, _, ..] = &all_ratios[..] {
            let mean =
                |column| cell::fixed(geometric_mean(all_ratios.iter().filter_map(|row| row[column])), 2);
            table.push_named(
                "geometric mean",
                vec![String::new(); 3].into_iter().chain((0..first.len()).map(mean)),
            );
        }
        Ok(table)
    }

    fn title(self) -> String {
        let stage = if self.stage == Stage::Encode { "Encoding" } else { "Decoding" };
        match self.pair {
            Pair::Lossy { speed, preset, delay } => {
                let delay = if delay == Delay::Zero { "with zero delay" } else { "looking ahead" };
                format!("{stage} `{speed}`: times as fast as x264 {preset}'s, both {delay}")
            }
            Pair::Lossless => format!("{stage} `--lossless`: times as fast as FFV1's"),
        }
    }

    fn theirs(self) -> Result<Recipe> {
        match self.pair {
            Pair::Lossy { preset, delay, .. } => {
                let tune = if delay == Delay::Zero { "psnr,zerolatency" } else { "psnr" };
                Ok(Recipe::new(Program::X264, format!("--preset {preset} --tune {tune} --crf 26")))
            }
            Pair::Lossless => Peer::Ffv1.within(0).context("FFV1 is lossless"),
        }
    }

    fn ours(self, lab: &Lab, clip: &Clip, psnr: f64) -> Result<Recipe> {
        let Pair::Lossy { speed, delay, .. } = self.pair else {
            return Ok(Recipe::ours("--method bounded --max-error 0"));
        };
        let measure = |quality| Ok(lab.point(clip, Recipe::transform(speed, delay, quality))?.psnr());
        Ok(Recipe::transform(speed, delay, quality_for_psnr(psnr, measure)?))
    }

    /// The seconds of each recipe, then for encoders those of just reading the clip.
    fn time(
        self,
        lab: &Lab,
        stopwatch: Stopwatch,
        clip: &Clip,
        recipes: impl Iterator<Item = Recipe>,
    ) -> Result<Vec<Option<f64>>> {
        let (mut streams, mut commands) = (Vec::new(), Vec::new());
        for recipe in recipes {
            let stream = if self.stage == Stage::Encode {
                lab.empty_stream(recipe)?
            } else {
                lab.encode(clip, recipe)?
            };
            commands.push(match self.stage {
                Stage::Encode => lab.encoder(clip, &stream)?,
                Stage::Decode => lab.decoder(clip, &stream, Sink::Nowhere)?,
            });
            streams.push(stream);
        }
        if self.stage == Stage::Encode {
            let mut reader = Command::new("cat");
            reader.arg(&clip.path);
            commands.push(reader);
        }
        stopwatch.time(&commands)
    }
}
