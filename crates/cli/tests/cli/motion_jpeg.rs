//! Motion JPEG with all sorts of things between and inside its frames.

use crate::support::{Folder, Run};

type Change<'a> = &'a dyn Fn(&mut Vec<u8>);

struct Camera {
    folder: Folder,
    frames: Vec<Vec<u8>>,
    /// A picture of another size.
    thumbnail: Vec<u8>,
}

impl Camera {
    fn new() -> Self {
        let folder = Folder::recorded();
        folder.run("decode clip.pav -o %d.jpg --frames 5").exits(0);
        folder.pipe(b"P5 2 2 255 abcd", "encode - -o small.pav").exits(0);
        folder.run("decode small.pav -o small.jpg").exits(0);
        let frames = (0..5).map(|frame| folder.read(&format!("{frame}.jpg"))).collect();
        Self { frames, thumbnail: folder.read("small.jpg"), folder }
    }

    /// Encodes the frames, with the one at `victim` changed.
    fn encode(&self, victim: usize, change: impl FnOnce(&mut Vec<u8>)) -> Run {
        let mut frames = self.frames.clone();
        change(&mut frames[victim]);
        self.folder.pipe(&frames.concat(), "encode - -o a.pav --force --lossless")
    }

    /// The numbers of the frames that were stored.
    fn stored(&self) -> Vec<usize> {
        self.folder.column("a.pav", "timestamp_us").into_iter().map(|time| time / 40_000).collect()
    }
}

fn insert_segment(frame: &mut Vec<u8>, marker: u8, body: &[u8]) {
    frame.splice(2..2, [&[0xff, marker][..], &(body.len() as u16 + 2).to_be_bytes(), body].concat());
}

#[test]
fn padding_boundaries_and_previews_lose_no_frame() {
    let camera = Camera::new();
    let index =
        [&b"MPF\0II*\0\x08\0\0\0\x01\0\x02\xb0\x07\0\x20\0\0\0\x1a\0\0\0\0\0\0\0"[..], &[0; 32]].concat();
    let changes: [Change<'_>; 6] = [
        &|frame| frame.extend([0xff; 3]),
        &|frame| frame.extend([0, 0, 0xff, 0xd9, 0]),
        &|frame| frame.extend(b"\r\n--frame\r\nContent-Type: image/jpeg\r\n\r\n"),
        &|frame| insert_segment(frame, 0xe1, &camera.thumbnail),
        &|frame| insert_segment(frame, 0xe2, b"MPF\0II*\0\x08\0\0\0"),
        &|frame| {
            insert_segment(frame, 0xe2, &index);
            frame.extend(&camera.thumbnail);
        },
    ];
    for (change, victim) in changes.iter().flat_map(|change| [0, 2, 4].map(|victim| (change, victim))) {
        camera.encode(victim, change).exits(0);
        assert_eq!(camera.stored(), [0, 1, 2, 3, 4]);
    }
}

#[test]
fn a_damaged_frame_is_named_and_the_others_keep_their_times() {
    let camera = Camera::new();
    let changes: [Change<'_>; 5] = [
        &|frame| frame[0] = 0xfe,
        &|frame| frame.truncate(frame.len() - 60),
        &|frame| frame.truncate(30),
        // The first segment's length now runs on into the frames that follow.
        &|frame| frame[4] = 0x70,
        &|frame| {
            insert_segment(frame, 0xe1, &camera.thumbnail);
            frame[1] = 0;
        },
    ];
    for (change, victim) in changes.iter().flat_map(|change| [1, 2, 4].map(|victim| (change, victim))) {
        camera.encode(victim, change).exits(3).says(&format!("frame {victim} is missing"));
        assert_eq!(camera.stored(), (0..5).filter(|&frame| frame != victim).collect::<Vec<_>>());
    }
    camera.encode(0, changes[1]).exits(3).says("frame 0 is missing");
    camera.encode(2, |frame| frame.extend(1..9)).exits(3).says("before frame 3 belong to no frame");
    assert_eq!(camera.stored(), [0, 1, 2, 3, 4]);
}

#[test]
fn what_a_phone_appends_to_a_photo_is_no_frame() {
    let camera = Camera::new();
    let film: Vec<u8> = (0..4000u32).map(|at| (at * at / 7) as u8).collect();
    let photo = [&camera.frames[0][..], &film, b"\xff\xd9", &camera.thumbnail, &film].concat();
    camera.folder.pipe(&photo, "encode - -o a.pav").exits(0).says("1 frame,");
}
