//! The formats that need no other program.

use polyadic_frame::Method;

use crate::support::{Folder, Run, samples, y4m};

#[test]
fn y4m_raw_and_pipes_give_the_same_samples_and_bytes() {
    let folder = Folder::new();
    let raw: Vec<u8> = (0..12).flat_map(samples).collect();
    folder.write("clip.yuv", &raw);
    folder.run("encode clip.y4m -o file.pav --lossless").exits(0).says("lossless");
    folder.run("encode clip.yuv -o raw.pav --lossless --size 48x32 --fps 25").exits(0);
    let piped = folder.pipe(&y4m(12), "encode - -o - --lossless").exits(0).0.stdout;
    assert!(piped == folder.read("file.pav"));
    assert!(folder.pipe(&piped, "decode - -o -").exits(0).0.stdout == y4m(12));
    folder.run("decode raw.pav -o back.yuv").exits(0).says("48x32 yuv420p");
    assert!(folder.read("back.yuv") == raw);
    folder.run("encode clip.yuv -o none.pav").exits(2).says("--size");
}

#[test]
fn names_may_hold_spaces_dashes_and_other_scripts() {
    let folder = Folder::new();
    folder.write("-двір 門 100%d*.mp4", y4m(3));
    Run::of(folder.command("encode --lossless -o").args(["запис 1.pav", "--", "-двір 門 100%d*.mp4"]))
        .exits(0);
    assert!(Run::of(folder.command("decode -o -").arg("запис 1.pav")).exits(0).0.stdout == y4m(3));
}

fn pgm(width: usize, shade: u8) -> Vec<u8> {
    format!("P5 {width} 2 255\n").bytes().chain(vec![shade; width * 2]).collect()
}

#[test]
fn a_folder_is_read_in_natural_order_and_strays_are_noted() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("scans")).unwrap();
    for (name, shade) in [("f10.pgm", 3), ("F2.PGM", 2), ("f1.pgm", 1)] {
        folder.write(&format!("scans/{name}"), pgm(1, shade));
    }
    folder.write("scans/notes.txt", "focus at 2 mm");
    folder.run("encode scans -o a.pav --lossless").exits(0).says("notes.txt");
    for input in ["scans/*.pgm", "scans/f%d.pgm", "scans/f1.pgm scans/f10.pgm scans/F2.PGM"] {
        assert!(
            folder.run(&format!("encode {input} -o - --lossless")).exits(0).0.stdout == folder.read("a.pav")
        );
    }
    assert_eq!(folder.run("decode a.pav -o - --format raw").0.stdout, [1, 1, 2, 2, 3, 3]);
    folder.write("scans/f3.pgm", pgm(2, 0));
    folder.run("encode scans -o b.pav").exits(1).says("f3.pgm").says("2x2");
}

#[test]
fn deep_rgb_survives_image_sequences_and_stacks() {
    let folder = Folder::new();
    folder.write("deep.raw", [samples(0), samples(1)].concat());
    folder
        .run("encode deep.raw -o deep.pav --size 16x8 --pixel-format rgb48be")
        .exits(0)
        .says("coded losslessly");
    for (output, input) in [("png/", "png"), ("f-%03d.ppm", "f-%03d.ppm"), ("stack.tif", "stack.tif")] {
        folder.run(&format!("decode deep.pav -o {output}")).exits(0);
        let scores = folder.run(&format!("compare deep.pav {input} --json")).exits(0).json();
        assert_eq!((&scores["frames"], &scores["max_error"]), (&6.into(), &0.into()));
    }
    for input in ["png", "f-%03d.ppm", "stack.tif"] {
        folder.run(&format!("encode {input} -fo last.pav --start 5")).exits(0);
        assert!(folder.run("decode last.pav -o - --pixel-format rgb48be").0.stdout == samples(1)[1536..]);
    }
    folder.run("decode deep.pav -o one.png").exits(1).says("%06d");
}

#[test]
fn a_still_needs_no_option_with_any_method() {
    let folder = Folder::recorded();
    folder.run("decode clip.pav -o photo.png --frames 1").exits(0);
    for method in Method::ALL {
        folder.run(&format!("encode photo.png -o {method}.pav --method {method}")).exits(0);
        folder.run(&format!("decode {method}.pav -o {method}.png")).exits(0);
        let scores = folder.run(&format!("compare photo.png {method}.png --json")).exits(0).json();
        let psnr = scores["psnr"].as_f64().unwrap_or(f64::INFINITY);
        assert!(if method.has_bound() { psnr.is_infinite() } else { psnr > 28.0 }, "{method}: {psnr}");
    }
}
