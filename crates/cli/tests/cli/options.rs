//! The encoder's options, and what `info` and `compare` report.

use crate::support::{Folder, y4m};

#[test]
fn wrong_usage_exits_with_2_and_writes_nothing() {
    let folder = Folder::new();
    for (options, words) in [
        ("--lossless --bitrate 300k", "--bitrate"),
        ("--max-error 2 --max-frame-bytes 500", "--max-frame-bytes"),
        ("--method classic --max-error 2", "bound"),
        ("--qf 3", "quality factor"),
        ("--quality 101", "1 to 100"),
        ("--buffer 200", "--bitrate"),
        ("--bitrate fast", "300k"),
        ("--max-frame-bytes 10", "the smallest that works"),
        ("--simd mmx", "scalar"),
    ] {
        folder.run(&format!("encode clip.y4m -o out.pav {options}")).exits(2).says(words);
        assert!(!folder.path("out.pav").exists());
    }
}

#[test]
fn threads_and_simd_change_no_byte() {
    let folder = Folder::new();
    let encode = |options| folder.run(&format!("encode clip.y4m -o - --quiet {options}")).exits(0);
    let plain = encode("--threads 1 --simd scalar");
    assert!(plain.0.stdout == encode("--threads 3").0.stdout);
    assert_eq!(plain.messages(), "");
}

#[test]
fn the_bound_is_stated_and_holds() {
    let folder = Folder::new();
    folder.run("encode clip.y4m -o near.pav --max-error 3").exits(0);
    let info = folder.info("near.pav");
    assert_eq!((&info["method"], &info["max_error"]), (&"bounded".into(), &3.into()));
    assert!(folder.run("info near.pav").text().contains("max error      3"));
    let largest = folder.run("compare clip.y4m near.pav --json").exits(0).json()["max_error"].as_u64();
    assert!(matches!(largest, Some(1..=3)));
}

#[test]
fn rows_tile_the_file_and_keep_the_cap() {
    let folder = Folder::new();
    let run =
        folder.run("encode clip.y4m -o capped.pav --max-frame-bytes 128 --min-psnr 50 --keyint 5").exits(0);
    let (offsets, sizes) = (folder.column("capped.pav", "offset"), folder.column("capped.pav", "bytes"));
    assert!((0..11).all(|frame| offsets[frame] + sizes[frame] == offsets[frame + 1]));
    assert!(sizes.iter().all(|&bytes| bytes <= 128));
    let missed = folder.info("capped.pav")["missed_floors"].as_u64().unwrap();
    assert!(missed > 0);
    run.says(&format!("{missed} missed the PSNR floor"));
}

#[test]
fn verbose_shows_each_frame_and_the_wall_clock_is_kept() {
    let folder = Folder::new();
    let options = "--method classic --bitrate 40k --wall-clock 2026-03-01T08:00:00Z --keyint 5 -v";
    folder.run(&format!("encode clip.y4m -o a.pav {options}")).exits(0).says("number=11");
    assert_eq!(folder.info("a.pav")["frame_list"][5]["wall_clock"], "2026-03-01T08:00:00.200Z");
    assert!(folder.run("info a.pav --dump").exits(0).text().contains("frame 5 key"));
}

#[test]
fn compare_gives_a_worked_example_and_tells_of_a_shorter_clip() {
    let folder = Folder::new();
    folder.write("a.pgm", b"P5 2 2 255\n\x10\x10\x10\x10");
    folder.write("b.pgm", b"P5 2 2 255\n\x10\x10\x10\x12");
    let scores = folder.run("compare a.pgm b.pgm --json").exits(0).json();
    assert!((scores["planes"]["y"]["psnr"].as_f64().unwrap() - 20.0 * 255f64.log10()).abs() < 1e-9);
    assert_eq!(scores["max_error"], 2);
    folder.write("short.y4m", y4m(3));
    folder.run("compare clip.y4m short.y4m").exits(3).says("short.y4m: it ends after 3 frames");
    folder.run("compare clip.y4m a.pgm").exits(1).says("2x2");
}

#[test]
fn completions_and_man_pages_know_the_options() {
    let folder = Folder::new();
    assert!(folder.run("completions bash").exits(0).text().contains("--max-frame-bytes"));
    folder.run("man -o man1").exits(0);
    assert!(String::from_utf8(folder.read("man1/polyadic-encode.1")).unwrap().contains("lossless"));
}

#[test]
fn regions_may_be_repeated_and_a_wrong_one_is_refused() {
    let folder = Folder::new();
    let size = |options: &str| {
        folder.run(&format!("encode clip.y4m -o a.pav --force {options}")).exits(0);
        folder.read("a.pav").len()
    };
    let (finer, mixed) =
        (size("--region 0,0,48x32:+30"), size("--region 0,0,48x32:+30 --region 16,0,32x32:-30"));
    assert!(finer > size("") && finer > mixed && mixed > size("--region 0,0,48x32:-30"));
    folder.run("encode clip.y4m -o b.pav --region 0,0,8x8").exits(2).says("X,Y,WxH:OFFSET");
    folder.run("encode clip.y4m -o b.pav --region 48,0,8x8:+5").exits(2).says("within the picture");
    folder.run("encode clip.y4m -o b.pav --region 0,0,8x8:+5 --lossless").exits(2).says("a region");
}
