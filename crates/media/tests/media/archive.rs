//! Archives: segments, restarts, retention and finding a moment. Time and the disk's size are simulated.

use std::fs;
use std::path::Path;
use std::time::Duration;

use polyadic_frame::{Integrity, SimdLevel};
use polyadic_media::simulation::Step::*;
use polyadic_media::simulation::{SmallDisk, Step, serial_of};
use polyadic_media::{
    Archive, ArchiveOptions, ArchivePlayback, ArchiveWriter, Error, Limits, PavReader, Playback, Recorded,
    RecorderOptions, Recording, Result,
};
use tempfile::TempDir;

use crate::mock::{Mock, at, notes, since_start};

type Frames = Vec<(u32, f64)>;

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

fn options() -> ArchiveOptions {
    ArchiveOptions::new().segment(seconds(10))
}

fn try_record(mut archive: ArchiveWriter, script: &[Step]) -> (Result<Recorded>, Frames) {
    let mut mock = Mock::new(script);
    let recorded = Recording::new().run(&mut mock.source, &mut archive, |source| {
        let config = Recording::encoder(source.clip());
        let frames = Recording::lookahead(&config, &source.clip());
        Ok(config.build_lookahead(frames).unwrap())
    });
    (recorded, mock.truth())
}

/// Returns the frames that the camera delivered.
fn record(options: ArchiveOptions, folder: &Path, script: &[Step]) -> Frames {
    let (recorded, delivered) = try_record(options.open(folder).unwrap(), script);
    assert_eq!(recorded.unwrap().statistics.frames(), delivered.len() as u64);
    delivered
}

fn open(folder: &Path, from: Option<f64>, length: Option<u64>) -> Result<ArchivePlayback> {
    Archive::open(folder, Limits::default())?.play(from.map(at), length.map(seconds), SimdLevel::best())
}

fn play(folder: &Path, from: Option<f64>, length: Option<u64>) -> Frames {
    let (mut playback, mut frames) = (open(folder, from, length).unwrap(), Vec::new());
    while let Some(found) = playback.read().unwrap() {
        assert_eq!(found.frame.integrity, Integrity::Exact);
        frames.push((serial_of(found.frame.picture), since_start(found.time)));
    }
    assert_eq!(playback.damage(), []);
    frames
}

#[track_caller]
fn assert_same(found: &[(u32, f64)], delivered: &[(u32, f64)]) {
    let serials = |frames: &[(u32, f64)]| frames.iter().map(|frame| frame.0).collect::<Vec<_>>();
    assert_eq!(serials(found), serials(delivered));
    found
        .iter()
        .zip(delivered)
        .for_each(|(found, taken)| assert!((found.1 - taken.1).abs() < 0.3, "{found:?}"));
}

fn segments(folder: &Path) -> Vec<String> {
    let names = fs::read_dir(folder).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.filter(|name| name.starts_with("20") && name.ends_with(".pav")).collect();
    names.sort();
    names
}

fn size(folder: &Path) -> u64 {
    segments(folder).iter().map(|name| folder.join(name).metadata().unwrap().len()).sum()
}

const EVENTFUL: [Step; 9] = [
    Frames(150),
    Drop(20.0),
    Frames(50),
    Pause(3.0),
    Frames(30),
    Resize(2),
    Frames(40),
    CameraClock(-99.0),
    Frames(40),
];

#[test]
fn segments_are_named_by_their_start_and_hold_every_frame_at_its_time() {
    let folder = TempDir::new().unwrap();
    let (folder, delivered) = (folder.path(), record(options(), folder.path(), &EVENTFUL));
    assert_same(&play(folder, None, None), &delivered);
    let names = segments(folder);
    let starts: Vec<_> =
        names.iter().map(|name| name.strip_prefix("2026-03-01T08-").unwrap()[..5].to_owned()).collect();
    // The multiples of 10 s, the camera's return, the end of its pause and its new size.
    assert_eq!(starts, ["00-00", "00-10", "00-40", "00-48", "00-50", "00-51"]);
    for name in names {
        let mut alone = Playback::open(folder.join(name)).unwrap();
        assert!(alone.read().unwrap().unwrap().stored.packet.header().wall_clock().is_some());
        while alone.read().unwrap().is_some() {}
        assert_eq!(alone.damage(), []);
    }

    let coverage = Archive::open(folder, Limits::default()).unwrap().coverage();
    let gaps: Vec<_> =
        coverage.gaps().iter().map(|gap| [gap.start, gap.end].map(|time| since_start(time) as u32)).collect();
    assert_eq!(gaps, [[15, 40], [45, 48]]);
    assert!(coverage.spans.iter().map(|span| span.frames).eq([150, 50, 110]));
    assert_eq!(coverage.spans.iter().map(|span| span.bytes).sum::<u64>(), size(folder));
}

#[test]
fn a_range_is_found_across_segments_and_gaps_and_a_copy_keeps_its_times() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    record(options(), folder, &EVENTFUL);
    let all = play(folder, None, None);
    for (from, length) in [(0.0, 1), (8.55, 3), (14.0, 30), (20.0, 22), (-5.0, 6), (49.0, 999)] {
        let within: Frames = all
            .iter()
            .copied()
            .filter(|frame| (from..from + length as f64).contains(&(frame.1 + 1e-4)))
            .collect();
        assert_eq!(play(folder, Some(from), Some(length)), within, "{from}");

        let path = folder.join(format!("copy {from}.pav"));
        let excerpt = open(folder, Some(from), Some(length))
            .unwrap()
            .copy(RecorderOptions::new(), &path, u64::MAX)
            .unwrap();
        let (mut copy, mut copied) = (Playback::open(&path).unwrap(), Vec::new());
        while let Some(frame) = copy.read().unwrap() {
            copied.push((serial_of(frame.picture), since_start(excerpt.start + frame.stored.elapsed)));
        }
        assert_same(&copied[excerpt.lead_in as usize..][..within.len()], &within);
        assert!(copy.damage().is_empty() && copied.len() as u64 == excerpt.frames);
    }
    for (from, length) in [(16.0, Some(20)), (-9.0, Some(9)), (70.0, None)] {
        assert!(matches!(open(folder, Some(from), length), Err(Error::NoFootage(_))), "{from}");
    }
}

#[test]
fn a_range_opens_no_other_segment_and_a_spoiled_one_is_named() {
    let folder = TempDir::new().unwrap();
    let (folder, delivered) = (folder.path(), record(options(), folder.path(), &[Frames(400)]));
    let names = segments(folder);
    for spoiled in [0, 3] {
        fs::write(folder.join(&names[spoiled]), "spoiled").unwrap();
    }
    assert_same(&play(folder, Some(14.95), Some(10)), &delivered[150..250]);
    let mut whole = open(folder, None, None).unwrap();
    assert_eq!(std::iter::from_fn(|| whole.read().unwrap().map(drop)).count(), 200);
    assert!(
        whole
            .damage()
            .iter()
            .map(|damage| damage.to_string()[..28].to_owned())
            .eq([0, 3].map(|at| names[at].clone()))
    );
}

#[test]
fn a_segment_that_is_being_written_is_read_to_its_last_whole_frame() {
    let folder = TempDir::new().unwrap();
    let (folder, delivered) = (folder.path(), record(options(), folder.path(), &[Frames(150)]));
    let newest = folder.join(&segments(folder)[1]);
    let mut reader = PavReader::open(&newest).unwrap();
    let cut = std::iter::from_fn(|| reader.read().unwrap()).nth(20).unwrap().offset + 3;
    fs::File::options().write(true).open(newest).unwrap().set_len(cut).unwrap();
    assert_same(&play(folder, None, None), &delivered[..120]);
    assert_eq!(Archive::open(folder, Limits::default()).unwrap().coverage().spans[0].frames, 120);
}

#[test]
fn a_restart_replaces_nothing_though_the_clock_went_back() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    let mut delivered = record(options(), folder, &[Frames(150)]);
    let notes = notes(|| delivered.extend(record(options(), folder, &[Frames(150)])));
    assert!(matches!(&notes[..], [note] if note.contains("the clock has gone back")), "{notes:?}");
    delivered.extend(record(
        options(),
        folder,
        &[MachineClock(60.0), Frames(20), Pause(2.0), Frames(1), MachineClock(-3600.0), Frames(20)],
    ));
    let mut found = play(folder, None, None);
    // The frame that the parser held at the step takes the clock as it then is.
    found[320].1 += 3600.0;
    assert_same(&found, &delivered);
    assert_same(&play(folder, Some(4.95), Some(1)), &[&delivered[50..60], &delivered[200..210]].concat());
}

#[test]
fn a_second_writer_is_refused_until_the_first_has_gone() {
    let folder = TempDir::new().unwrap();
    let first = options().open(folder.path()).unwrap();
    assert!(options().open(folder.path()).unwrap_err().to_string().contains("another recorder"));
    drop(first);
    options().open(folder.path()).unwrap();
}

/// A folder with what only looks like old segments, and a check that they are all still there.
fn with_strangers() -> (TempDir, impl Fn(&Path)) {
    const STRANGERS: [&str; 4] =
        ["notes.txt", "0001.pav", "1999-01-01T00-00-00.000Z copy.pav", "1999-01-01T00-00-00.000Z.pav"];
    let folder = TempDir::new().unwrap();
    STRANGERS.iter().for_each(|name| fs::write(folder.path().join(name), "mine").unwrap());
    (folder, |folder: &Path| STRANGERS.iter().for_each(|name| fs::remove_file(folder.join(name)).unwrap()))
}

#[test]
fn keep_deletes_what_is_too_old_and_nothing_else() {
    let (folder, take_strangers) = with_strangers();
    let delivered = record(options().keep(seconds(25)), folder.path(), &[Frames(600)]);
    take_strangers(folder.path());
    assert_same(&play(folder.path(), None, None), &delivered[300..]);

    // An outage does not hold deleting up, and a restart knows the earlier segments.
    let mut archive = options().keep(seconds(25)).open(folder.path()).unwrap();
    let mut mock = Mock::new(&[MachineClock(61.0), Frames(10), Drop(3600.0), Frames(10)]);
    let mut counts = Vec::new();
    let build = |source: &polyadic_media::Source| {
        counts.push(segments(folder.path()).len());
        Ok::<_, Error>(Recording::encoder(source.clip()).build_lookahead(0).unwrap())
    };
    assert_eq!(Recording::new().run(&mut mock.source, &mut archive, build).unwrap().deleted, 4);
    assert_eq!(counts, [3, 0]);
}

#[test]
fn max_size_deletes_what_was_recorded_first_whatever_the_clock_said() {
    let (folder, take_strangers) = with_strangers();
    let limited = ArchiveOptions::new().max_size(20_000);
    record(limited, folder.path(), &[Frames(1000)]);
    let delivered = record(limited, folder.path(), &[MachineClock(-86_400.0), Frames(1000)]);
    take_strangers(folder.path());
    assert!((13_000..=20_000).contains(&size(folder.path())), "{}", size(folder.path()));
    let found = play(folder.path(), None, None);
    assert_same(&found, &delivered[1000 - found.len()..]);
}

#[test]
fn a_full_disk_deletes_the_oldest_and_loses_no_frame() {
    for options in [options().keep(seconds(9999)), ArchiveOptions::new().max_size(1 << 40)] {
        let (folder, take_strangers) = with_strangers();
        let archive =
            options.open_on(folder.path(), Box::new(SmallDisk::new(folder.path(), 20_000))).unwrap();
        let (recorded, delivered) = try_record(archive, &[Frames(1500)]);
        take_strangers(folder.path());
        assert_eq!(recorded.unwrap().dropped, 0);
        assert!(size(folder.path()) > 13_000);
        let found = play(folder.path(), None, None);
        assert_same(&found, &delivered[1500 - found.len()..]);
    }
}

#[test]
fn a_disk_that_one_segment_fills_unforeseen_loses_a_moment_once() {
    let folder = TempDir::new().unwrap();
    let disk = SmallDisk::new(folder.path(), 20_000).of_unknown_size();
    let archive = ArchiveOptions::new().keep(seconds(9999)).open_on(folder.path(), Box::new(disk)).unwrap();
    let (recorded, delivered) = try_record(archive, &[Frames(3000)]);
    assert!((1..40).contains(&recorded.unwrap().dropped));
    let found = play(folder.path(), None, None);
    assert_same(&found, &delivered[3000 - found.len()..]);
}

#[test]
fn without_retention_a_full_disk_is_an_error_and_deletes_nothing() {
    let folder = TempDir::new().unwrap();
    let archive = options().open_on(folder.path(), Box::new(SmallDisk::new(folder.path(), 20_000))).unwrap();
    let (recorded, delivered) = try_record(archive, &[Frames(3000)]);
    assert!(
        matches!(recorded.unwrap_err().cause(), Error::Io(error) if error.kind() == std::io::ErrorKind::StorageFull)
    );
    let found = play(folder.path(), None, None);
    assert_same(&found, &delivered[..found.len()]);
    assert!(size(folder.path()) > 19_000);
}
