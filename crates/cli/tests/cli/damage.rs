//! Files that were cut, flipped or joined.

use crate::support::{Folder, y4m};

#[test]
fn a_file_cut_inside_a_record_gives_every_whole_frame() {
    let folder = Folder::recorded();
    let (file, whole) = (folder.read("clip.pav"), folder.decode("clip.pav").exits(0).frames());
    let (offsets, sizes) = (folder.column("clip.pav", "offset"), folder.column("clip.pav", "bytes"));
    for frame in [4, 6] {
        for (kept, zeros) in [3, sizes[frame] / 2].into_iter().flat_map(|kept| [(kept, 0), (kept, 4096)]) {
            folder.write("cut.pav", [&file[..offsets[frame] + kept], &vec![0; zeros]].concat());
            let run = folder.decode("cut.pav").exits(3).says("cut.pav").says(&format!("frame {frame}"));
            assert!(run.frames() == whole[..frame]);
        }
    }
}

#[test]
fn a_file_that_ends_between_records_is_sound() {
    let folder = Folder::recorded();
    folder.write("open.pav", &folder.read("clip.pav")[..folder.column("clip.pav", "offset")[7]]);
    assert!(folder.decode("open.pav").exits(0).frames() == folder.decode("clip.pav").frames()[..7]);
    assert_eq!(folder.info("open.pav")["has_index"], false);
    folder.run("cut open.pav -o mended.pav").exits(0);
    assert_eq!(folder.info("mended.pav")["has_index"], true);
}

#[test]
fn a_flipped_bit_spoils_no_frame_past_the_next_key_frame() {
    let folder = Folder::new();
    folder.run("encode clip.y4m -o clip.pav --keyint 4 --lookahead 0").exits(0);
    let (file, whole) = (folder.read("clip.pav"), folder.decode("clip.pav").frames());
    let (offsets, sizes) = (folder.column("clip.pav", "offset"), folder.column("clip.pav", "bytes"));
    let places = [
        (0, 0..0, "frame 0"),
        (9, 0..0, "frame 0"),
        (offsets[5] + 3, 0..0, "frame 5"),
        (offsets[5] + sizes[5] - 3, 5..8, "frames 5 to 7"),
        (offsets[8] + sizes[8] / 2, 8..12, "frames 8 to 11"),
        (file.len() - 3, 0..0, "index"),
    ];
    for (at, spoiled, words) in places {
        let mut flipped = file.clone();
        flipped[at] ^= 0x10;
        folder.write("flipped.pav", flipped);
        let frames = folder.decode("flipped.pav").exits(3).says(words).frames();
        assert_eq!(frames.len(), 12);
        assert!((0..12).all(|frame| spoiled.contains(&frame) || frames[frame] == whole[frame]), "byte {at}");
        folder.run("verify flipped.pav").exits(3).says(words);
    }
}

#[test]
fn files_joined_with_cat_play_as_one() {
    let folder = Folder::recorded();
    folder.run("encode clip.y4m -o other.pav --lossless --frames 5").exits(0);
    folder.write("both.pav", [folder.read("clip.pav"), folder.read("other.pav")].concat());
    let both = [folder.decode("clip.pav").frames(), folder.decode("other.pav").frames()].concat();
    assert!(folder.decode("both.pav").exits(0).frames() == both);
    assert!(folder.run("decode both.pav -o - --start 11 --frames 3").exits(0).frames() == both[11..14]);
    assert_eq!(folder.info("both.pav")["frames"], 17);
}

#[test]
fn the_whole_frames_of_a_cut_y4m_are_coded() {
    let folder = Folder::new();
    let clip = y4m(5);
    folder.write("cut.y4m", &clip[..clip.len() - 100]);
    folder.run("encode cut.y4m -o cut.pav").exits(3).says("cut.y4m").says("frame 4");
    assert_eq!(folder.decode("cut.pav").exits(0).frames().len(), 4);
}
