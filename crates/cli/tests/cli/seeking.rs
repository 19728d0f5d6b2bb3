//! Ranges: of `decode`, of `cut` and of `encode`.

use crate::support::{Folder, frames_of, y4m};

#[test]
fn a_range_is_those_frames_of_a_full_decode() {
    let folder = Folder::recorded();
    let (file, whole) = (folder.read("clip.pav"), folder.decode("clip.pav").frames());
    folder.write("open.pav", &file[..folder.column("clip.pav", "offset")[11]]);
    for (range, frames) in
        [("--start 5 --frames 4", 5..9), ("--frames 2", 0..2), ("--start-time 0.24 --duration 120ms", 6..9)]
    {
        for name in ["clip.pav", "open.pav"] {
            assert!(
                folder.run(&format!("decode {name} -o - {range}")).exits(0).frames() == whole[frames.clone()]
            );
        }
        assert!(folder.pipe(&file, &format!("decode - -o - {range}")).exits(0).frames() == whole[frames]);
    }
    assert!(folder.run("decode clip.pav -o - --start 10 --frames 50").exits(0).frames() == whole[10..]);
    folder.run("decode clip.pav -o - --start 12").exits(1).says("ends before frame 12");
}

#[test]
fn cut_copies_the_groups_that_cover_a_range() {
    let folder = Folder::recorded();
    let whole = folder.decode("clip.pav").frames();
    for (range, groups) in
        [("--start 5 --frames 3", 4..8), ("--start 3 --frames 2", 0..8), ("--start-time 0.4", 8..12)]
    {
        folder.run(&format!("cut clip.pav -o part.pav --force {range}")).exits(0);
        assert!(folder.decode("part.pav").exits(0).frames() == whole[groups.clone()]);
        assert_eq!(folder.column("part.pav", "bytes"), folder.column("clip.pav", "bytes")[groups]);
    }
}

#[test]
fn ranges_coded_apart_join_into_one_clip() {
    let folder = Folder::new();
    let part = |start| {
        folder.run(&format!("encode clip.y4m -o - --lossless --start {start} --frames 5")).exits(0).0.stdout
    };
    folder.write("joined.pav", [0, 5, 10].map(part).concat());
    assert!(folder.decode("joined.pav").exits(0).frames() == frames_of(&y4m(12)));
    assert!(folder.column("joined.pav", "timestamp_us").into_iter().eq((0..12).map(|frame| frame * 40_000)));
    folder.run("encode clip.y4m -o - --start 15").exits(1).says("--start");
}
