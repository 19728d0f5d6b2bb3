//! Synthetic clips and the checks that every method must pass.

use bytes::Bytes;
use polyadic_core_math::Alpha;
use polyadic_core_math::metrics::Distortion;
use polyadic_frame::stream::{Record, RecordHead};
use polyadic_frame::{
    BitDepth, ClipInfo, Decoder, DecoderConfig, EncoderConfig, Integrity, Layout, Packet, Picture,
    PictureFormat, SimdLevel,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) const LAYOUTS: [Layout; 6] =
    [Layout::Grey, Layout::Yuv420, Layout::Yuv422, Layout::Yuv411, Layout::Yuv444, Layout::Rgb];

/// The same `cases` on every run.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

pub(crate) fn format(width: usize, height: usize, layout: Layout, bits: u32) -> PictureFormat {
    PictureFormat::new(width, height, layout, BitDepth::new(bits).unwrap()).unwrap()
}

/// Formats without alpha, of any layout, up to this side and depth.
pub(crate) fn formats(max_side: usize, max_bits: u32) -> impl Strategy<Value = PictureFormat> {
    let bits = prop_oneof![Just(8), Just(max_bits), 8..=max_bits];
    (1..=max_side, 1..=max_side, prop::sample::select(&LAYOUTS[..]), bits)
        .prop_map(|(width, height, layout, bits)| format(width, height, layout, bits))
}

/// Formats of any layout and depth, with and without alpha.
pub(crate) fn all_formats(max_side: usize) -> impl Strategy<Value = PictureFormat> {
    (formats(max_side, 16), prop_oneof![Just(Alpha::Absent), Just(Alpha::Present)])
        .prop_map(|(format, alpha)| format.with_alpha(alpha))
}

pub(crate) fn config(format: PictureFormat) -> EncoderConfig {
    EncoderConfig::new(ClipInfo::new(format))
}

/// What a synthetic clip shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scene {
    /// A textured view, crossed by an object, with noise of up to this many sample steps either way.
    View { noise: u16 },
    /// The textured view alone, the same in every frame.
    Still,
    /// Every sample at random.
    Noise,
    /// Every sample black or white at random.
    Extremes,
    /// One value everywhere, clamped to the depth.
    Flat(u16),
    /// A diagonal ramp that creeps up by one step a frame.
    Ramp,
}

impl Scene {
    pub(crate) const ALL: [Self; 8] = [
        Self::View { noise: 0 },
        Self::View { noise: 3 },
        Self::Still,
        Self::Noise,
        Self::Extremes,
        Self::Flat(0),
        Self::Flat(u16::MAX),
        Self::Ramp,
    ];

    pub(crate) fn any() -> impl Strategy<Value = Self> {
        prop::sample::select(&Self::ALL[..])
    }

    pub(crate) fn clip(self, format: PictureFormat, frames: usize) -> Vec<Picture> {
        (0..frames).map(|frame| self.picture(format, frame)).collect()
    }

    pub(crate) fn picture(self, format: PictureFormat, frame: usize) -> Picture {
        let (peak, scale) = (usize::from(format.depth().max_sample()), format.depth().bits() - 8);
        Picture::from_fn(format, |plane, x, y| {
            let random = scramble([frame, plane, x, y]);
            let (across, down) = format.plane_shift(plane);
            let (x, y) = (x << across, y << down);
            let sample = match self {
                Self::View { noise } => {
                    let noise = usize::from(noise);
                    let clean = object(format, frame, plane, x, y).unwrap_or_else(|| view(plane, x, y));
                    ((clean << scale) + random % (2 * noise + 1)).saturating_sub(noise)
                }
                Self::Still => view(plane, x, y) << scale,
                Self::Noise => random & peak,
                Self::Extremes => random % 2 * peak,
                Self::Flat(value) => value.into(),
                Self::Ramp => (x + y + frame) & peak,
            };
            sample.min(peak) as u16
        })
    }
}

/// A fixed pseudo-random function.
pub(crate) fn scramble<const N: usize>(keys: [usize; N]) -> usize {
    let mix = |state: u64, &key: &usize| {
        let state = (state ^ key as u64).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (state ^ state >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9).rotate_left(32)
    };
    (keys.iter().fold(0, mix) & 0xFFFF_FFFF) as usize
}

/// Slopes, tiles with edges and a fine grain, at 8 bits.
fn view(plane: usize, x: usize, y: usize) -> usize {
    let slope = ((x + 2 * y + 20 * plane) % 160).abs_diff(80);
    50 + slope + scramble([plane, x / 11, y / 7]) % 40 + scramble([plane, x, y]) % 6
}

/// A striped box that moves three samples right and one down in each frame.
fn object(format: PictureFormat, frame: usize, plane: usize, x: usize, y: usize) -> Option<usize> {
    let x = x.checked_sub(frame * 3 % format.width()).filter(|&x| x < 20)?;
    let y = y.checked_sub((4 + frame) % format.height()).filter(|&y| y < 14)?;
    Some(220 - 30 * plane - (x + y) % 8 * 9)
}

/// The packets of a clip.
pub(crate) fn encode(config: &EncoderConfig, clip: &[Picture]) -> Vec<Packet> {
    let mut encoder = config.clone().build().unwrap();
    clip.iter().map(|picture| encoder.encode(picture).unwrap()).collect()
}

/// The records of packets, one after another.
pub(crate) fn records(packets: &[Packet]) -> Vec<u8> {
    packets.iter().flat_map(Packet::to_record).collect()
}

/// The packets that sound records hold.
pub(crate) fn packets(records: &[u8]) -> Vec<Packet> {
    let (mut rest, mut header, mut packets) = (Bytes::copy_from_slice(records), None, Vec::new());
    while !rest.is_empty() {
        let head = RecordHead::parse(&rest).unwrap();
        match (head.read(rest.split_to(head.record_len() as usize)).unwrap(), header.take()) {
            (Record::StreamHeader(next), _) => header = Some(next),
            (Record::Frame(packet), Some(header)) => packets.push(packet.with_stream_header(header)),
            (Record::Frame(packet), None) => packets.push(packet),
            _ => {}
        }
    }
    packets
}

/// A decoder for the stream that these packets open.
pub(crate) fn decoder(packets: &[Packet]) -> Decoder {
    Decoder::new(packets[0].stream_header().unwrap()).unwrap()
}

/// A clip's trip through the codec.
pub(crate) struct Trip {
    pub(crate) packets: Vec<Packet>,
    pub(crate) decoded: Vec<Picture>,
}

impl Trip {
    /// The bytes of all records.
    pub(crate) fn bytes(&self) -> usize {
        records(&self.packets).len()
    }

    /// The largest difference of any decoded sample from `clip`.
    pub(crate) fn largest_error(&self, clip: &[Picture]) -> u16 {
        let pairs = self.decoded.iter().zip(clip).flat_map(|(a, b)| samples(a).zip(samples(b)));
        pairs.map(|(a, b)| a.abs_diff(b)).max().unwrap()
    }

    /// The syntax of every packet and a hash of the records and of the pictures, for a snapshot.
    pub(crate) fn dump(&self) -> String {
        let decoder = decoder(&self.packets);
        self.packets.iter().map(|packet| decoder.dump(packet)).chain([self.fingerprint()]).collect()
    }

    /// The size and a hash of the records, and a hash of the pictures, for a snapshot.
    pub(crate) fn fingerprint(&self) -> String {
        let pictures = hash(self.decoded.iter().flat_map(samples).flat_map(u16::to_le_bytes));
        format!("{} bytes, records {}, pictures {pictures}", self.bytes(), hash(records(&self.packets)))
    }
}

/// Codes a clip to records and back, and checks that each picture is the encoder's reconstruction.
pub(crate) fn round_trip(config: &EncoderConfig, clip: &[Picture]) -> Trip {
    let mut encoder = config.clone().build().unwrap();
    let mut decoder = Decoder::new(encoder.stream_header()).unwrap();
    let mut trip = Trip { packets: Vec::new(), decoded: Vec::new() };
    for (number, picture) in clip.iter().enumerate() {
        let packet = encoder.encode(picture).unwrap();
        assert_eq!(packets(&packet.to_record()), std::slice::from_ref(&packet), "frame {number}");
        let decoded = decoder.decode(&packet).unwrap();
        assert_eq!(decoded.integrity, Integrity::Exact, "frame {number}");
        assert!(decoded.picture == encoder.reconstruction(), "frame {number} is not the encoder's");
        trip.decoded.push(decoded.picture.clone());
        trip.packets.push(packet);
    }
    trip
}

/// Checks that neither bytes nor pictures depend on the SIMD level or the thread count.
/// Threads come into play only above 1024 macroblocks, as in 528x512.
pub(crate) fn assert_same_everywhere(config: &EncoderConfig, clip: &[Picture]) {
    let expected = round_trip(config, clip);
    for (simd, threads) in SimdLevel::available().map(|simd| (simd, 1)).chain([(SimdLevel::best(), 3)]) {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let packets = encode(&config.clone().simd(simd), clip);
            assert!(packets == expected.packets, "the bytes differ with {simd} on {threads} threads");
            let mut decoder =
                DecoderConfig::new().simd(simd).build(packets[0].stream_header().unwrap()).unwrap();
            for (packet, picture) in packets.iter().zip(&expected.decoded) {
                let same = decoder.decode(packet).unwrap().picture == picture;
                assert!(same, "the pictures differ with {simd} on {threads} threads");
            }
        });
    }
}

/// Every visible sample, plane by plane.
pub(crate) fn samples(picture: &Picture) -> impl Iterator<Item = u16> {
    let narrow = picture.planes::<u8>().iter().flat_map(|plane| plane.rows()).flatten();
    let wide = picture.planes::<u16>().iter().flat_map(|plane| plane.rows()).flatten();
    narrow.map(|&sample| sample.into()).chain(wide.copied())
}

/// FNV-1a in hexadecimal. A CRC would not do, as records end in their own.
pub(crate) fn hash(bytes: impl IntoIterator<Item = u8>) -> String {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    format!("{:016x}", bytes.into_iter().fold(0xCBF2_9CE4_8422_2325, step))
}

pub(crate) fn luma_psnr(a: &Picture, b: &Picture) -> f64 {
    Distortion::between(SimdLevel::best(), a, b).unwrap().plane(0).psnr()
}

pub(crate) fn sizes(packets: &[Packet]) -> impl Iterator<Item = usize> {
    packets.iter().map(|packet| packet.to_record().len())
}
