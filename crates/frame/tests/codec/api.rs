//! Settings, refusals and the order of frames, whatever the method.

use polyadic_frame::stream::Completeness;
use polyadic_frame::*;

use crate::support::*;

fn small() -> PictureFormat {
    format(40, 24, Layout::Yuv420, 10)
}

#[test]
fn settings_that_cannot_be_kept_are_refused_by_name() {
    let (plain, rate) = (|| config(small()), Bitrate::new(300_000));
    let cases = [
        (plain().max_error(1).bitrate(rate), "a bound on the error cannot be combined with a bit rate"),
        (plain().max_error(0).max_frame_bytes(900), "cannot be combined with a cap"),
        (plain().max_error(0).chroma(Layout::Grey), "cannot be combined with a change of chroma layout"),
        (plain().method(Method::Transform).max_error(2), "method transform does not take a bound"),
        (plain().method(Method::Bounded).bitrate(rate), "method bounded does not take a bit rate"),
        (plain().method(Method::Aperture).contours(true), "does not take contour classes"),
        (plain().max_slice_bytes(31), "at least 32 bytes, not `31`"),
    ];
    for (config, expected) in cases {
        let message = config.build().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(plain().max_error(0).build().unwrap().set_bitrate(Some(rate)).is_err());
}

#[test]
fn the_smallest_cap_and_rate_that_the_errors_name_do_work() {
    let classic = || config(format(40, 24, Layout::Yuv420, 8)).method(Method::Classic);
    let Err(ConfigError::CapTooSmall { smallest, .. }) = classic().max_frame_bytes(1).build() else {
        panic!()
    };
    assert!(classic().max_frame_bytes(smallest).build().is_ok());
    assert!(classic().max_frame_bytes(smallest - 1).build().is_err());
    let at = |rate| classic().bitrate(Bitrate::new(rate)).build();
    let Err(ConfigError::RateTooLow { lowest, .. }) = at(1) else { panic!() };
    assert!(at(lowest).is_ok() && at(lowest - 1).is_err());
}

#[test]
fn values_parse_as_people_write_them() {
    for text in ["300000", "300k", "300K", "300kbps", "0.3M", " 300 kbit/s"] {
        assert_eq!(text.parse(), Ok(Bitrate::new(300_000)), "{text}");
    }
    assert!(["", "0", "-3k", "nan", "inf", "3x"].iter().all(|text| text.parse::<Bitrate>().is_err()));
    assert!(["0", "101", "1.5"].iter().all(|text| text.parse::<Quality>().is_err()));
    assert_eq!("38.5 dB".parse().map(Psnr::decibels), Ok(38.5));
    assert!(Method::ALL.iter().all(|&method| method.name().parse() == Ok(method)));
}

#[test]
fn a_refused_picture_leaves_the_encoder_as_it_was() {
    let (config, clip) = (config(small()).max_error(1), Scene::Ramp.clip(small(), 2));
    let mut encoder = config.clone().build().unwrap();
    let first = encoder.encode(&clip[0]).unwrap();
    let mut too_deep = clip[1].clone();
    too_deep.planes_mut::<u16>()[2].row_mut(11)[19] = 1024;
    assert_eq!(encoder.encode(&too_deep), Err(EncodeError::Sample { value: 1024, bits: 10 }));
    let other = Picture::new(small().with_layout(Layout::Grey));
    assert!(matches!(encoder.encode(&other), Err(EncodeError::Format { .. })));
    assert_eq!([first, encoder.encode(&clip[1]).unwrap()], encode(&config, &clip)[..]);
}

#[test]
fn key_frames_come_at_the_interval_on_request_and_after_a_reported_loss() {
    let mut encoder = config(small()).max_error(0).keyint(4).build().unwrap();
    let mut keys = Vec::new();
    for (number, picture) in Scene::Ramp.clip(small(), 13).iter().enumerate() {
        let packet = encoder.encode(picture).unwrap();
        assert_eq!(packet.is_key(), packet.stream_header().is_some());
        keys.extend(packet.is_key().then_some(number));
        match number {
            1 => encoder.report_loss(1, packet.slices()),
            5 => encoder.request_key_frame(),
            7 => encoder.report_loss(7, &[]),
            9 => encoder.report_loss(7, &[]),
            _ => {}
        }
    }
    assert_eq!(keys, [0, 4, 6, 8, 12]);
}

#[test]
fn a_missed_frame_is_reported_until_the_next_key_frame() {
    let clip = Scene::View { noise: 1 }.clip(small(), 7);
    let packets = encode(&config(small()).max_error(0).keyint(5), &clip);
    let mut decoder = decoder(&packets);
    let integrity = [0, 1, 3, 4, 5, 6].map(|frame| decoder.decode(&packets[frame]).unwrap().integrity);
    let [exact, inherited] = [Integrity::Exact, Integrity::Inherited];
    assert_eq!(integrity, [exact, exact, inherited, inherited, exact, exact]);
    let lost = decoder.decode(&Packet::lost(7)).unwrap();
    assert_eq!((lost.integrity, lost.picture), (Integrity::Concealed, &clip[6]));
}

#[test]
fn slices_decode_in_any_order_and_a_new_header_starts_anew() {
    let clip = Scene::Noise.clip(small(), 1);
    let key = &encode(&config(small()).max_error(0).max_slice_bytes(600), &clip)[0];
    let reversed =
        Packet::new(*key.header(), key.slices().iter().rev().cloned().collect(), Completeness::Whole);
    assert!(reversed.slices().len() > 2);

    let other = config(format(5, 5, Layout::Rgb, 8)).method(Method::Aperture).build().unwrap();
    let mut decoder = Decoder::new(other.stream_header()).unwrap();
    let decoded = decoder.decode(&reversed.with_stream_header(*key.stream_header().unwrap())).unwrap();
    assert_eq!((decoded.integrity, decoded.picture), (Integrity::Exact, &clip[0]));
}

#[test]
fn statistics_count_the_record_and_the_true_error() {
    let picture = Scene::Noise.picture(small(), 0);
    let mut encoder = config(small()).max_error(6).build().unwrap();
    let bytes = encoder.encode(&picture).unwrap().to_record().len();
    let errors =
        samples(&picture).zip(samples(encoder.reconstruction())).map(|(a, b)| f64::from(a.abs_diff(b)));
    let mean = errors.map(|error| error * error).sum::<f64>() / small().sample_count() as f64;
    assert_eq!(encoder.statistics().bytes(), bytes as u64);
    assert!((encoder.statistics().psnr() - 10.0 * (1023.0 * 1023.0 / mean).log10()).abs() < 1e-9);
}

/// The example of docs/library.md.
#[test]
fn a_bitstream_can_be_snapshot_as_text() {
    let format = format(32, 16, Layout::Grey, 8);
    let packets = encode(&config(format).max_error(0), &Scene::Still.clip(format, 2));
    insta::assert_snapshot!(decoder(&packets).dump(&packets[1]), @"frame 1 predicted time 1 slices 0");
}
