//! Drawing: on the whole map in its pixels, and on a panel in the picture's samples.

use std::convert::Infallible;

use embedded_graphics::mono_font::{MonoTextStyle, iso_8859_1::FONT_8X13};
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Line, PrimitiveStyle, Rectangle};
use embedded_graphics::text::{Baseline, Text};
use polyadic_core_math::{BitDepth, Layout, Picture, PictureFormat};

use crate::Result;

pub(super) type Colour = [u8; 3];

pub(super) const WHITE: Colour = [255; 3];
const PAPER: u16 = 24;
/// A smaller picture is enlarged until its longer side has this many pixels.
const SMALLEST_PANEL: usize = 640;
/// Panels are reduced until this holds them, which leaves room for margins and legends.
const LARGEST_PANELS: usize = 15_000;

/// `colour` laid over `under` with an opacity in percent.
pub(super) fn blend(under: Colour, colour: Colour, opacity: u16) -> Colour {
    [0, 1, 2]
        .map(|at| ((u16::from(under[at]) * (100 - opacity) + u16::from(colour[at]) * opacity) / 100) as u8)
}

/// How the samples of a picture fall on the pixels of a panel.
#[derive(Debug, Clone, Copy)]
pub(super) struct View {
    size: (usize, usize),
    enlargement: usize,
    reduction: usize,
}

impl View {
    pub(super) fn fitting(format: PictureFormat, panels: usize) -> Self {
        let (width, height) = (format.width(), format.height());
        let enlargement = SMALLEST_PANEL.div_ceil(width.max(height));
        Self {
            size: (width, height),
            enlargement,
            reduction: (width * panels).max(height).div_ceil(LARGEST_PANELS),
        }
    }

    fn pixels(self, samples: usize) -> usize {
        (samples * self.enlargement).div_ceil(self.reduction)
    }

    pub(super) fn width(self) -> usize {
        self.pixels(self.size.0)
    }

    pub(super) fn height(self) -> usize {
        self.pixels(self.size.1)
    }
}

pub(super) struct Canvas(Picture);

impl Canvas {
    pub(super) fn new(width: usize, height: usize) -> Result<Self> {
        let format = PictureFormat::new(width, height, Layout::Rgb, BitDepth::EIGHT)?;
        Ok(Self(Picture::from_fn(format, |_, _, _| PAPER)))
    }

    pub(super) fn into_picture(self) -> Picture {
        self.0
    }

    /// Changes one pixel, if it lies on the canvas.
    pub(super) fn paint(&mut self, x: usize, y: usize, change: impl FnOnce(Colour) -> Colour) {
        let inside = x < self.0.format().width() && y < self.0.format().height();
        if let (true, [red, green, blue]) = (inside, self.0.planes_mut::<u8>()) {
            let (red, green, blue) =
                (&mut red.row_mut(y)[x], &mut green.row_mut(y)[x], &mut blue.row_mut(y)[x]);
            [*red, *green, *blue] = change([*red, *green, *blue]);
        }
    }

    pub(super) fn text(&mut self, text: &str, left: usize, top: usize) {
        let style = MonoTextStyle::new(&FONT_8X13, Rgb888::new(230, 230, 230));
        let Ok(_) = Text::with_baseline(text, point((left, top)), style, Baseline::Top).draw(self);
    }

    /// A panel whose top left is at `origin`, filled with the backdrop `grey`.
    pub(super) fn layer(&mut self, view: View, origin: (usize, usize), grey: &Picture) -> Layer<'_> {
        let sample = |pixel: usize| pixel * view.reduction / view.enlargement;
        for (x, y) in (0..view.height()).flat_map(|y| (0..view.width()).map(move |x| (x, y))) {
            // Dimmed, so that white marks stand out everywhere.
            let level = grey.sample(0, sample(x), sample(y)).unwrap_or(0) * 3 / 4;
            self.paint(origin.0 + x, origin.1 + y, |_| [level as u8; 3]);
        }
        Layer { canvas: self, view, origin }
    }
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        Size::new(self.0.format().width() as u32, self.0.format().height() as u32)
    }
}

impl DrawTarget for Canvas {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        for Pixel(at, colour) in pixels {
            self.paint(at.x as usize, at.y as usize, |_| [colour.r(), colour.g(), colour.b()]);
        }
        Ok(())
    }
}

fn point((x, y): (usize, usize)) -> Point {
    Point::new(x as i32, y as i32)
}

/// One panel. Places and sizes are in the picture's luma samples, and what lies outside is cut off.
pub(super) struct Layer<'a> {
    canvas: &'a mut Canvas,
    view: View,
    origin: (usize, usize),
}

impl Layer<'_> {
    /// The size of a block, less what lies outside the picture.
    pub(super) fn visible(&self, (x, y): (usize, usize), (width, height): (usize, usize)) -> (usize, usize) {
        (width.min(self.view.size.0.saturating_sub(x)), height.min(self.view.size.1.saturating_sub(y)))
    }

    /// The picture's luma samples.
    pub(super) fn area(&self) -> usize {
        self.view.size.0 * self.view.size.1
    }

    fn pixel(&self, (x, y): (usize, usize)) -> (usize, usize) {
        (self.origin.0 + self.view.pixels(x), self.origin.1 + self.view.pixels(y))
    }

    /// Lays a colour over a block. Its top and left edges get the second opacity, which draws the grid.
    pub(super) fn tint(
        &mut self,
        at: (usize, usize),
        size: (usize, usize),
        colour: Colour,
        [inside, edge]: [u16; 2],
    ) {
        let (width, height) = self.visible(at, size);
        let ((left, top), (right, bottom)) = (self.pixel(at), self.pixel((at.0 + width, at.1 + height)));
        for (x, y) in (top..bottom).flat_map(|y| (left..right).map(move |x| (x, y))) {
            let opacity = if x == left || y == top { edge } else { inside };
            self.canvas.paint(x, y, |under| blend(under, colour, opacity));
        }
    }

    /// A line from a dot at `from` along a vector in quarter samples.
    pub(super) fn vector(&mut self, from: (usize, usize), (right, down): (i32, i32)) {
        let View { enlargement, reduction, .. } = self.view;
        let pixels =
            |quarters: i32| (f64::from(quarters) * enlargement as f64 / (4 * reduction) as f64).round();
        let reach = |quarters| pixels(quarters).clamp(-16384.0, 16384.0) as i32;
        let (start, style) = (point(self.pixel(from)), PrimitiveStyle::with_stroke(Rgb888::WHITE, 1));
        let panel = Rectangle::new(
            point(self.origin),
            Size::new(self.view.width() as u32, self.view.height() as u32),
        );
        let mut panel = self.canvas.clipped(&panel);
        let Ok(()) = Line::new(start, start + Point::new(reach(right), reach(down)))
            .into_styled(style)
            .draw(&mut panel);
        let Ok(()) = panel.fill_solid(&Rectangle::with_center(start, Size::new_equal(2)), Rgb888::WHITE);
    }
}
