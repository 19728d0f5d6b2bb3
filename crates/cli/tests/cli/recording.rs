//! Recordings that are interrupted, killed or out of room.

use std::io::{Read, Write};
use std::process::{Child, ChildStdin};
use std::time::Duration;

use crate::support::{Folder, Run, frames_of, y4m};

/// An encoder that has recorded 7 frames, and waits on its open pipe for more.
fn stalled(folder: &Folder, threads: usize) -> (Child, ChildStdin) {
    let mut child =
        folder.command(&format!("encode - -o live.pav --lossless --threads {threads}")).spawn().unwrap();
    let mut camera = child.stdin.take().unwrap();
    camera.write_all(&y4m(7)).unwrap();
    let has_all = |_| {
        std::thread::sleep(Duration::from_millis(10));
        folder.run("verify live.pav").messages().contains("7 frames, sound")
    };
    assert!((0..3000).any(has_all), "a frame is held back");
    (child, camera)
}

#[test]
fn every_frame_coded_before_kill_9_decodes() {
    let folder = Folder::new();
    let (mut child, _camera) = stalled(&folder, 2);
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(folder.decode("live.pav").exits(0).frames() == frames_of(&y4m(7)));
}

#[test]
fn ctrl_c_and_sigterm_finish_the_file() {
    for (signal, threads) in [("INT", 1), ("TERM", 2)] {
        let folder = Folder::new();
        let (child, _camera) = stalled(&folder, threads);
        Run::of(folder.program("sh", "-c").arg(format!("kill -{signal} {}", child.id()))).exits(0);
        Run(child.wait_with_output().unwrap()).exits(0).says("7 frames");
        assert_eq!(folder.info("live.pav")["has_index"], true);
    }
}

#[test]
fn what_fits_on_a_full_disk_decodes() {
    let folder = Folder::new();
    let script = "ulimit -f 12; exec \"$0\" encode clip.y4m -o full.pav --lossless --keyint 1";
    Run::of(folder.program("sh", "-c").args([script, env!("CARGO_BIN_EXE_polyadic")]))
        .exits(1)
        .says("full.pav: ")
        .says("make room");
    let kept = folder.decode("full.pav").exits(0).frames();
    assert!((1..12).contains(&kept.len()) && kept == frames_of(&y4m(kept.len())));
    if cfg!(target_os = "linux") {
        folder.run("encode clip.y4m -o /dev/full").exits(1).says("No space left");
        folder.run("decode full.pav -o /dev/full").exits(1).says("No space left");
    }
}

#[test]
fn segments_play_alone_and_lose_no_frame() {
    let folder = Folder::new();
    folder.run("encode clip.y4m -o door.pav --segment 200ms --lossless").exits(0).says("3 files");
    let parts = [0, 1, 2].map(|part| folder.decode(&format!("door-00000{part}.pav")).exits(0).frames());
    assert_eq!(parts.each_ref().map(Vec::len), [5, 5, 2]);
    assert!(parts.concat() == frames_of(&y4m(12)));
    std::fs::remove_file(folder.path("door-000000.pav")).unwrap();
    folder.run("encode clip.y4m -o door.pav --segment 200ms").exits(1).says("door-000001.pav");
}

#[test]
fn a_reader_that_leaves_ends_the_program_quietly() {
    let folder = Folder::new();
    folder.write("long.y4m", y4m(1200));
    folder.run("encode long.y4m -o long.pav --lossless").exits(0);
    for command in [
        "decode long.pav -o -",
        "info long.pav --json --frames",
        "encode long.y4m -o - --lossless --keyint 1",
    ] {
        let mut child = folder.command(command).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        assert_eq!(Run(child.wait_with_output().unwrap()).exits(0).messages(), "");
    }
}

#[test]
fn play_hands_the_frames_to_a_player() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::recorded();
    folder.write("mpv", "#!/bin/sh\nexec /bin/cat > shown.y4m\n");
    std::fs::set_permissions(folder.path("mpv"), std::fs::Permissions::from_mode(0o755)).unwrap();
    Run::of(folder.command("play clip.pav --start 9").env("PATH", folder.path(""))).exits(0);
    assert!(frames_of(&folder.read("shown.y4m")) == folder.decode("clip.pav").frames()[9..]);
}
