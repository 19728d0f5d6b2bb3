//! Records, headers and their checksums, whatever the method.

use std::time::{Duration, SystemTime};

use bytes::Bytes;
use polyadic_core_math::{ChromaSiting, ColourRange, Matrix, Transfer};
use polyadic_frame::stream::*;
use polyadic_frame::*;
use proptest::prelude::*;

use crate::support::*;

fn sealed(data: &[u8]) -> Vec<u8> {
    [data, &crc32fast::hash(data).to_le_bytes()[..if data.len() < 256 { 2 } else { 4 }]].concat()
}

fn read(record: &[u8]) -> Result<Record, DecodeError> {
    RecordHead::parse(record)?.read(Bytes::copy_from_slice(record))
}

/// Version 1, no features, `bounded`, 3x2 grey of 8 bits, 25 frames a second.
const HEADER: [u8; 12] = [1, 0, 1, 3, 2, 0, 0, 8, 25, 1, 1, 25];

#[test]
fn records_are_laid_out_as_the_specification_says() {
    let format = format(3, 2, Layout::Grey, 8);
    let packets =
        encode(&config(format).max_error(7).baseline(true).first_number(300), &Scene::Still.clip(format, 2));
    let header = [sealed(&[0xD0, 0xC1, 0x56, 17]), sealed(&[&HEADER[..], &[4, 1, 7]].concat())].concat();
    assert!(packets[0].to_record().starts_with(&header));
    assert_eq!(packets[1].to_record(), sealed(&[0xD0, 0xC1, 0x80, 0, 0xAD, 0x02]));

    let mut index = Vec::new();
    write_index_record(&[7, 0xD0, 0xC1, 9], &mut index);
    assert_eq!(index[..12], [&sealed(&[0xD0, 0xC1, 0x59, 8])[..], &[2, 0, 7, 0, 0, 9]].concat());
    assert_eq!(read(&index), Ok(Record::Index(vec![7, 0xD0, 0xC1, 9].into())));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn tags_numbers_and_times_come_back(format in all_formats(20), rate: (u32, u32), number: u64, time: u64) {
        let mut clip = ClipInfo::new(format).with_frame_rate(Ratio::new(rate.0 | 1, rate.1 | 1).unwrap());
        (clip.time_base, clip.pixel_aspect) = (Ratio::new(1, 90_000).unwrap(), Ratio::new(rate.1, 11));
        (clip.interlace, clip.float_curve) = (Interlace::BottomFirst, FloatCurve::new(0.01, 900.0));
        (clip.colour.range, clip.colour.siting) = (ColourRange::Full, ChromaSiting::TopLeft);
        (clip.colour.matrix, clip.colour.transfer) = (Matrix::BT2020, Transfer::PQ);
        let mut encoder = EncoderConfig::new(clip).max_error(300).first_number(number).build().unwrap();
        let packet = &packets(&encoder.encode_at(&Picture::new(format), time).unwrap().to_record())[0];
        let (stream, frame) = (packet.stream_header().unwrap(), packet.header());
        prop_assert_eq!((*stream.clip(), stream.max_error()), (clip, Some(300)));
        prop_assert_eq!((frame.number(), frame.timestamp(&clip)), (number, time));
    }

    #[test]
    fn any_sealed_slice_decodes_without_a_panic(
        method in prop::sample::select(Method::ALL),
        format in formats(40, 12),
        data in prop::collection::vec(any::<u8>(), 0..600),
    ) {
        let Ok(mut encoder) = config(format).method(method).build() else { return Ok(()) };
        let mut decoder = Decoder::new(encoder.stream_header()).unwrap();
        let slice = Slice::from_bytes(sealed(&[&[0], &data[..]].concat()).into()).unwrap();
        for picture in Scene::Ramp.clip(format, 2) {
            let header = *encoder.encode(&picture).unwrap().header();
            let junk = Packet::new(header, vec![slice.clone()], Completeness::Whole);
            let picture = decoder.decode(&junk).unwrap().picture;
            prop_assert!(samples(picture).all(|sample| sample <= format.depth().max_sample()));
            prop_assert!(decoder.dump(&junk).contains("slice band 0"));
        }
    }
}

#[test]
fn only_key_frames_carry_the_wall_clock() {
    let (format, start) =
        (format(8, 8, Layout::Grey, 8), SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 31));
    let config = config(format).max_error(0).keyint(2).wall_clock(WallClock::From(start));
    let packets = packets(&records(&encode(&config, &Scene::Ramp.clip(format, 3))));
    let clocks: Vec<_> = packets.iter().map(|packet| packet.header().wall_clock()).collect();
    assert_eq!(clocks, [Some(start), None, Some(start + Duration::from_millis(80))]);
}

/// Raw samples that hold sound records, among noise.
fn frame_that_holds_records(slice_limit: usize) -> (Packet, Vec<u8>) {
    let (format, inner) = (format(16, 48, Layout::Grey, 8), Packet::lost(5).to_record());
    let sample = |_, x: usize, y| {
        inner.get(x).filter(|_| y % 8 == 0).map_or(scramble([x, y]) as u8, |&byte| byte).into()
    };
    let packets = encode(
        &config(format).max_error(0).max_slice_bytes(slice_limit),
        &[Picture::from_fn(format, sample)],
    );
    assert!(packets[0].slices()[0].bytes().windows(inner.len()).any(|window| window == inner));
    let packet = Packet::new(*packets[0].header(), packets[0].slices().to_vec(), Completeness::Whole);
    let record = packet.to_record();
    (packet, record)
}

#[test]
fn stored_samples_never_pass_for_a_record() {
    let (packet, record) = frame_that_holds_records(usize::MAX);
    assert_eq!(read(&record), Ok(Record::Frame(packet)));
    let two = record.repeat(2);
    assert_eq!((find_record(&two[1..]), rfind_record(&two)), (Some(record.len() - 1), Some(record.len())));
}

#[test]
fn any_flipped_bit_is_noticed_and_no_spoiled_slice_is_kept() {
    for (packet, mut record) in [usize::MAX, 300].map(frame_that_holds_records) {
        for bit in 0..record.len() * 8 {
            record[bit / 8] ^= 1 << (bit % 8);
            if let Ok(outcome) = read(&record) {
                let Record::Frame(damaged) = outcome else { panic!("bit {bit} gives {outcome:?}") };
                assert_eq!(damaged.completeness(), Completeness::Partial, "bit {bit}");
                assert!(damaged.slices().iter().all(|slice| packet.slices().contains(slice)), "bit {bit}");
            }
            record[bit / 8] ^= 1 << (bit % 8);
        }
        assert!((0..record.len()).all(|len| read(&record[..len]) == Err(DecodeError::Incomplete)));
    }
}

#[test]
fn a_stream_that_needs_a_newer_decoder_says_so() {
    for (at, feature) in
        [(0, "format version"), (1, "feature flags"), (2, "method"), (5, "layout"), (6, "alpha")]
    {
        let mut header = HEADER;
        header[at] = 8;
        assert_eq!(
            StreamHeader::from_bytes(&sealed(&header)),
            Err(DecodeError::Unsupported { feature, value: 8 })
        );
    }
}

#[test]
fn impossible_headers_are_damage() {
    for (at, value) in [(3, 0), (4, 0), (7, 7), (7, 17), (8, 0), (11, 0)] {
        let mut header = HEADER;
        header[at] = value;
        assert!(
            matches!(StreamHeader::from_bytes(&sealed(&header)), Err(DecodeError::Malformed(_))),
            "byte {at}"
        );
    }
}

#[test]
fn later_tags_and_records_are_passed_over() {
    let tagged = sealed(&[&HEADER[..], &[99, 2, 5, 5]].concat());
    assert_eq!(
        StreamHeader::from_bytes(&tagged).unwrap(),
        StreamHeader::from_bytes(&sealed(&HEADER)).unwrap()
    );
    assert_eq!(read(&[sealed(&[0xD0, 0xC1, 0x42, 5]), sealed(&[1, 2, 3])].concat()), Ok(Record::Unknown));
}

#[test]
fn the_limit_on_pixels_holds_for_a_header_in_mid_stream_too() {
    let huge = sealed(&[&HEADER[..3], &[0x80, 0x80, 1, 0x80, 0x80, 1], &HEADER[5..]].concat());
    let [small, huge] = [sealed(&HEADER), huge].map(|bytes| StreamHeader::from_bytes(&bytes).unwrap());
    assert!(matches!(Decoder::new(&huge), Err(DecodeError::Limit { .. })));
    assert!(DecoderConfig::new().max_pixels(5).build(&small).is_err());
    let mut decoder = DecoderConfig::new().max_pixels(6).build(&small).unwrap();
    assert!(matches!(
        decoder.decode(&Packet::lost(0).with_stream_header(huge)),
        Err(DecodeError::Limit { .. })
    ));
    assert!(decoder.decode(&Packet::lost(1)).is_ok());
}

#[test]
fn a_frame_at_rest_takes_at_most_16_bytes_and_one_slice_about_as_much_framing() {
    // Ten years into a recording.
    let format = format(700, 400, Layout::Grey, 8);
    let config = config(format).max_error(0).first_number(25 * 86_400 * 3650);
    let dot = Picture::from_fn(format, |_, x, y| if (x, y) == (350, 300) { 129 } else { 128 });
    let packets = encode(&config, &[Picture::new(format), Picture::new(format), dot]);
    assert!(packets[1].to_record().len() <= 16);
    assert!(packets[2].to_record().len() - packets[2].slices()[0].bytes().len() <= 12);
}

#[test]
fn a_packet_comes_back_from_its_bytes_and_from_no_others() {
    let format = format(40, 24, Layout::Yuv420, 8);
    for packet in encode(&config(format).max_slice_bytes(60), &Scene::View { noise: 2 }.clip(format, 2)) {
        let mut bytes = packet.to_record();
        assert_eq!(Packet::from_record(bytes.clone()).as_ref(), Ok(&packet));
        assert!(
            (0..bytes.len())
                .all(|len| Packet::from_record(bytes[..len].to_vec()) == Err(DecodeError::Incomplete))
        );
        assert!(matches!(Packet::from_record(bytes.repeat(2)), Err(DecodeError::Malformed(_))));

        *bytes.last_mut().unwrap() ^= 1;
        let damaged = Packet::from_record(bytes).unwrap();
        assert_eq!(damaged.slices(), &packet.slices()[..packet.slices().len() - 1]);
        assert_eq!(damaged.completeness(), Completeness::Partial);
    }
}
