//! What ffmpeg's formats change or lose is said, and no file is replaced unasked.

use crate::ffmpeg::ffmpeg;
use crate::support::{Folder, Run};

const RED: &str = "-f lavfi -i color=0xc8283c:s=32x32:r=10:d=0.3,format=rgb24";

fn probe(folder: &Folder, name: &str, entry: &str) -> String {
    let arguments = format!("-v error -show_entries stream={entry} -of csv=p=0 {name}");
    Run::of(&mut folder.program("ffprobe", &arguments)).exits(0).text().trim().into()
}

#[test]
#[ignore = "needs ffmpeg"]
fn colours_are_converted_or_tagged_or_else_noted() {
    let folder = Folder::new();
    ffmpeg(
        &folder,
        &format!("{RED} -vf scale=out_color_matrix=bt709,format=yuv420p -colorspace bt709 -c:v ffv1 hd.mkv"),
    );
    ffmpeg(&folder, &format!("{RED} -pix_fmt yuvj420p -c:v mjpeg -q:v 1 full.avi"));
    for source in ["full.avi", "hd.mkv"] {
        folder.run(&format!("encode {source} -o a.pav --force --lossless")).exits(0);
        for output in ["out.avi", "out.mp4", "out.mkv"] {
            folder.run(&format!("decode a.pav -o {output} --force")).exits(0);
            let shown = ffmpeg(&folder, &format!("-i {output} -f rawvideo -pix_fmt rgb24 -")).0.stdout;
            let is_red = shown.iter().zip([200, 40, 60]).all(|(shown, wanted)| shown.abs_diff(wanted) <= 6);
            assert!(is_red, "{source} to {output}: {:?}", &shown[..3]);
        }
    }
    folder.run("decode a.pav -o a.y4m").exits(0).says("colour matrix");
    Run::of(folder.command("decode a.pav -o raw.avi --ffmpeg-output").arg("-c:v rawvideo"))
        .exits(0)
        .says("colour matrix");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_change_of_depth_is_noted_and_siting_and_duration_are_kept() {
    let folder = Folder::recorded();
    for (pixels, output, change) in
        [("gray16le", "a.avi", "8-bit"), ("gray16le", "a.mp4", "16-bit to"), ("gray11le", "a.pgm", "")]
    {
        folder
            .pipe(&[1; 512], &format!("encode - --size 16x16 --pixel-format {pixels} -o a.pav --force"))
            .exits(0);
        let run = folder.run(&format!("decode a.pav -o {output}")).exits(0).says(change);
        assert_eq!(run.messages().contains("note"), !change.is_empty());
    }
    for output in ["b.mp4", "b.mkv"] {
        let run = folder.run(&format!("decode clip.pav -o {output}")).exits(0);
        assert!(probe(&folder, output, "chroma_location") == "center" && !run.messages().contains("note"));
    }
    // An MP4's ticks are much shorter than a frame.
    folder.run("encode b.mp4 -o a.pav --force").exits(0);
    folder.run("decode a.pav -o one.mp4 --frames 1").exits(0);
    assert_eq!(probe(&folder, "one.mp4", "duration"), "0.040000");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_file_whose_name_ffmpeg_makes_up_is_not_replaced() {
    let folder = Folder::recorded();
    for (output, taken) in [("f%03d.tga", "f002.tga"), ("list.m3u8", "list0.ts"), ("g%%%d.tga", "g%3.tga")] {
        folder.write(taken, "mine");
        folder.run(&format!("decode clip.pav -o {output}")).exits(1).says(taken).says("--force");
        assert_eq!(folder.read(taken), b"mine");
        folder.run(&format!("decode clip.pav -o {output} --force")).exits(0);
        assert_ne!(folder.read(taken), b"mine");
    }
    folder.run("decode clip.pav -o new%d.tga").exits(0);
    assert!(folder.path("new1.tga").exists() && folder.path("new12.tga").exists());
}

#[test]
#[ignore = "needs ffmpeg"]
fn unreadable_frames_are_named_and_a_files_name_is_no_complaint() {
    let folder = Folder::new();
    ffmpeg(&folder, "-i clip.y4m -c:v mjpeg -pix_fmt yuvj420p clip.avi");
    let mut file = folder.read("clip.avi");
    folder.write("a [error] b.avi", &file);
    Run::of(folder.command("encode -o a.pav").arg("a [error] b.avi")).exits(0);
    let starts: Vec<_> = (0..file.len()).filter(|&at| file[at..].starts_with(b"\xff\xd8\xff")).collect();
    for frame in [3, 8] {
        let len = u32::from_le_bytes(file[starts[frame] - 4..][..4].try_into().unwrap());
        file[starts[frame]..][..len as usize].fill(0);
    }
    folder.write("spoiled.avi", file);
    folder.run("encode spoiled.avi -o b.pav").exits(3).says("frames 3 and 8 are missing");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_mosaic_in_a_container_is_not_demosaiced_until_it_is_exported() {
    let folder = Folder::new();
    let mosaic: Vec<u8> = (0..16 * 16).map(|at| [200, 40, 60][at % 2 + at / 16 % 2]).collect();
    folder.write("in.raw", &mosaic);
    ffmpeg(&folder, "-f rawvideo -s 16x16 -pix_fmt bayer_rggb8 -i in.raw -c copy in.nut");
    folder.run("encode in.nut -o a.pav --lossless").exits(0).says("(lossless)");
    assert!(folder.run("decode a.pav -o - --format raw").says("bayer_rggb8").0.stdout == mosaic);
    folder.run("decode a.pav -o a.mp4").exits(0).says("demosaics");
    let shown = ffmpeg(&folder, "-i a.mp4 -f rawvideo -pix_fmt rgb24 -").0.stdout;
    assert!(
        shown.iter().zip([200, 40, 60]).all(|(shown, wanted)| shown.abs_diff(wanted) <= 6),
        "{:?}",
        &shown[..3]
    );
}
