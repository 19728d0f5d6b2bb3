//! `analyze`, floating-point images, and stills with alpha.

use polyadic_frame::Picture;
use polyadic_media::SourceOptions;

use crate::support::Folder;

/// Where the first panel starts.
const PANEL: (usize, usize) = (8, 34);

fn map(folder: &Folder, arguments: &str) -> Picture {
    folder.run(&format!("analyze {arguments} -o map.png --force")).exits(0);
    let mut source = SourceOptions::new().open(folder.path("map.png")).unwrap();
    let mut picture = Picture::new(source.clip().format);
    source.read(&mut picture).unwrap();
    picture
}

fn colour(map: &Picture, x: usize, y: usize) -> [u16; 3] {
    [0, 1, 2].map(|plane| map.sample(plane, PANEL.0 + x, PANEL.1 + y).unwrap())
}

/// A grey picture of 640x16, which is drawn at its own size.
fn pgm(sample: impl Fn(usize) -> u8) -> Vec<u8> {
    b"P5 640 16 255\n".iter().copied().chain((0..640 * 16).map(|at| sample(at % 640))).collect()
}

#[test]
fn flat_fragments_are_blue_and_busy_ones_red() {
    let folder = Folder::new();
    folder.write("stripes.pgm", pgm(|x| if x > 608 && x % 8 < 4 { 200 } else { 0 }));
    let map = map(&folder, "stripes.pgm");
    let ([flat_red, _, flat_blue], [busy_red, _, busy_blue]) = (colour(&map, 100, 8), colour(&map, 629, 8));
    assert!(flat_blue > flat_red + 40 && busy_red > busy_blue + 40);
}

#[test]
fn only_the_coded_blocks_of_the_chosen_frame_are_tinted() {
    let folder = Folder::new();
    folder.write("two.pgm", [pgm(|_| 90), pgm(|x| if x == 40 { 0 } else { 90 })].concat());
    folder.run("encode two.pgm -o two.pav --method aperture").exits(0);
    for (frame, expected) in [(0, (0..40).collect()), (1, vec![2])] {
        let map = map(&folder, &format!("two.pav --frame {frame}"));
        for left in [0, 640 + 8] {
            let is_tinted = |block: &usize| colour(&map, left + block * 16 + 3, 8) != [90 * 3 / 4; 3];
            assert_eq!((0..40).filter(is_tinted).collect::<Vec<_>>(), expected);
        }
    }
}

#[test]
fn analyze_says_what_it_cannot_draw() {
    let folder = Folder::new();
    folder.run("analyze clip.y4m -o map.png --show bits").exits(2).says("only a .pav file");
    folder.run("analyze clip.y4m -o map.png --frame 12").exits(1).says("ends before frame 12");
    assert!(!folder.path("map.png").exists());
    assert!(folder.pipe(&pgm(|_| 0), "analyze - -o -").exits(0).0.stdout.starts_with(b"\x89PNG"));
}

#[test]
fn floating_point_light_comes_back_through_the_stream_with_a_note() {
    let folder = Folder::new();
    let pixels = [128, 3, 0, 129, 255, 254, 77, 140];
    folder.write("in.hdr", [&b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n"[..], &pixels].concat());
    folder.run("encode in.hdr -o light.pav --method aperture").exits(0).says("mapped to 16 bits by a curve");
    folder.run("decode light.pav -o out.hdr").exits(0);
    assert!(folder.read("out.hdr").ends_with(&pixels));
    folder.run("decode light.pav -o out.png").exits(0).says("logarithms of light");
}

#[test]
fn a_method_without_alpha_takes_a_still_only_if_it_is_opaque() {
    let folder = Folder::new();
    let header = b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n";
    let pam = |alpha: u8| [&header[..], &[9, 99, 199, alpha]].concat();
    let encode = |image: &[u8]| folder.pipe(image, "encode - -o out.pav --method classic --force");
    encode(&pam(255)).exits(0).says("alpha is left out");
    encode(&pam(254)).exits(1).says("with alpha");
    encode(&pam(255).repeat(2)).exits(1).says("with alpha");
}
