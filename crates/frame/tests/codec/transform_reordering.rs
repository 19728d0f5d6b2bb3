//! Damage in a stream of reordered pictures: it spoils only the frames that rest on it.

use polyadic_frame::stream::Completeness;
use polyadic_frame::{Integrity, Layout, Packet};
use proptest::prelude::*;

use crate::support::{Scene, Trip, decoder, format, scramble, seeded};
use crate::transform::{at_quality, window};
use crate::transform_lookahead::trip;

/// A key frame, runs of eight that end at frames 8 and 16, and a key frame at 17. Every picture has one slice.
fn stream() -> Trip {
    let clip = Scene::View { noise: 3 }.clip(format(160, 96, Layout::Yuv420, 8), 20);
    trip(&at_quality(clip[0].format(), 80).keyint(17), 9, &clip)
}

/// One letter for each frame: `.` if it is exact, `i` if it inherits damage and `C` if it is concealed.
/// A frame that is passed over altogether has a `-`.
fn outcome(trip: &Trip, spoil: impl Fn(usize, &Packet) -> Option<Packet>) -> String {
    let mut decoder = decoder(&trip.packets);
    let letter = |(frame, packet)| {
        let Some(packet) = spoil(frame, packet) else { return '-' };
        let decoded = decoder.decode(&packet).unwrap();
        assert!(
            decoded.integrity != Integrity::Exact || *decoded.picture == trip.decoded[frame],
            "frame {frame}"
        );
        match decoded.integrity {
            Integrity::Exact => '.',
            Integrity::Inherited => 'i',
            _ => 'C',
        }
    };
    trip.packets.iter().enumerate().map(letter).collect()
}

fn without(packet: &Packet, lost: impl Fn(usize) -> bool) -> Packet {
    let kept: Vec<_> = packet
        .slices()
        .iter()
        .enumerate()
        .filter(|slice| !lost(slice.0))
        .map(|slice| slice.1.clone())
        .collect();
    let completeness =
        if kept.len() < packet.slices().len() { Completeness::Partial } else { Completeness::Whole };
    Packet::new(*packet.header(), kept, completeness)
}

#[test]
fn a_lost_picture_spoils_the_frames_between_its_references() {
    let trip = stream();
    assert_eq!(
        trip.packets[..9].iter().map(|packet| packet.slices().len()).collect::<Vec<_>>(),
        [1, 4, 0, 1, 0, 2, 0, 1, 0]
    );
    let losing = |record, slice| {
        outcome(&trip, |frame, packet| Some(without(packet, |at| (frame, at) == (record, slice))))
    };
    // Record 1 carries frames 8, 4, 2 and 1.
    assert_eq!(losing(1, 3), ".C..................");
    assert_eq!(losing(1, 2), ".Cii................");
    assert_eq!(losing(1, 1), ".Ciiiiii............");
    assert_eq!(losing(1, 0), ".Ciiiiiiiiiiiiiii...");
}

#[test]
fn a_record_that_is_missed_spoils_what_it_carried_and_no_more() {
    let trip = stream();
    let missing = |record| outcome(&trip, |frame, packet| (frame != record).then(|| packet.clone()));
    assert_eq!(missing(3), "...-................");
    assert_eq!(missing(4), "....-...............");
    assert_eq!(missing(5), ".....-ii............");
    let lost =
        outcome(&trip, |frame, packet| Some(if frame == 4 { Packet::lost(4) } else { packet.clone() }));
    assert_eq!(lost, "....C...............");
}

#[test]
fn a_lost_band_is_laid_to_its_own_picture() {
    let format = format(528, 512, Layout::Grey, 8);
    let clip: Vec<_> = (0..6).map(|frame| window(format, (3 * frame, 0), |sample| sample)).collect();
    let trip = trip(&at_quality(format, 50).keyint(5), 8, &clip);
    // Record 1 carries two bands each of frames 4, 2 and 1.
    assert_eq!(outcome(&trip, |frame, packet| Some(without(packet, |at| (frame, at) == (1, 2)))), ".CCi..");
}

proptest! {
    #![proptest_config(seeded(64))]

    /// `outcome` checks that no frame is called exact that is not.
    #[test]
    fn whatever_is_lost_the_next_key_frame_heals_it(seed in any::<u16>(), rarity in 3..12usize) {
        let is_lost = |frame: usize, what: usize| frame < 17 && scramble([seed.into(), frame, what]).is_multiple_of(rarity);
        let letters = outcome(&stream(), |frame, packet| (!is_lost(frame, 99)).then(|| without(packet, |at| is_lost(frame, at))));
        prop_assert!(letters.ends_with("..."), "{letters}");
    }
}
