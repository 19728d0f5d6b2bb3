//! Looking ahead: when it is on, and what keeps holding.

use std::io::Write;
use std::time::Duration;

use crate::support::{Folder, Run, y4m};

fn with_clip(frames: usize) -> Folder {
    let folder = Folder::new();
    folder.write("clip.y4m", y4m(frames));
    folder
}

#[test]
fn it_is_on_for_a_stored_input_at_a_steady_quality_and_otherwise_off() {
    let folder = Folder::new();
    folder.run("encode clip.y4m -o a.pav").exits(0).says("look-ahead 32");
    assert_eq!(folder.info("a.pav")["lookahead"], true);
    let off = "--lookahead 0,--baseline,--bitrate 99k,--max-frame-bytes 900,--min-psnr 30,--time-budget 500,\
               --max-slice-bytes 200,--refresh 5,--lossless,--method classic";
    for options in off.split(',') {
        assert!(
            !folder
                .run(&format!("encode clip.y4m -o a.pav --force {options}"))
                .exits(0)
                .messages()
                .contains("look-ahead")
        );
        assert_eq!(folder.info("a.pav")["lookahead"], false, "{options}");
    }
    folder.pipe(&y4m(12), "encode - -o a.pav --force").exits(0);
    assert_eq!(folder.info("a.pav")["lookahead"], false);
    folder
        .pipe(&y4m(12), "encode - -o a.pav --force --lookahead 5 --bitrate 99k")
        .exits(0)
        .says("look-ahead 5");
}

#[test]
#[ignore = "needs ffmpeg"]
fn it_is_on_for_a_file_that_ffmpeg_reads() {
    let folder = Folder::recorded();
    folder.run("decode clip.pav -o clip.mkv").exits(0);
    folder.run("encode clip.mkv -o a.pav").exits(0).says("look-ahead 32");
}

#[test]
fn what_it_cannot_honour_is_refused_with_the_reason() {
    let folder = Folder::new();
    folder.run("encode clip.y4m -o a.pav --lookahead 8 --baseline").exits(2).says("first release");
    folder
        .run("encode clip.y4m -o a.pav --lookahead 8 --max-frame-bytes 900")
        .exits(2)
        .says("several frames");
    folder.run("encode clip.y4m -o a.pav --keyint 30..20").exits(2).says("no more than the greatest");
    folder.run("send clip.y4m --to 127.0.0.1:9 --lookahead 8").exits(2).says("loss repair");
    assert!(!folder.path("a.pav").exists());
}

#[test]
fn seeks_cuts_segments_and_joins_give_the_frames_of_a_whole_decode() {
    let folder = with_clip(70);
    folder.run("encode clip.y4m -o a.pav --keyint 30").exits(0);
    let all = folder.decode("a.pav").exits(0).frames();
    assert_eq!(all.len(), 70);
    for start in [0, 1, 14, 29, 30, 47, 68] {
        assert!(
            folder.run(&format!("decode a.pav -o - --start {start} --frames 2")).exits(0).frames()
                == all[start..start + 2]
        );
    }
    folder.run("cut a.pav -o part.pav --start 33 --frames 2").exits(0);
    folder.write("joined.pav", [folder.read("part.pav"), folder.read("a.pav")].concat());
    assert!(folder.decode("joined.pav").exits(0).frames() == [&all[30..60], &all[..]].concat());
    // A recording that breaks off within a run leaves hidden pictures, which must not show in the next.
    let broken = &folder.read("a.pav")[..folder.column("a.pav", "offset")[35]];
    folder.write("joined.pav", [broken, &folder.read("a.pav")].concat());
    assert!(folder.decode("joined.pav").frames() == [&all[..35], &all[..]].concat());

    folder.run("encode clip.y4m -o door.pav --segment 1s").exits(0).says("3 files");
    assert_eq!(
        [0, 1, 2].map(|part| folder.decode(&format!("door-00000{part}.pav")).exits(0).frames().len()),
        [25, 25, 20]
    );
}

#[test]
fn a_signal_flushes_the_held_frames_and_a_kill_loses_only_those() {
    for (signal, frames) in [("INT", 20), ("TERM", 20), ("KILL", 14)] {
        let folder = Folder::new();
        let mut child = folder.command("encode - -o live.pav --lookahead 6").spawn().unwrap();
        let mut camera = child.stdin.take().unwrap();
        camera.write_all(&y4m(20)).unwrap();
        assert!((0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            folder.run("verify live.pav").messages().contains("14 frames, sound")
        }));
        Run::of(folder.program("sh", "-c").arg(format!("kill -{signal} {}", child.id()))).exits(0);
        child.wait().unwrap();
        assert_eq!(folder.decode("live.pav").exits(0).frames().len(), frames, "{signal}");
    }
}

#[test]
fn damage_is_named_for_the_frames_that_rest_on_it_and_no_others() {
    let folder = with_clip(40);
    folder.run("encode clip.y4m -o a.pav --quality 90").exits(0);
    let (sound, ends) = (folder.decode("a.pav").frames(), folder.column("a.pav", "offset"));
    // The last byte of frame 1's record belongs to the last picture that it carries, on which little rests.
    let mut bytes = folder.read("a.pav");
    bytes[ends[2] - 1] ^= 1;
    folder.write("hurt.pav", bytes);
    let run = folder.decode("hurt.pav").exits(3);
    let (message, hurt) = (run.messages(), run.frames());
    let last = (0..40).rfind(|&frame| hurt[frame] != sound[frame]).unwrap();
    let named =
        if last == 1 { "frame 1 is not exact".into() } else { format!("frames 1 to {last} are not exact") };
    assert!(last < 8 && message.contains(&named), "{message}");
}
