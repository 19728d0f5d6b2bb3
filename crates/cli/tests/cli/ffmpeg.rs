//! The formats that go through ffmpeg.

use crate::support::{Folder, Run, frames_of, y4m};

pub(crate) fn ffmpeg(folder: &Folder, arguments: &str) -> Run {
    Run::of(&mut folder.program("ffmpeg", &format!("-nostdin -v error {arguments}"))).exits(0)
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_ffv1_mkv_gives_the_same_samples_whatever_its_name() {
    let folder = Folder::new();
    ffmpeg(&folder, "-i clip.y4m -f lavfi -i sine=d=0.4 -c:v ffv1 -c:a pcm_s16le clip.mkv");
    folder.write("concat:a|b.y4m", folder.read("clip.mkv"));
    folder.run("encode concat:a|b.y4m -o file.pav --lossless").exits(0).says("audio");
    folder.pipe(&folder.read("clip.mkv"), "encode - -o piped.pav --lossless").exits(0);
    folder.run("decode file.pav -o back.mkv").exits(0);
    assert_eq!(folder.run("compare clip.y4m back.mkv --json").exits(0).json()["max_error"], 0);
    for name in ["file.pav", "piped.pav"] {
        assert!(folder.decode(name).exits(0).frames() == frames_of(&y4m(12)));
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn uneven_times_depth_and_range_are_kept_both_ways() {
    let folder = Folder::new();
    let uneven = "-vf settb=1/1000,setpts=N*N*10 -fps_mode passthrough -enc_time_base 1/1000";
    ffmpeg(&folder, &format!("-i clip.y4m {uneven} -pix_fmt yuv422p10le -color_range pc -c:v ffv1 in.mkv"));
    folder.run("encode in.mkv -o first.pav --lossless").exits(0);
    folder.run("decode first.pav -o out.mkv").exits(0);
    folder.run("encode out.mkv -o second.pav --lossless").exits(0);
    let samples = ffmpeg(&folder, "-i in.mkv -fps_mode passthrough -f rawvideo -").0.stdout;
    for name in ["first.pav", "second.pav"] {
        assert!(folder.run(&format!("decode {name} -o - --format raw")).0.stdout == samples);
        assert!(
            folder.column(name, "timestamp_us").into_iter().eq((0..12).map(|frame| frame * frame * 10_000))
        );
        let info = folder.info(name);
        assert_eq!(
            (&info["pixel_format"], &info["colour"]["range"]),
            (&"yuv422p10le".into(), &"full".into())
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_phone_clip_comes_upright_and_a_cut_one_gives_ffmpegs_reason() {
    let folder = Folder::new();
    ffmpeg(&folder, "-i clip.y4m -c:v mpeg4 flat.mp4");
    let mut file = folder.read("flat.mp4");
    // Options that set a rotation differ between versions, so the track's matrix is written here.
    let matrix = file.windows(4).position(|name| name == b"tkhd").unwrap() + 44;
    let quarter_turn = [0, 1 << 16, 0, -1 << 16, 0].map(i32::to_be_bytes);
    file[matrix..][..20].copy_from_slice(quarter_turn.as_flattened());
    folder.write("turned.mp4", &file);
    folder.run("encode turned.mp4 -o turned.pav").exits(0).says("12 frames");
    assert_eq!(folder.info("turned.pav")["width"], 32);
    folder.write("cut.mp4", &file[..file.len() / 2]);
    folder.run("encode cut.mp4 -o cut.pav").exits(1).says("moov atom not found");
}

#[test]
#[ignore = "needs ffmpeg"]
fn conversions_are_noted() {
    let folder = Folder::new();
    ffmpeg(&folder, "-i clip.y4m -s 47x31 -pix_fmt yuv410p -c:v ffv1 odd.mkv");
    folder.run("encode odd.mkv -o odd.pav").exits(0).says("yuv410p samples to yuv420p");
    folder.run("decode odd.pav -o odd.mp4").exits(0).says("4:4:4");
    folder.run("compare odd.pav odd.mp4").exits(0);
}

#[test]
#[ignore = "needs ffmpeg"]
fn compare_agrees_with_ffmpeg() {
    let folder = Folder::recorded();
    folder.run("decode clip.pav -o back.y4m").exits(0);
    let log = ffmpeg(&folder, "-v info -i clip.y4m -i back.y4m -lavfi psnr -f null -").messages();
    let theirs: f64 = log.split_once("average:").unwrap().1.split(' ').next().unwrap().parse().unwrap();
    let ours = folder.run("compare clip.y4m back.y4m --json").json()["psnr"].as_f64().unwrap();
    assert!((ours - theirs).abs() < 0.001);
}

#[test]
#[ignore = "needs ffmpeg"]
fn raw_pixel_formats_mean_what_they_mean_to_ffmpeg() {
    let folder = Folder::new();
    for (name, planar) in
        [("nv21", "yuv420p"), ("uyvy422", "yuv422p"), ("abgr", "gbrap"), ("yuv444p12be", "yuv444p12le")]
    {
        let raw = format!("-f rawvideo -pix_fmt {name}");
        ffmpeg(&folder, &format!("-y -i clip.y4m -frames 1 {raw} in.raw"));
        let theirs = ffmpeg(&folder, &format!("{raw} -s 48x32 -i in.raw -f rawvideo -pix_fmt {planar} -"));
        folder
            .run(&format!("encode in.raw -fo a.pav --lossless --size 48x32 --pixel-format {name}"))
            .exits(0);
        assert!(
            folder.run(&format!("decode a.pav -o - --pixel-format {planar}")).0.stdout == theirs.0.stdout,
            "{name}"
        );
    }
}
