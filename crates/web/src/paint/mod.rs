//! From a frame's samples to the sRGB pixels of a canvas.

mod light;
mod mosaic;

use polyadic_core_math::colour::{Converter, YCbCr};
use polyadic_frame::{Alpha, BitDepth, ClipInfo, Layout, Matrix, Picture, PictureFormat, Plane, Sample};
use polyadic_media::Result;
use polyadic_media::player::Look;
use wasm_bindgen::prelude::*;

use self::light::Light;
use crate::host::{Failure, Levels, Pixels};
use crate::shot::Shot;

/// H.273's matrix of SMPTE ST 240, which is BT.709's to within a percent.
const SMPTE_240: Matrix = Matrix(7);

/// Paints frames, and keeps its tables and buffers for as long as their kind stays the same.
#[wasm_bindgen]
#[derive(Default)]
pub struct Painter(Option<Palette>);

#[wasm_bindgen]
impl Painter {
    /// A painter that has seen no frame.
    #[wasm_bindgen(constructor)]
    pub fn new() -> Painter {
        Self::default()
    }

    /// Fills `pixels` with the frame's, each the bytes R, G, B and A. `levels` apply to deep grey alone.
    pub fn paint(&mut self, shot: &Shot, pixels: &Pixels, levels: Option<Levels>) -> Result<(), Failure> {
        let palette = match &mut self.0 {
            Some(palette) if (palette.clip, palette.look) == (shot.clip, shot.look) => palette,
            slot => slot.insert(Palette::new(shot.clip, shot.look)),
        };
        pixels.set(&match shot.clip.format.depth() {
            BitDepth::EIGHT => palette.paint::<u8>(shot, None),
            _ => palette.paint::<u16>(shot, levels.filter(|_| shot.is_deep_grey())),
        }?);
        Ok(())
    }
}

/// How the pictures of one clip are painted.
struct Palette {
    clip: ClipInfo,
    look: Look,
    converter: Converter,
    /// Absent where the samples are shown as sRGB.
    light: Option<Light>,
    /// The last picture that was converted, for its memory.
    rgb: Option<Picture>,
    /// For grey: the screen's level for each sample.
    greys: Vec<u8>,
}

impl Palette {
    fn new(clip: ClipInfo, look: Look) -> Self {
        let mut tags = clip.colour;
        if YCbCr::new(tags.matrix, tags.range, clip.format.depth()).is_err() {
            tags.matrix = if tags.matrix == SMPTE_240 { Matrix::BT709 } else { Matrix::BT601 };
        }
        Self {
            clip,
            look,
            converter: Converter::new(tags),
            light: Light::of(&clip),
            rgb: None,
            greys: Vec::new(),
        }
    }

    fn paint<T: Sample>(&mut self, shot: &Shot, levels: Option<Levels>) -> Result<Vec<u32>> {
        let shown;
        let (mut pixels, picture) = if self.clip.format.layout() == Layout::Grey {
            (self.grey::<T>(shot, levels)?, &shot.picture)
        } else if self.look.is_plain() {
            (self.colour::<T>(&shot.picture)?, &shot.picture)
        } else {
            shown = self.look.apply(&shot.picture);
            (self.colour::<T>(&shown)?, &shown)
        };
        let format = picture.format();
        if let (Alpha::Present, Some(alpha)) = (format.alpha(), picture.planes::<T>().last()) {
            let narrow = narrower(format.depth());
            for (pixel, &alpha) in pixels.iter_mut().zip(alpha.rows().flatten()) {
                *pixel = *pixel & !OPAQUE | u32::from(narrow(alpha)) << 24;
            }
        }
        Ok(pixels)
    }

    fn colour<T: Sample>(&mut self, picture: &Picture) -> Result<Vec<u32>> {
        let format = picture.format().with_layout(Layout::Rgb).with_alpha(Alpha::Absent);
        let kept = self.rgb.take().filter(|rgb| rgb.format() == format);
        let rgb = self.rgb.insert(kept.unwrap_or_else(|| Picture::new(format)));
        self.converter.convert(picture, rgb)?;
        let narrow = narrower(format.depth());
        Ok(match &self.light {
            Some(light) => interleave::<T>(rgb.planes(), |pixel| light.show(pixel.map(T::to_i32))),
            None => interleave::<T>(rgb.planes(), |[r, g, b]| [narrow(r), narrow(g), narrow(b)]),
        })
    }

    fn grey<T: Sample>(&mut self, shot: &Shot, levels: Option<Levels>) -> Result<Vec<u32>> {
        if self.greys.is_empty() {
            self.greys = self.ramp::<T>()?;
        }
        let windowed = levels.map(|levels| window(shot, &levels, &self.greys));
        let table = windowed.as_ref().unwrap_or(&self.greys);
        let level = |sample: i32| table.get(sample as usize).copied().unwrap_or(u8::MAX);
        let Some(plane) = shot.picture.planes::<T>().first() else { return Ok(Vec::new()) };
        let mut pixels = Vec::with_capacity(plane.width() * plane.height());
        for (y, row) in plane.rows().enumerate() {
            match self.clip.bayer {
                Some(pattern) => {
                    pixels.extend(mosaic::row(plane, pattern, y).map(|rgb| pack(rgb.map(level))))
                }
                None => pixels.extend(row.iter().map(|sample| pack([level(sample.to_i32()); 3]))),
            }
        }
        Ok(pixels)
    }

    /// Paints a picture that holds every sample once, which gives the level of each.
    fn ramp<T: Sample>(&mut self) -> Result<Vec<u8>> {
        const WIDTH: usize = 256;
        let depth = self.clip.format.depth();
        let format = PictureFormat::new(WIDTH, (1 << depth.bits()) / WIDTH, Layout::Grey, depth)?;
        let ramp = self.look.apply(&Picture::from_fn(format, |_, x, y| (y * WIDTH + x) as u16));
        Ok(self.colour::<T>(&ramp)?.into_iter().map(|pixel| pixel.to_le_bytes()[1]).collect())
    }
}

/// The level of each sample under a window, which runs the same way as the `usual` levels do.
fn window(shot: &Shot, levels: &Levels, usual: &[u8]) -> Vec<u8> {
    let (black, width) = (levels.black(), levels.white() - levels.black());
    let inversion = if usual.first() > usual.last() { u8::MAX } else { 0 };
    let level = |sample| ((shot.number(sample) as f32 - black) / width * 255.0 + 0.5) as u8 ^ inversion;
    (0..usual.len()).map(level).collect()
}

const OPAQUE: u32 = 0xFF << 24;

fn pack([red, green, blue]: [u8; 3]) -> u32 {
    u32::from(red) | u32::from(green) << 8 | u32::from(blue) << 16 | OPAQUE
}

/// Scales a sample to 8 bits.
fn narrower<T: Sample>(depth: BitDepth) -> impl Fn(T) -> u8 {
    const FRACTION_BITS: u32 = 22;
    let scale = (255 << FRACTION_BITS) / i32::from(depth.max_sample());
    move |sample| match size_of::<T>() {
        1 => sample.to_i32() as u8,
        _ => {
            (sample.to_i32().wrapping_mul(scale).wrapping_add(1 << (FRACTION_BITS - 1)) >> FRACTION_BITS)
                as u8
        }
    }
}

fn interleave<T: Sample>(planes: &[Plane<T>], show: impl Fn([T; 3]) -> [u8; 3]) -> Vec<u32> {
    let [red, green, blue] = planes else { return Vec::new() };
    let mut pixels = Vec::with_capacity(red.width() * red.height());
    for ((red, green), blue) in red.rows().zip(green.rows()).zip(blue.rows()) {
        pixels.extend(red.iter().zip(green).zip(blue).map(|((&r, &g), &b)| pack(show([r, g, b]))));
    }
    pixels
}
