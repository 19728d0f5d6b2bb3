//! How time and memory grow with threads and with the picture.

use std::fs;
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use crate::measure::{Clip, Lab, Recipe, Sink, Stopwatch, Table, cell, ratio, under};
use crate::process;

const FULL_HD: (usize, usize) = (1920, 1080);
const TILED_FRAMES: usize = 40;

/// The default method, and those whose threads and memory users ask about.
const SETTINGS: [(&str, &str); 5] = [
    ("fast", "--speed fast --lookahead 0"),
    ("medium", "--speed medium --lookahead 0"),
    ("looking ahead", "--speed medium"),
    ("bounded", "--lossless"),
    ("classic", "--method classic"),
];

const THREADS_HEADER: [&str; 6] = ["clip", "setting", "encode", "decode", "serial: encode", "serial: decode"];

pub(super) fn threads(lab: &Lab, stopwatch: Stopwatch, clips: &[Clip]) -> Result<Table> {
    let table =
        Table::new("Two threads at 1080p: times as fast as one, and the serial share", THREADS_HEADER);
    at_full_hd(lab, clips, table, |clip, recipe| two_threads(lab, stopwatch, clip, recipe))
}

/// The same for `medium` on each clip at its own size.
pub(super) fn threads_by_clip(lab: &Lab, stopwatch: Stopwatch, clips: &[Clip]) -> Result<Table> {
    let mut table =
        Table::new("Two threads on each clip: times as fast as one, and the serial share", THREADS_HEADER);
    for clip in clips {
        for &(name, options) in &SETTINGS[1..3] {
            let cells = two_threads(lab, stopwatch, clip, Recipe::ours(options))?;
            table.push_named(&clip.name, [name.into()].into_iter().chain(cells));
        }
    }
    Ok(table)
}

fn two_threads(lab: &Lab, stopwatch: Stopwatch, clip: &Clip, recipe: Recipe) -> Result<[String; 4]> {
    let (stopwatch, threaded) = (stopwatch.unpinned(), Recipe { threads: 2, ..recipe.clone() });
    let [one, two] = time_both(lab, stopwatch, [(clip, recipe), (clip, threaded.clone())])?;
    let stream = lab.empty_stream(threaded)?;
    let encoding = stopwatch.serial_share(&lab.encoder(clip, &stream)?)?;
    let decoding = stopwatch.serial_share(&lab.decoder(clip, &stream, Sink::Nowhere)?)?;
    Ok([ratio(one[0], two[0]), ratio(one[1], two[1]), encoding, decoding]
        .map(|figure| cell::fixed(figure, 2)))
}

pub(super) fn memory(lab: &Lab, clips: &[Clip]) -> Result<Table> {
    let table =
        Table::new("Peak memory at 1080p on two threads, MB", ["clip", "setting", "encode", "decode"]);
    if !process::is_installed("time") {
        eprintln!("GNU time is not installed; going on without peak memory");
        return Ok(table);
    }
    let megabytes = |command: Command| -> Result<String> {
        let file = lab.scratch_file(".txt")?;
        process::output(
            under("time", &["-f", "%M", "-o", &file.to_string_lossy()], &command).stdout(Stdio::null()),
        )?;
        let kibibytes: f64 = fs::read_to_string(&file)?.trim().parse().context("`time` is not GNU's")?;
        Ok(cell::fixed(kibibytes * 1024.0 / 1e6, 1))
    };
    at_full_hd(lab, clips, table, |clip, recipe| {
        let stream = lab.empty_stream(Recipe { threads: 2, ..recipe })?;
        Ok([megabytes(lab.encoder(clip, &stream)?)?, megabytes(lab.decoder(clip, &stream, Sink::Nowhere)?)?])
    })
}

/// The 4K clip is nine copies of the 720p one, so that each pixel is as hard to code.
pub(super) fn picture_size(lab: &Lab, stopwatch: Stopwatch, clips: &[Clip]) -> Result<Table> {
    let mut table =
        Table::new("Time per pixel at 4K over that at 720p", ["clip", "setting", "encode", "decode"]);
    let source = clips.iter().find(|clip| clip.format().height() >= 720).unwrap_or(&clips[0]);
    let small = source.tiled(lab, (1280, 720), TILED_FRAMES)?;
    let large = small.tiled(lab, (3840, 2160), TILED_FRAMES)?;
    for (name, options) in &SETTINGS[..2] {
        let [small_seconds, large_seconds] =
            time_both(lab, stopwatch, [&small, &large].map(|clip| (clip, Recipe::ours(*options))))?;
        let growth = |stage: usize| {
            Some(ratio(large_seconds[stage], small_seconds[stage])? * small.pixels() / large.pixels())
        };
        table.push_named(
            &small.name,
            [name.to_string(), cell::fixed(growth(0), 2), cell::fixed(growth(1), 2)],
        );
    }
    Ok(table)
}

/// Fills a table from the 1080p clips, or if there is none from the first clip tiled to that size.
fn at_full_hd<const N: usize>(
    lab: &Lab,
    clips: &[Clip],
    mut table: Table,
    cells: impl Fn(&Clip, Recipe) -> Result<[String; N]>,
) -> Result<Table> {
    let fits = |clip: &&Clip| (clip.format().width(), clip.format().height()) == FULL_HD;
    let tiled = if clips.iter().any(|clip| fits(&clip)) {
        None
    } else {
        Some(clips[0].tiled(lab, FULL_HD, TILED_FRAMES)?)
    };
    for clip in clips.iter().filter(fits).chain(&tiled) {
        for (name, options) in SETTINGS {
            table
                .push_named(&clip.name, [name.into()].into_iter().chain(cells(clip, Recipe::ours(options))?));
        }
    }
    Ok(table)
}

/// The seconds to encode and to decode, for each of two jobs.
fn time_both(lab: &Lab, stopwatch: Stopwatch, jobs: [(&Clip, Recipe); 2]) -> Result<[[Option<f64>; 2]; 2]> {
    let (mut streams, mut commands) = (Vec::new(), Vec::new());
    for (clip, recipe) in jobs {
        let stream = lab.empty_stream(recipe)?;
        commands.extend([lab.encoder(clip, &stream)?, lab.decoder(clip, &stream, Sink::Nowhere)?]);
        streams.push(stream);
    }
    let seconds = stopwatch.time(&commands)?;
    Ok([[seconds[0], seconds[1]], [seconds[2], seconds[3]]])
}
