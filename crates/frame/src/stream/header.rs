//! The stream header: all that a decoder needs before a frame.

use polyadic_core_math::{
    Alpha, BitDepth, ChromaSiting, ColourRange, ColourTags, Layout, Matrix, PictureFormat, Primaries,
    Transfer,
};
use polyadic_entropy::varint;

use super::Features;
use super::record::{self, HEADER_KIND};
use super::wire::{self, Cursor};
use crate::{
    BayerPattern, ClipInfo, DecodeError, FloatCurve, Interlace, Interleave, Method, Ratio, Signedness,
};

/// The version of the format that this crate writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 1;

// A value's code is its place in its list.
const LAYOUTS: [Layout; 6] =
    [Layout::Grey, Layout::Yuv420, Layout::Yuv422, Layout::Yuv411, Layout::Yuv444, Layout::Rgb];
const ALPHAS: [Alpha; 2] = [Alpha::Absent, Alpha::Present];
const RANGES: [ColourRange; 3] = [ColourRange::Unspecified, ColourRange::Limited, ColourRange::Full];
const SITINGS: [ChromaSiting; 4] =
    [ChromaSiting::Unspecified, ChromaSiting::Left, ChromaSiting::Centre, ChromaSiting::TopLeft];
const INTERLACES: [Interlace; 5] = [
    Interlace::Progressive,
    Interlace::TopFirst,
    Interlace::BottomFirst,
    Interlace::Mixed,
    Interlace::Unspecified,
];

const COLOUR_TAG: u8 = 1;
const ASPECT_TAG: u8 = 2;
const INTERLACE_TAG: u8 = 3;
const BOUND_TAG: u8 = 4;
const CURVE_TAG: u8 = 5;
const BAYER_TAG: u8 = 6;
const ZERO_TAG: u8 = 7;

const MALFORMED: DecodeError = DecodeError::Malformed("the stream header");

/// What a stream says about itself. It is repeated wherever decoding can start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StreamHeader {
    pub(crate) clip: ClipInfo,
    pub(crate) method: Method,
    pub(crate) features: Features,
    pub(crate) max_error: Option<u16>,
    pub(crate) keeps_zero: bool,
}

impl StreamHeader {
    /// The most channels and depth planes that may take turns.
    pub(crate) const LONGEST_PERIOD: u32 = 1024;

    /// The decoded pictures' format, timing and tags.
    pub fn clip(&self) -> &ClipInfo {
        &self.clip
    }

    /// How the pictures are coded.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The most that any decoded sample differs from its source, if the stream promises that.
    pub fn max_error(&self) -> Option<u16> {
        self.max_error
    }

    /// Whether the stream promises that a decoded sample is 0 exactly where its source is.
    pub fn keeps_zero(&self) -> bool {
        self.keeps_zero || self.max_error == Some(0)
    }

    /// Whether the encoder looked ahead, so that a packet may carry later frames, hidden until their turn.
    /// Each packet still decodes to one picture, in order.
    pub fn reorders(&self) -> bool {
        self.method == Method::Transform && self.features.contains(Features::REORDERING)
    }

    /// Appends the header as a record of a file.
    pub fn write_record(&self, out: &mut Vec<u8>) {
        record::write(HEADER_KIND, None, out, |out| out.extend(self.to_bytes()));
    }

    /// The header and its checksum, without a record's framing.
    pub fn to_bytes(&self) -> Vec<u8> {
        let ClipInfo { format, frame_rate, time_base, colour, pixel_aspect, interlace, float_curve, .. } =
            self.clip;
        let mut out = vec![FORMAT_VERSION as u8];
        varint::put(&mut out, self.features.bits());
        out.push(self.method as u8);
        varint::put(&mut out, format.width() as u64);
        varint::put(&mut out, format.height() as u64);
        out.extend([
            code(&LAYOUTS, format.layout()),
            code(&ALPHAS, format.alpha()),
            format.depth().bits() as u8,
        ]);
        put_ratio(&mut out, frame_rate);
        put_ratio(&mut out, time_base);
        if self.features.contains(Features::INTERLEAVE) {
            varint::put(&mut out, self.clip.interleave.channels().into());
            varint::put(&mut out, self.clip.interleave.planes().into());
        }
        if colour != ColourTags::default() {
            let (range, siting) = (code(&RANGES, colour.range), code(&SITINGS, colour.siting));
            let fields = [range, siting, colour.matrix.0, colour.primaries.0, colour.transfer.0];
            put_tag(&mut out, COLOUR_TAG, |out| out.extend(fields));
        }
        if let Some(aspect) = pixel_aspect {
            put_tag(&mut out, ASPECT_TAG, |out| put_ratio(out, aspect));
        }
        if interlace != Interlace::default() {
            put_tag(&mut out, INTERLACE_TAG, |out| out.push(code(&INTERLACES, interlace)));
        }
        if let Some(bound) = self.max_error {
            put_tag(&mut out, BOUND_TAG, |out| varint::put(out, bound.into()));
        }
        if let Some(curve) = float_curve {
            let bytes = [curve.toe(), curve.peak()].map(f32::to_le_bytes);
            put_tag(&mut out, CURVE_TAG, |out| out.extend(bytes.as_flattened()));
        }
        if let Some(pattern) = self.clip.bayer {
            put_tag(&mut out, BAYER_TAG, |out| out.push(code(BayerPattern::ALL, pattern)));
        }
        if self.keeps_zero {
            put_tag(&mut out, ZERO_TAG, |_| {});
        }
        wire::seal(&mut out, 0);
        out
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DecodeError> {
        Self::read(Cursor(wire::unseal(bytes).ok_or(MALFORMED)?)).map_err(|error| match error {
            DecodeError::Unsupported { .. } => error,
            _ => MALFORMED,
        })
    }

    fn read(mut cursor: Cursor<'_>) -> Result<Self, DecodeError> {
        let version = cursor.varint()?;
        if version != FORMAT_VERSION.into() {
            return Err(DecodeError::Unsupported { feature: "format version", value: version });
        }
        let features = Features::from_bits(cursor.varint()?)?;
        let method = known(Method::ALL, "method", &mut cursor)?;
        let (width, height) = (cursor.small()?, cursor.small()?);
        let (layout, alpha) =
            (known(&LAYOUTS, "layout", &mut cursor)?, known(&ALPHAS, "alpha", &mut cursor)?);
        let depth = BitDepth::new(cursor.byte()?.into()).map_err(|_| MALFORMED)?;
        let format = PictureFormat::new(width, height, layout, depth).map_err(|_| MALFORMED)?;
        let mut clip = ClipInfo::new(format.with_alpha(alpha));
        (clip.frame_rate, clip.time_base) = (ratio(&mut cursor)?, ratio(&mut cursor)?);
        if features.contains(Features::SIGNED) {
            clip.signedness = Signedness::Signed;
        }
        if features.contains(Features::INTERLEAVE) {
            let interleave = Interleave::new(cursor.small()?, cursor.small()?);
            clip.interleave =
                interleave.filter(|turns| turns.period() <= Self::LONGEST_PERIOD).ok_or(MALFORMED)?;
        }
        if features.contains(Features::MOSAIC) && clip.format.plane_count() > 1 {
            return Err(MALFORMED);
        }
        let mut header = Self { clip, method, features, max_error: None, keeps_zero: false };
        while !cursor.0.is_empty() {
            let (tag, len) = (cursor.byte()?, cursor.small()?);
            header.read_tag(tag, Cursor(cursor.take(len)?))?;
        }
        Ok(header)
    }

    /// No tag changes the decoded samples, so those of a later version are passed over.
    fn read_tag(&mut self, tag: u8, mut value: Cursor<'_>) -> Result<(), DecodeError> {
        fn or_default<T: Copy + Default>(list: &[T], code: u8) -> T {
            list.get(usize::from(code)).copied().unwrap_or_default()
        }
        match tag {
            COLOUR_TAG => {
                let [range, siting, matrix, primaries, transfer] = value.array()?;
                let colour = &mut self.clip.colour;
                (colour.range, colour.siting) = (or_default(&RANGES, range), or_default(&SITINGS, siting));
                colour.matrix = Matrix(matrix);
                (colour.primaries, colour.transfer) = (Primaries(primaries), Transfer(transfer));
            }
            ASPECT_TAG => self.clip.pixel_aspect = Some(ratio(&mut value)?),
            INTERLACE_TAG => self.clip.interlace = or_default(&INTERLACES, value.byte()?),
            BOUND_TAG => self.max_error = Some(value.small()?),
            CURVE_TAG => {
                let [toe, peak] = [value.array()?, value.array()?].map(f32::from_le_bytes);
                self.clip.float_curve = Some(FloatCurve::new(toe, peak).ok_or(MALFORMED)?);
            }
            BAYER_TAG if self.clip.format.plane_count() == 1 => {
                self.clip.bayer = BayerPattern::ALL.get(usize::from(value.byte()?)).copied();
            }
            ZERO_TAG => self.keeps_zero = true,
            _ => {}
        }
        Ok(())
    }
}

fn code<T: PartialEq>(list: &[T], value: T) -> u8 {
    list.iter().position(|listed| *listed == value).unwrap_or(0) as u8
}

fn known<T: Copy>(list: &[T], feature: &'static str, cursor: &mut Cursor<'_>) -> Result<T, DecodeError> {
    let code = cursor.byte()?;
    list.get(usize::from(code)).copied().ok_or(DecodeError::Unsupported { feature, value: code.into() })
}

fn put_ratio(out: &mut Vec<u8>, ratio: Ratio) {
    varint::put(out, ratio.numerator().into());
    varint::put(out, ratio.denominator().into());
}

fn ratio(cursor: &mut Cursor<'_>) -> Result<Ratio, DecodeError> {
    Ratio::new(cursor.small()?, cursor.small()?).ok_or(MALFORMED)
}

fn put_tag(out: &mut Vec<u8>, tag: u8, value: impl FnOnce(&mut Vec<u8>)) {
    out.extend([tag, 0]);
    let start = out.len();
    value(out);
    out[start - 1] = (out.len() - start) as u8;
}
