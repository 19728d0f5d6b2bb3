//! `record`, and the commands that read its folder.

use std::fs;
use std::io::Write;

use serde_json::json;

use crate::streaming::Listener;
use crate::support::{Folder, Run, frames_of, signal, wait_until, y4m};

fn segments(folder: &Folder) -> Vec<String> {
    let names = fs::read_dir(folder.path("yard"))
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> =
        names.filter(|name| name.ends_with(".pav")).map(|name| format!("yard/{name}")).collect();
    names.sort();
    names
}

/// An archive of 75 frames from 08:00:00 on, and the same again from 08:00:10 on.
fn two_visits(options: &str) -> Folder {
    let folder = Folder::new();
    folder.write("clip.y4m", y4m(75));
    for second in ["00", "10"] {
        let start = format!("--wall-clock 2026-03-01T08:00:{second}Z");
        folder
            .run(&format!("record clip.y4m -o yard/ --segment 1s {start} {options}"))
            .exits(0)
            .says("3 segments");
    }
    folder
}

#[test]
fn info_lists_what_is_covered_and_the_gaps() {
    let folder = two_visits("");
    assert_eq!(segments(&folder)[4], "yard/2026-03-01T08-00-11.000Z.pav");
    assert_eq!(folder.info(&segments(&folder)[0])["lookahead"], true);
    let text = folder.run("info yard").exits(0).text();
    let expected = "\
footage  2026-03-01T08:00:00.000Z to 2026-03-01T08:00:03.000Z  3.0s
gap      2026-03-01T08:00:03.000Z to 2026-03-01T08:00:10.000Z  7.0s
footage  2026-03-01T08:00:10.000Z to 2026-03-01T08:00:13.000Z  3.0s
6.0s of footage in 6 segments, 150 frames, ";
    assert!(text.starts_with(expected), "{text}");
    let gap = json!({ "start": "2026-03-01T08:00:03.000Z", "end": "2026-03-01T08:00:10.000Z", "duration_seconds": 7.0 });
    assert_eq!(folder.run("info yard --json").json()["gaps"], json!([gap]));
    folder.run("verify yard").exits(0).says("150 frames, sound");
}

#[test]
fn decode_and_cut_find_a_moment_across_segments_and_gaps() {
    let (folder, clip) = (two_visits("--lossless"), frames_of(&y4m(75)));
    let (range, wanted) =
        ("--from 2026-03-01T09:00:01.8+01:00 --duration 9s", [&clip[45..], &clip[..20]].concat());
    let gap = "no footage from 2026-03-01T08:00:02.960Z to 2026-03-01T08:00:10.000Z";
    assert!(folder.run(&format!("decode yard -o - {range}")).exits(0).says(gap).frames() == wanted);
    assert!(folder.run("decode yard -o - --start-time 11 --frames 2").frames() == clip[25..27]);

    folder.run(&format!("cut yard -o visit.pav {range}")).exits(0).says("the range starts at frame 20");
    assert_eq!(folder.info("visit.pav")["duration_seconds"], 10.0);
    assert!(folder.run(&format!("decode visit.pav -o - {range}")).exits(0).frames() == wanted);

    for command in
        ["decode yard -o none.y4m", "cut yard -o none.pav", "play yard", "decode visit.pav -o none.y4m"]
    {
        folder
            .run(&format!("{command} --from 2026-03-01T08:00:04Z --duration 6s"))
            .exits(1)
            .says("no footage");
    }
    assert!(!folder.path("none.y4m").exists() && !folder.path("none.pav").exists());
}

#[test]
fn retention_is_off_unless_it_is_asked_for() {
    assert_eq!(segments(&two_visits("--keep 5s")).len(), 3);
    let folder = two_visits("--lossless");
    let size = || segments(&folder).iter().map(|name| folder.read(name).len()).sum::<usize>();
    let limit = size();
    folder.run(&format!("record clip.y4m -o yard --lossless --max-size {limit}")).exits(0).says("deleted");
    assert!((limit * 3 / 4..=limit).contains(&size()));
}

#[test]
fn a_pipe_is_recorded_and_read_at_once_and_a_second_recorder_is_refused() {
    let folder = Folder::new();
    let mut child =
        folder.command("record - -o yard --lossless --wall-clock 2026-03-01T08:00Z").spawn().unwrap();
    let mut camera = child.stdin.take().unwrap();
    camera.write_all(&y4m(7)).unwrap();
    wait_until(|| folder.run("verify yard").messages().contains("7 frames, sound"));
    folder.run("record clip.y4m -o yard").exits(1).says("another recorder");
    child.kill().unwrap();
    child.wait().unwrap();
    folder.pipe(&y4m(5), "record - -o yard --lossless").exits(0).says("5 frames");
    assert!(folder.decode("yard").exits(0).frames() == [frames_of(&y4m(7)), frames_of(&y4m(5))].concat());
}

#[test]
fn a_limit_on_a_files_size_only_starts_another() {
    let folder = Folder::new();
    folder.write("clip.y4m", y4m(100));
    let script = "ulimit -f 12; exec \"$0\" record clip.y4m -o yard --lossless";
    Run::of(folder.program("sh", "-c").args([script, env!("CARGO_BIN_EXE_polyadic")]))
        .exits(0)
        .says("100 frames");
    assert!(segments(&folder).len() > 1);
    folder.run("verify yard").exits(0);
}

#[test]
fn receive_writes_an_archive_with_key_frames_if_it_can_ask_for_them_and_else_with_refreshes() {
    for options in ["", "--no-feedback --refresh 10"] {
        let folder = Folder::new();
        folder.write("clip.y4m", y4m(100));
        let listener = Listener::start(&folder, "127.0.0.1", "-o yard/ --segment 1s --frames 100");
        folder.run(&format!("send clip.y4m --to {} --record sent.pav {options}", listener.address)).exits(0);
        listener.ends(0);
        let (sent, names) = (folder.decode("sent.pav").frames(), segments(&folder));
        assert!(names.len() > 1 && folder.decode("yard").exits(0).frames() == sent);

        // The last segment's first frame is exact, though a refresh alone would not make it so.
        let last = folder.info(names.last().unwrap());
        let (from, first) =
            (last["wall_clock"].as_str().unwrap(), 100 - last["frames"].as_u64().unwrap() as usize);
        assert!(folder.run(&format!("decode yard -o - --from {from}")).exits(0).frames() == sent[first..]);
        folder.run(&format!("cut yard -o end.pav --from {from}")).exits(0);
        assert!(folder.decode("end.pav").exits(0).frames().ends_with(&sent[first..]));
        assert_eq!(last["frame_list"][0]["key"], options.is_empty());
    }
}

#[test]
fn mistakes_are_refused_with_their_cure() {
    let folder = Folder::recorded();
    folder.run("record clip.y4m -o a.pav").exits(2).says("`encode` writes one file");
    folder.run("record clip.y4m -o clip.y4m").exits(1).says("this is a file");
    folder.run("record clip.y4m -o yard --wall-clock off").exits(2);
    folder.run("record clip.y4m -o yard --max-size 0").exits(2);
    folder.run("receive --listen 127.0.0.1:0 -o a.mp4 --keep 1d").exits(2).says("name a folder");
    folder.run("encode clip.y4m -o x-%Y%m%d.pav --segment 1s").exits(1).says("polyadic record");
    folder.run("info .").exits(1).says("no segments");
    folder.run("decode . -o - --start 3").exits(2).says("--from");
    folder.run("decode clip.pav -o - --from 2026-03-01T08:00Z").exits(1).says("no time of day");
}

#[test]
fn a_second_signal_ends_an_encoder_whose_output_nobody_reads() {
    let folder = Folder::new();
    folder.write("long.y4m", y4m(1200));
    let mut child = folder.command("encode long.y4m -o - --lossless --keyint 1").spawn().unwrap();
    let mut output = child.stdout.take().unwrap();
    std::io::Read::read_exact(&mut output, &mut [0; 10]).unwrap();
    // Whether it was stuck yet or not, it does not outlast the signals.
    std::thread::sleep(std::time::Duration::from_millis(300));
    wait_until(|| {
        signal(&child.id().to_string(), "TERM");
        child.try_wait().unwrap().is_some()
    });
    child.wait().unwrap();
}
