//! Input and output that must be refused, with nothing lost.

use crate::support::{Folder, HEADER, Run};

#[test]
fn unusable_input_fails_with_its_name_and_the_cause() {
    let folder = Folder::new();
    let junk: Vec<u8> = (0..5000u32).map(|at| (at.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
    let inputs: [(&[u8], &str, &str); 5] = [
        (b"", "empty", "empty"),
        (&junk, "not .pav, Y4M or an image", "not a .pav file"),
        (b"YUV4MPEG2 W99999999 H99999999\nFRAME\n", "99999999x99999999", "Y4M"),
        (b"YUV4MPEG2 W16000 H16000\nFRAME\n", "--max-pixels", "Y4M"),
        (HEADER.as_bytes(), "no frames", "Y4M"),
    ];
    for (bytes, encoding, decoding) in inputs {
        folder.write("bad", bytes);
        folder.run("encode bad -o out").exits(1).says("bad: ").says(encoding);
        for command in ["decode bad -o out", "info bad", "verify bad", "cut bad -o out"] {
            folder.run(command).exits(1).says("bad: ").says(decoding);
        }
        assert!(!folder.path("out").exists());
    }
    folder.run("encode absent.y4m -o out").exits(1).says("absent.y4m: ");
}

#[test]
fn an_output_that_exists_is_replaced_only_by_force() {
    let folder = Folder::recorded();
    let commands = [
        ("encode clip.y4m", "a.pav"),
        ("cut clip.pav", "a.pav"),
        ("decode clip.pav", "a.y4m"),
        ("decode clip.pav", "a.tif"),
    ];
    for (command, output) in commands {
        folder.write(output, "precious");
        folder.run(&format!("{command} -o {output}")).exits(1).says(output).says("--force");
        assert_eq!(folder.read(output), b"precious");
        folder.run(&format!("{command} -o {output} --force")).exits(0);
        assert_ne!(folder.read(output), b"precious");
    }
}

#[test]
fn the_input_is_never_the_output() {
    let folder = Folder::recorded();
    let before = [folder.read("clip.y4m"), folder.read("clip.pav")];
    std::fs::hard_link(folder.path("clip.pav"), folder.path("part-0.pav")).unwrap();
    for command in [
        "encode clip.y4m -o ./clip.y4m",
        "decode clip.pav -o part-0.pav",
        "cut clip.pav -o clip.pav",
        "encode part-0.pav -o part-%d.pav --segment 1",
    ] {
        folder.run(&format!("{command} --force")).exits(1).says("is the input");
    }
    let redirected = std::fs::File::open(folder.path("clip.y4m")).unwrap();
    Run::of(folder.command("encode - -o clip.y4m --force").stdin(redirected)).exits(1).says("is the input");
    assert!(before == [folder.read("clip.y4m"), folder.read("clip.pav")]);
}

#[test]
fn each_limit_names_the_option_that_raises_it() {
    let folder = Folder::recorded();
    for option in ["--max-pixels", "--max-record-bytes", "--max-memory"] {
        folder.run(&format!("verify clip.pav {option} 40")).exits(1).says(option);
        folder.run(&format!("verify clip.pav {option} 100k")).exits(0);
    }
}

#[test]
fn without_ffmpeg_the_message_says_how_to_get_it() {
    let folder = Folder::recorded();
    folder.write("clip.mp4", b"\0\0\0\x18ftypmp42");
    for command in ["encode clip.mp4 -o out.pav", "decode clip.pav -o out.mkv", "play clip.pav"] {
        Run::of(folder.command(command).env("PATH", folder.path("nowhere"))).exits(1).says("install ffmpeg");
    }
}
