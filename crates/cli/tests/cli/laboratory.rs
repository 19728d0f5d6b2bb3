//! Laboratory data: the same numbers back, or a plain refusal.

use crate::support::{Folder, Run};
use crate::tiff_file::{Page, build, parse, words};

const SIZE: (u32, u32) = (8, 4);
const HYPERSTACK: &str = "ImageJ=1.54f\nimages=6\nchannels=2\nframes=3\nhyperstack=true\nfinterval=0.25\n";

fn frame(number: i32) -> Vec<u8> {
    words((0..32).map(|at| number % 2 * 3000 + number * 7 + at * at))
}

fn encode(folder: &Folder, pages: &[Page], options: &str) -> Run {
    folder.write("in.tif", build(pages));
    folder.run(&format!("encode in.tif -o a.pav --force {options}"))
}

fn decode(folder: &Folder, options: &str) -> Vec<Page> {
    folder.run(&format!("decode a.pav -o out.tif --force {options}")).exits(0);
    parse(&folder.read("out.tif"))
}

fn raw(folder: &Folder) -> Vec<u8> {
    folder.run("decode a.pav -o - --format raw").exits(0).0.stdout
}

fn samples(pages: &[Page]) -> Vec<u8> {
    pages.iter().flat_map(|page| page.samples.clone()).collect()
}

#[test]
fn signed_samples_come_back_signed_and_the_bound_holds_across_zero() {
    let folder = Folder::new();
    let numbers =
        |frame: i32| [-32768, 32767, -1000, 0].into_iter().chain((-14..14).map(move |at| at * (frame + 1)));
    let pages: Vec<_> = (0..6).map(|frame| Page::new(SIZE, words(numbers(frame))).with(339, &[2])).collect();
    encode(&folder, &pages, "--lossless").exits(0).says("6 frames").says("(lossless)");
    let back = decode(&folder, "");
    assert_eq!(
        (samples(&back), &back[5].tags[&339], raw(&folder)),
        (samples(&pages), &vec![2], samples(&pages))
    );
    assert_eq!(folder.info("a.pav")["signed"], true);
    folder.run("decode a.pav -o %d.png").exits(0).says("32768 is added");
    folder.run("decode a.pav -o b.y4m --keep-values").exits(1).says("TIFF or raw video");

    folder.write("in.raw", samples(&pages));
    folder.run("encode in.raw --size 8x4 --pixel-format gray16le_signed -o a.pav --force --max-error 3 --keep-zero").exits(0);
    let back = raw(&folder);
    for (&back, source) in back.as_chunks().0.iter().zip((0..6).flat_map(numbers)) {
        let back = i32::from(i16::from_le_bytes(back));
        assert!(back.abs_diff(source) <= 3 && (back == 0) == (source == 0), "{back} for {source}");
    }
    encode(&folder, &pages, "--baseline").exits(2).says("signed samples");
}

#[test]
fn a_stack_with_one_directory_gives_all_its_frames_or_says_which_are_missing() {
    let (folder, all) = (Folder::new(), (0..6).flat_map(frame).collect::<Vec<_>>());
    let page = Page::new(SIZE, frame(0));
    let metamorph = page.clone().with(33629, &[0; 6]);
    let texts = [HYPERSTACK, r#"{"shape": [6, 4, 8], "truncated": true}"#];
    for page in texts.map(|text| page.clone().described(text)).into_iter().chain([metamorph]) {
        let file = [build(&[page]), all[64..].to_vec()].concat();
        folder.pipe(&file, "encode - -o a.pav --force --lossless").exits(0).says("6 frames");
        assert_eq!(raw(&folder), all);
        folder.pipe(&file, "encode - -o a.pav --force --lossless --start 4").exits(0);
        assert_eq!(raw(&folder), all[4 * 64..]);
        folder
            .pipe(&file[..file.len() - 70], "encode - -o a.pav --force --lossless")
            .exits(3)
            .says("frame 4");
    }
    encode(&folder, &[page.described(HYPERSTACK)], "--lossless").exits(3).says("has 6 frames");
}

#[test]
fn a_hyperstack_keeps_its_description_through_cut_and_ranges() {
    let folder = Folder::new();
    let mut pages: Vec<_> = (0..6).map(|number| Page::new(SIZE, frame(number))).collect();
    pages[0] = pages[0].clone().described(HYPERSTACK);
    encode(&folder, &pages, "--lossless --keyint 4").exits(0);
    let info = folder.info("a.pav");
    assert_eq!(
        (&info["description"], &info["frame_rate"], &info["interleave"]["channels"]),
        (&HYPERSTACK.into(), &"8/1".into(), &2.into())
    );
    let back = decode(&folder, "");
    assert_eq!((back[0].description(), samples(&back)), (HYPERSTACK.into(), samples(&pages)));
    assert_eq!(
        decode(&folder, "--start 2")[0].description(),
        HYPERSTACK.replace("=6", "=4").replace("=3", "=2")
    );
    folder.run("decode a.pav -o odd.tif --start 1 --frames 4").exits(0).says("axes do not fit");

    folder.run("cut a.pav -o b.pav --start 4").exits(0);
    folder.run("encode b.pav -o a.pav --force --lossless").exits(0);
    let back = decode(&folder, "");
    assert_eq!(
        (back[0].description(), samples(&back)),
        (HYPERSTACK.replace("=6", "=2").replace("frames=3\n", ""), samples(&pages[4..]))
    );
    folder.run("encode in.tif -o part-%d.pav --lossless --segment 0.5s").exits(0);
    assert_eq!(folder.info("part-1.pav")["description"], HYPERSTACK);
}

#[test]
fn a_colour_table_is_the_picture_except_under_imagej() {
    let folder = Folder::new();
    let map: Vec<_> = (0..768).map(|at| if at / 256 == 1 { (255 - at % 256) * 257 } else { 0 }).collect();
    let page = Page::new(SIZE, (0..32).collect()).with(258, &[8]).with(262, &[3]).with(320, &map);
    encode(&folder, &[page.clone().described("ImageJ=1.54f\nimages=2\n"), page.clone()], "--lossless")
        .exits(0)
        .says("(lossless)");
    let back = decode(&folder, "");
    assert_eq!((back.len(), &back[1].samples, &back[1].tags[&320]), (2, &page.samples, &map));
    encode(&folder, &[page], "--lossless")
        .exits(0)
        .says("colour table")
        .says("lossless of the input as expanded");
    assert_eq!(raw(&folder)[..6], [0, 255, 0, 0, 254, 0]);
}

#[test]
fn thumbnails_are_passed_over_and_other_sizes_can_be_picked() {
    let (folder, small) = (Folder::new(), Page::new((2, 2), vec![7; 8]));
    encode(&folder, &[small.clone().with(254, &[1]), Page::new(SIZE, frame(1))], "--lossless")
        .exits(0)
        .says("thumbnails");
    assert_eq!(raw(&folder), frame(1));
    let mixed = [small, Page::new(SIZE, frame(1))];
    encode(&folder, &mixed, "--lossless").exits(1).says("frame 1 is 8x4").says("--start");
    encode(&folder, &mixed, "--lossless --start 1").exits(0);
    assert_eq!(raw(&folder), frame(1));
}

#[test]
fn what_cannot_be_held_is_refused_in_one_line_with_a_way_out() {
    let (folder, page) = (Folder::new(), Page::new(SIZE, vec![0; 320]));
    for (page, cause) in [
        (page.clone().with(258, &[32]).with(339, &[3]), "floating-point samples; save it"),
        (page.clone().with(258, &[32]), "32-bit samples; save it"),
        (page.clone().with(277, &[5]), "5 samples a pixel"),
        (page.clone().with(32997, &[2]), "2 slices in one page"),
        (page.with(259, &[6]), "old-style JPEG compression; save it"),
        (Page::new(SIZE, vec![0xff; 320]).with(259, &[5]), "LZW data"),
    ] {
        assert_eq!(encode(&folder, &[page], "--lossless").exits(1).says(cause).messages().lines().count(), 1);
        assert!(!folder.path("a.pav").exists());
    }
}

#[test]
fn packed_counts_stay_counts() {
    let folder = Folder::new();
    for bits in [10, 12, 14] {
        let counts = [0, 1, (1 << bits) - 1, 600];
        let packed = counts.iter().fold(0u64, |all, &count| all << bits | count as u64) << (64 - 4 * bits);
        let page = Page::new((4, 1), packed.to_be_bytes()[..bits as usize / 2].to_vec()).with(258, &[bits]);
        encode(&folder, &[page], "--lossless").exits(0).says("(lossless)");
        assert_eq!((&folder.info("a.pav")["bit_depth"], raw(&folder)), (&bits.into(), words(counts)));
        assert_eq!(decode(&folder, "--keep-values")[0].samples, words(counts));
        assert_eq!(decode(&folder, "")[0].samples[4..6], [255, 255]);
        folder.run("decode a.pav -o scaled.png --force").exits(0).says("--keep-values");
        folder.run("decode a.pav -o a.jpg --keep-values").exits(1).says("write TIFF, PNG or PNM");
        folder.run("decode a.pav -o a.png --force --keep-values").exits(0);
        folder.run("encode a.png -o a.pav --force --lossless").exits(0);
        assert_eq!(raw(&folder), words(counts));
    }
}

#[test]
fn few_bits_and_white_at_zero_are_numbers_under_a_bound_and_a_picture_otherwise() {
    let (folder, page) = (Folder::new(), Page::new((4, 1), vec![0x01, 0x5f]).with(258, &[4]).with(262, &[0]));
    encode(&folder, std::slice::from_ref(&page), "--lossless").exits(0).says("(lossless)");
    let back = decode(&folder, "--keep-values");
    assert_eq!((&back[0].samples, &back[0].tags[&262]), (&vec![0, 1, 5, 15], &vec![0]));
    folder.run("decode a.pav -o a.pgm").exits(0).says("inverted and scaled");
    assert!(folder.read("a.pgm").ends_with(&[255, 238, 170, 0]));
    assert_eq!(folder.run("compare in.tif a.pav --json").exits(0).json()["max_error"], 0);
    encode(&folder, &[page], "--method bounded").exits(0).says("lossless of the input as inverted");
    assert_eq!(raw(&folder), [255, 238, 170, 0]);
}

#[test]
fn a_pgm_keeps_its_numbers_and_its_largest_value() {
    let folder = Folder::new();
    let wide = [&b"P5\n3 1\n1000\n"[..], &[0, 3, 1, 244, 3, 232]].concat();
    let narrow = b"P5\n3 1\n100\n\x03\x32\x64".to_vec();
    for (file, numbers, back) in
        [(&wide[..], words([3, 500, 1000]), &wide), (b"P2 3 1 100 3 #a\n50 100", vec![3, 50, 100], &narrow)]
    {
        folder.pipe(file, "encode - -o a.pav --force --lossless").exits(0).says("(lossless)");
        folder.run("decode a.pav -o a.pgm --force").exits(0);
        assert_eq!((raw(&folder), &folder.read("a.pgm")), (numbers, back));
    }
}

#[test]
fn alpha_and_inks_come_back_with_their_tags() {
    let (folder, page) = (Folder::new(), Page::new((2, 1), words(1..9)).with(277, &[4]));
    for (photometric, extra, expected) in
        [(2, &[][..], Some(vec![2])), (2, &[1], Some(vec![1])), (5, &[], None)]
    {
        encode(&folder, &[page.clone().with(262, &[photometric]).with(338, extra)], "--lossless").exits(0);
        let back = decode(&folder, "").remove(0);
        assert_eq!(
            (back.samples, back.tags[&262][0], back.tags.get(&338)),
            (words(1..9), photometric, expected.as_ref())
        );
    }
}

#[test]
fn every_orientation_is_turned_upright_with_a_note() {
    let folder = Folder::new();
    let upright = ["321654", "654321", "456123", "142536", "415263", "635241", "362514"];
    for (orientation, upright) in (2..).zip(upright) {
        let page = Page::new((3, 2), b"123456".into()).with(258, &[8]).with(274, &[orientation]);
        encode(&folder, &[page], "--lossless").exits(0).says("lossless of the input as turned upright");
        assert_eq!(raw(&folder), upright.as_bytes(), "{orientation}");
    }
}

#[test]
fn a_bayer_mosaic_comes_back_exactly_with_its_pattern() {
    let folder = Folder::new();
    let mosaic: Vec<u8> = (0..2 * 15 * 7 * 2).map(|at: u32| (at * at % 251) as u8).collect();
    for (name, pattern) in [("bayer_rggb8", "rggb"), ("bayer_gbrg16le", "gbrg")] {
        folder
            .pipe(&mosaic, &format!("encode - --size 15x7 --pixel-format {name} -o a.pav --force --lossless"))
            .exits(0);
        let info = folder.info("a.pav");
        assert_eq!(
            (&info["pixel_format"], &info["bayer_pattern"], &raw(&folder)),
            (&name.into(), &pattern.into(), &mosaic)
        );
    }
    folder.run("decode a.pav -o a.tif").exits(0).says("pattern, gbrg");
    folder.run("decode a.pav -o a.raw --pixel-format bayer_rggb16le").exits(1).says("bayer_gbrg16le");
}

#[test]
fn keeping_zero_needs_a_bound_and_the_method_for_it() {
    let folder = Folder::new();
    folder.run("encode clip.y4m -o a.pav --keep-zero").exits(2).says("--max-error");
    folder.run("encode clip.y4m -o a.pav --keep-zero --max-error 2 --method aperture").exits(2).says("zero");
    folder.run("encode clip.y4m -o a.pav --keep-zero --max-error 2").exits(0);
    assert_eq!(folder.info("a.pav")["keeps_zero"], true);
}

#[test]
fn a_pngs_gamma_is_a_transfer_tag_both_ways() {
    let folder = Folder::new();
    folder.run("encode clip.y4m -o a.pav --frames 1").exits(0);
    folder.run("decode a.pav -o plain.png").exits(0);
    let (plain, linear) = (folder.read("plain.png"), b"\0\0\0\x04gAMA\0\x01\x86\xa0\x31\xe8\x96\x5f");
    let tagged = [&plain[..33], linear, &plain[33..]].concat();
    folder.pipe(&tagged, "encode - -o b.pav --lossless").exits(0);
    assert_eq!(folder.info("b.pav")["colour"]["transfer"], 8);
    folder.run("decode b.pav -o back.png").exits(0);
    assert!(folder.read("back.png") == tagged);
    folder.run("decode b.pav -o back.bmp").exits(0).says("primaries and transfer");
}

#[test]
fn limited_range_grey_in_an_image_gets_a_note() {
    let folder = Folder::new();
    folder
        .pipe(b"YUV4MPEG2 W2 H1 Cmono XCOLORRANGE=LIMITED\nFRAME\n\x10\xeb", "encode - -o a.pav --lossless")
        .exits(0);
    folder.run("decode a.pav -o a.pgm").exits(0).says("black stays 16");
}
