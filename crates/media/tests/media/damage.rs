//! Every cut and every flipped bit of a small recording.

use polyadic_frame::EncoderConfig;

use crate::support::{Recording, play, record};

fn in_threes(config: EncoderConfig) -> EncoderConfig {
    config.max_error(0).keyint(3)
}

#[test]
fn any_flipped_bit_is_reported_and_stays_in_its_group() {
    let Recording { bytes, offsets, pictures } = record(4, 8, in_threes);
    let joined = [&bytes[..offsets[8]], &bytes].concat();
    for (file, copies) in [(&bytes[..], 1), (&bytes[..offsets[8]], 1), (&joined, 2)] {
        for bit in 0..file.len() * 8 {
            let mut flipped = file.to_vec();
            flipped[bit / 8] ^= 1 << (bit % 8);
            let (played, damage) = play(&flipped);
            assert_eq!((played.len(), damage.len()), (8 * copies, 1), "bit {bit}: {damage:?}");
            let spoiled = damage[0].frames();
            assert!(
                spoiled.is_empty() || spoiled.start % 8 / 3 == (spoiled.end - 1) % 8 / 3,
                "bit {bit}: {damage:?}"
            );
            for (frame, picture) in played.iter().enumerate() {
                assert!(spoiled.contains(&(frame as u64)) || *picture == pictures[frame % 8], "bit {bit}");
            }
        }
    }
}

#[test]
fn any_cut_keeps_every_whole_frame_and_a_recording_joined_to_it() {
    let Recording { bytes, offsets, pictures } = record(4, 8, in_threes);
    for cut in offsets[0]..bytes.len() {
        let whole = &pictures[..offsets.partition_point(|&offset| offset <= cut) - 1];
        let (played, damage) = play(&bytes[..cut]);
        assert_eq!((&played[..], damage.is_empty()), (whole, offsets.contains(&cut)), "cut at {cut}");
        assert_eq!(play(&[&bytes[..cut], &bytes].concat()).0, [whole, &pictures].concat(), "cut at {cut}");
        if bytes[cut] != 0 {
            let (played, damage) = play(&[&bytes[..cut], &[0; 512]].concat());
            assert_eq!((&played[..], damage.len()), (whole, 1), "zeros at {cut}");
        }
    }
}

#[test]
fn a_wiped_stretch_shifts_no_later_frame() {
    let Recording { bytes, offsets, pictures } = record(8, 12, in_threes);
    let stretches =
        [(0..offsets[1], 0..3), (offsets[4] + 9..offsets[7] + 5, 4..9), (offsets[10]..offsets[12], 10..12)];
    for (stretch, spoiled) in stretches {
        for filler in [0, 0xD0] {
            let mut wiped = bytes.clone();
            wiped[stretch.clone()].fill(filler);
            let (played, damage) = play(&wiped);
            assert_eq!(
                damage.iter().map(|damage| damage.frames()).collect::<Vec<_>>(),
                std::slice::from_ref(&spoiled)
            );
            assert!(
                (0..12).all(|frame| spoiled.contains(&(frame as u64)) || played[frame] == pictures[frame])
            );
            assert_eq!(played.len(), 12);
        }
    }
}

#[test]
fn each_kind_of_damage_has_its_cause() {
    use polyadic_media::DamageCause::{Container, Corrupt, CutShort, Lost, Mended, Undecodable};
    let recording = record(32, 6, |config| config.max_error(0));
    let (bytes, at) = (&recording.bytes, &recording.offsets);
    let flipped = |at: usize| [&bytes[..at], &[bytes[at] ^ 4], &bytes[at + 1..]].concat();
    for (spoiled, cause) in [
        (bytes[..at[3] + 9].to_vec(), CutShort),
        ([&bytes[..at[2]], &bytes[at[3]..at[6]]].concat(), Lost),
        (flipped(at[2] + 40), Corrupt),
        ([&bytes[..at[0]], &bytes[at[1]..at[6]]].concat(), Undecodable),
        (flipped(bytes.len() - 3), Container),
        (flipped(at[2] + 2), Mended),
    ] {
        assert_eq!(play(&spoiled).1.iter().map(|damage| damage.cause()).collect::<Vec<_>>(), [cause]);
    }
}
