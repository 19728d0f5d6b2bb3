//! `transform` when slices are lost: damage stays local, and heals with no key frame.

use polyadic_frame::stream::{Completeness, FrameKind};
use polyadic_frame::{Decoder, Integrity, Layout, Packet, Picture, PictureFormat};
use proptest::prelude::*;

use crate::support::{Scene, decoder, format, formats, luma_psnr, round_trip, scramble, seeded};
use crate::transform::{SPEEDS, at_quality, window};

/// A packet less some of its slices, by a seed.
fn spoil(packet: &Packet, seed: usize) -> Packet {
    let arrives =
        |&(index, _): &(usize, _)| scramble([seed, packet.header().number() as usize, index]) % 3 > 0;
    let slices = packet.slices().iter().cloned().enumerate().filter(arrives).map(|(_, slice)| slice);
    Packet::new(*packet.header(), slices.collect(), Completeness::Partial)
}

/// An object that crosses the view, with a stretch of panning and a change of light.
fn eventful(format: PictureFormat, frame: usize) -> Picture {
    match frame % 16 {
        6..9 => window(format, (frame % 16 * 3 - 15, frame % 16 - 5), |sample| sample),
        9..11 => window(format, (0, 0), |sample| sample / 8 * 7),
        _ => Scene::View { noise: 2 }.picture(format, frame),
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn reported_losses_heal_in_the_next_frame(
        (format, speed, seed) in (formats(100, 10), 0..3usize, any::<u16>()),
        (first, burst, delay) in (0..12usize, 1..4usize, 1..6usize),
    ) {
        let mut encoder = at_quality(format, 50).speed(SPEEDS[speed]).max_slice_bytes(60).build().unwrap();
        let (mut decoder, mut received) = (Decoder::new(encoder.stream_header()).unwrap(), Vec::<Packet>::new());
        for frame in 0..24usize {
            if let Some(late) = frame.checked_sub(delay).filter(|late| (first..first + burst).contains(late)) {
                encoder.report_loss(late as u64, received[late].slices());
            }
            let packet = encoder.encode(&eventful(format, frame)).unwrap();
            prop_assert_eq!(packet.is_key(), frame == 0);
            received.push(if (first..first + burst).contains(&frame) { spoil(&packet, seed.into()) } else { packet });
            let decoded = decoder.decode(&received[frame]).unwrap();
            let healed = frame < first || frame + 1 >= first + burst + delay;
            prop_assert!(!healed || decoded.integrity == Integrity::Exact, "frame {frame}");
            prop_assert!(decoded.integrity != Integrity::Exact || decoded.picture == encoder.reconstruction());
        }
    }

    #[test]
    fn a_rolling_refresh_heals_within_two_sweeps(
        (format, speed, seed) in (formats(100, 10), 0..3usize, any::<u16>()),
        (lost, sweep) in (0..10usize, 1..8usize),
    ) {
        let clip: Vec<_> = (0..26).map(|frame| eventful(format, frame)).collect();
        let config = at_quality(format, 50).speed(SPEEDS[speed]).max_slice_bytes(100).keyint(0).refresh(sweep as u32);
        let trip = round_trip(&config, &clip);
        let mut decoder = decoder(&trip.packets);
        for (frame, packet) in trip.packets.iter().enumerate() {
            prop_assert_eq!(packet.header().kind() == FrameKind::Key, frame == 0);
            let decoded = decoder.decode(&if frame <= lost { spoil(packet, seed.into()) } else { packet.clone() }).unwrap();
            prop_assert!(frame < lost + 2 * sweep || decoded.integrity == Integrity::Exact, "frame {frame}");
            prop_assert!(decoded.integrity != Integrity::Exact || *decoded.picture == trip.decoded[frame]);
        }
    }
}

#[test]
fn a_lost_slice_spoils_no_other() {
    let format = format(96, 96, Layout::Grey, 8);
    let trip = round_trip(&at_quality(format, 60).max_slice_bytes(300), &[Scene::Still.picture(format, 0)]);
    let (packet, slices) = (&trip.packets[0], trip.packets[0].slices());
    let rest = Packet::new(*packet.header(), slices[1..].to_vec(), Completeness::Partial);
    let mut decoder = decoder(&trip.packets);
    let blocks = decoder.blocks(&rest);
    let picture = decoder.decode(&rest).unwrap().picture;
    assert!(slices.len() > 2 && *picture != trip.decoded[0]);
    for block in blocks {
        let mut samples = (0..block.size.0 * block.size.1)
            .map(|at| (block.origin.0 + at % block.size.0, block.origin.1 + at / block.size.0));
        assert!(samples.all(|(x, y)| picture.sample(0, x, y) == trip.decoded[0].sample(0, x, y)));
    }
}

#[test]
fn what_moved_goes_on_moving_through_a_lost_frame() {
    let format = format(160, 96, Layout::Yuv420, 8);
    let clip: Vec<_> = (0..4).map(|frame| window(format, (2 * frame, 0), |sample| sample)).collect();
    let trip = round_trip(&at_quality(format, 60), &clip);
    let mut decoder = decoder(&trip.packets);
    trip.packets[..3].iter().for_each(|packet| assert!(decoder.decode(packet).is_ok()));
    let guess = decoder.decode(&Packet::lost(3)).unwrap();
    assert_eq!(guess.integrity, Integrity::Concealed);
    assert!(luma_psnr(guess.picture, &clip[3]) > luma_psnr(&trip.decoded[2], &clip[3]) + 5.0);
}

#[test]
fn medium_heals_a_loss_that_spreads_across_bands_on_any_threads() {
    let format = format(528, 512, Layout::Yuv420, 8);
    let clip: Vec<_> = (0..7).map(|frame| window(format, (0, 6 * frame), |sample| sample)).collect();
    let run = |threads| {
        let mut encoder = at_quality(format, 40).max_slice_bytes(200).build().unwrap();
        let (mut decoder, mut received) =
            (Decoder::new(encoder.stream_header()).unwrap(), Vec::<Packet>::new());
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            for (frame, picture) in clip.iter().enumerate() {
                if frame == 5 {
                    encoder.report_loss(1, received[1].slices());
                }
                let mut packet = encoder.encode(picture).unwrap();
                if frame == 1 {
                    // The lower band is lost, and the pan then draws it into the upper.
                    let upper = packet.slices().iter().filter(|slice| slice.bytes()[0] / 2 == 0);
                    packet = Packet::new(*packet.header(), upper.cloned().collect(), Completeness::Partial);
                }
                let decoded = decoder.decode(&packet).unwrap();
                let same_at = |y| {
                    (0..528)
                        .all(|x| decoded.picture.sample(0, x, y) == encoder.reconstruction().sample(0, x, y))
                };
                assert_eq!(same_at(250), !(2..5).contains(&frame), "frame {frame}");
                let healed = !(1..5).contains(&frame);
                assert_eq!((decoded.integrity == Integrity::Exact, packet.is_key()), (healed, frame == 0));
                assert_eq!(decoded.picture == encoder.reconstruction(), healed, "frame {frame}");
                received.push(packet);
            }
        });
        received
    };
    assert!(run(1) == run(3));
}
