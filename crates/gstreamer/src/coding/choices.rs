//! The properties that take one of several names, and the library's value for each.

use gst::glib;
use polyadic_frame::{self as frame, Layout};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstPolyadicMethod")]
pub(crate) enum Method {
    #[default]
    Auto,
    Transform,
    Bounded,
    Classic,
    ClassicBackground,
    Aperture,
    EigenPalette,
}

impl Method {
    pub(super) fn get(self) -> Option<frame::Method> {
        match self {
            Self::Auto => None,
            Self::Transform => Some(frame::Method::Transform),
            Self::Bounded => Some(frame::Method::Bounded),
            Self::Classic => Some(frame::Method::Classic),
            Self::ClassicBackground => Some(frame::Method::ClassicBackground),
            Self::Aperture => Some(frame::Method::Aperture),
            Self::EigenPalette => Some(frame::Method::EigenPalette),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstPolyadicSpeed")]
pub(crate) enum Speed {
    Fast,
    #[default]
    Medium,
    Slow,
}

impl Speed {
    pub(super) fn get(self) -> frame::Speed {
        match self {
            Self::Fast => frame::Speed::Fast,
            Self::Medium => frame::Speed::Medium,
            Self::Slow => frame::Speed::Slow,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstPolyadicChroma")]
pub(crate) enum Chroma {
    #[default]
    Auto,
    #[enum_value(name = "4:4:4", nick = "444")]
    Yuv444,
    #[enum_value(name = "4:2:2", nick = "422")]
    Yuv422,
    #[enum_value(name = "4:2:0", nick = "420")]
    Yuv420,
    #[enum_value(name = "4:1:1", nick = "411")]
    Yuv411,
    Grey,
    Rgb,
}

impl Chroma {
    pub(super) fn get(self) -> Option<Layout> {
        match self {
            Self::Auto => None,
            Self::Yuv444 => Some(Layout::Yuv444),
            Self::Yuv422 => Some(Layout::Yuv422),
            Self::Yuv420 => Some(Layout::Yuv420),
            Self::Yuv411 => Some(Layout::Yuv411),
            Self::Grey => Some(Layout::Grey),
            Self::Rgb => Some(Layout::Rgb),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstPolyadicWallClock")]
pub(crate) enum WallClock {
    #[default]
    Auto,
    Now,
    Off,
}

impl WallClock {
    pub(super) fn get(self, delivery: super::Delivery) -> frame::WallClock {
        match (self, delivery) {
            (Self::Now, _) | (Self::Auto, super::Delivery::Live) => frame::WallClock::Now,
            _ => frame::WallClock::Off,
        }
    }
}
