//! Cameras that misbehave, through the real ffmpeg. Exact times are tested in `media`, where time is simulated.

use std::time::{Duration, Instant};

use crate::mock_camera::Protocol::{GuardedRtsp, MotionJpeg, Rtsp};
use crate::mock_camera::Step::{Hang, Play, PlayLarge, ShiftClock};
use crate::mock_camera::{Camera, PASSWORD, serve_file};
use crate::streaming::Listener;
use crate::support::{Folder, Run, frames_of, signal, wait_until, y4m};

fn first_frames(count: usize) -> Vec<Vec<u8>> {
    frames_of(&y4m(count))
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_silent_camera_is_given_up_and_a_closed_one_is_explained() {
    let folder = Folder::new();
    let Camera { address, .. } = Camera::start(&folder, Rtsp, &[&[Play(8), Hang], &[Play(8)]]);
    folder
        .run(&format!("encode {address} -o hung.pav --lossless --timeout 3"))
        .exits(3)
        .says("silent for 3 s");
    folder.run(&format!("encode {address} -o closed.pav --lossless")).exits(0).says("closed the connection");
    assert!(folder.decode("closed.pav").exits(0).frames() == first_frames(8));
    assert!(folder.decode("hung.pav").exits(0).frames().starts_with(&first_frames(7)));
}

#[test]
#[ignore = "needs ffmpeg"]
fn times_are_those_of_the_world_and_not_the_cameras() {
    let folder = Folder::new();
    for (protocol, step) in [(Rtsp, -3600), (Rtsp, -30), (MotionJpeg, 0)] {
        let camera = Camera::start(&folder, protocol, &[&[Play(12), ShiftClock(step), Play(12)]]);
        let started = Instant::now();
        let run = folder.run(&format!("encode {} -fo a.pav --bitrate 100k", camera.address)).exits(0);
        assert_eq!(run.messages().contains("clock has stepped"), protocol == Rtsp);
        let times = folder.column("a.pav", "timestamp_us");
        assert!(times.len() == 24 && times.is_sorted_by(|one, next| one < next), "{times:?}");
        // ffmpeg's own guess for Motion JPEG would end at 0.92 s.
        assert!((1_200_000..started.elapsed().as_micros() as usize).contains(&times[23]), "{times:?}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_new_size_starts_a_new_part() {
    let folder = Folder::new();
    let camera = Camera::start(&folder, Rtsp, &[&[Play(4), PlayLarge(4), Play(4)]]);
    folder
        .run(&format!("encode {} -o a.pav --lossless --segment 1h", camera.address))
        .exits(0)
        .says("3 files");
    assert_eq!(
        [0, 1, 2].map(|part| folder.info(&format!("a-00000{part}.pav"))["width"].clone()),
        [48, 96, 48]
    );
    assert!(folder.decode("a-000002.pav").exits(0).frames() == first_frames(4));

    let part = |size| {
        Run::of(&mut folder.program("ffmpeg", &format!("-i clip.y4m -s {size} -qp 0 -f h264 -"))).0.stdout
    };
    folder.write("stored.h264", [part("96x64"), part("48x32")].concat());
    folder.run("encode stored.h264 -o b.pav --lossless").exits(0).says("a new part starts");
    assert!(folder.run("decode b.pav -o - --start 12").exits(0).frames() == first_frames(12));
    folder.run("encode stored.h264 -o c.pav --lossless --start 12").exits(0);
    assert!(folder.decode("c.pav").frames() == first_frames(12));
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_password_comes_from_a_file_or_the_environment_and_is_never_shown() {
    let folder = Folder::new();
    let Camera { address, .. } = Camera::start(&folder, GuardedRtsp, &[&[Play(3)][..]; 5]);
    folder.write("yard.pw", format!("{PASSWORD}\n"));
    let from_file = folder.run(&format!("encode {address} -o a.pav --password-file yard.pw -vv")).exits(0);
    let from_variable =
        Run::of(folder.command(&format!("encode {address} -o b.pav")).env("POLYADIC_PASSWORD", PASSWORD))
            .exits(0);
    let wrong = address.replace("admin@", "admin:w0rd@");
    let refused =
        folder.run(&format!("encode {wrong}?token=w0rd -o c.pav")).exits(1).says("401").says("admin:***@");
    let compared = folder.run(&format!("compare clip.y4m {wrong}")).exits(1);
    let misplaced = folder.run(&format!("verify a.pav {wrong}")).exits(2).says("unexpected argument");
    for run in [from_file, from_variable, refused, compared, misplaced] {
        assert!(!run.messages().contains("w0rd"), "{}", run.messages());
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_file_on_a_server_is_read_as_from_disk() {
    let folder = Folder::recorded();
    folder.run("decode clip.pav -o clip.mkv").exits(0);
    let bytes = folder.read("clip.mkv");
    folder.run(&format!("encode {} -o whole.pav", serve_file(bytes.clone(), bytes.len()))).exits(0);
    folder.run("encode clip.mkv -o disk.pav").exits(0);
    assert!(folder.read("whole.pav") == folder.read("disk.pav"));
    folder.run(&format!("encode {} -o cut.pav", serve_file(bytes.clone(), bytes.len() * 3 / 4))).exits(3);

    let (listener, started) =
        (Listener::start(&folder, "127.0.0.1", "-o got.pav --frames 12"), Instant::now());
    folder
        .run(&format!("send {} --to {}", serve_file(bytes.clone(), bytes.len()), listener.address))
        .exits(0);
    assert!(started.elapsed() >= Duration::from_millis(11 * 40));
    listener.ends(0);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_signal_before_the_first_frame_leaves_no_ffmpeg_behind() {
    for (command, code) in [("encode -o a.pav", 1), ("record -o yard", 0)] {
        let folder = Folder::new();
        let camera = Camera::start(&folder, Rtsp, &[&[Hang]]);
        let child = folder.command(&format!("{command} {} --timeout 1000", camera.address)).spawn().unwrap();
        camera.hangs.recv().unwrap();
        signal(&child.id().to_string(), "TERM");
        Run(child.wait_with_output().unwrap()).exits(code);
        camera.hangs.recv_timeout(Duration::from_secs(30)).unwrap();
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn record_goes_on_through_drops_silences_and_new_sizes_and_leaks_nothing() {
    let folder = Folder::new();
    let plans: [&[_]; 6] =
        [&[], &[Play(6), Hang], &[Play(3), PlayLarge(3)], &[Play(3)], &[Play(3)], &[Play(6), Hang]];
    let camera = Camera::start(&folder, MotionJpeg, &plans);
    let child = folder
        .command(&format!("record {} -o yard --timeout 3 --segment 100y", camera.address))
        .spawn()
        .unwrap();
    let held = |what| std::fs::read_dir(format!("/proc/{}/{what}", child.id())).map_or(0, Iterator::count);
    let [first, last] = [(); 2].map(|()| {
        camera.hangs.recv().unwrap();
        let held = held("fd") + held("task");
        camera.hangs.recv().unwrap();
        held
    });
    // The first count may come before the segment's file and its thread.
    assert!(last <= first + 3, "{first} and {last}");
    wait_until(|| folder.run("info yard --json").json()["frames"] == 24);
    signal(&child.id().to_string(), "TERM");
    let run = Run(child.wait_with_output().unwrap()).exits(0).says("24 frames").says("6 segments");
    let count = |words| run.messages().matches(words).count();
    assert_eq!(
        (count("waiting for the camera"), count("back after an outage")),
        (1, 4),
        "{}",
        run.messages()
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn send_connects_again_and_follows_a_new_size() {
    let folder = Folder::new();
    let camera = Camera::start(&folder, Rtsp, &[&[Play(8)], &[Play(8)], &[PlayLarge(4)]]);
    let listener = Listener::start(&folder, "127.0.0.1", "-o got.pav --frames 20");
    let send =
        format!("send {} --to {} --lossless --reconnect --frames 20", camera.address, listener.address);
    folder.run(&send).exits(0).says("back after an outage");
    listener.ends(0);
    assert!(
        folder.run("decode got.pav -o - --frames 16").frames() == [first_frames(8), first_frames(8)].concat()
    );
    assert_eq!(folder.info("got.pav")["header_changes"], true);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_terminals_signals_finish_an_mp4() {
    for name in ["INT", "HUP"] {
        let folder = Folder::new();
        let listener = Listener::start(&folder, "127.0.0.1", "-o got.mp4");
        folder.run(&format!("send clip.y4m --to {}", listener.address)).exits(0);
        signal(&format!("-{}", listener.child.id()), name);
        assert!(listener.ends(0).contains("12 frames"));
        folder.run("compare clip.y4m got.mp4").exits(0);
    }
}
