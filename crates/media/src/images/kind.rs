//! The image formats, by their first bytes and by extension.

/// A format for still images.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ImageKind {
    Png,
    Bmp,
    Pnm,
    Tiff,
    Jpeg,
    OpenExr,
    Radiance,
}

impl ImageKind {
    pub(crate) fn sniff(head: &[u8]) -> Option<Self> {
        match head {
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Self::Tiff),
            [b'P', b'1'..=b'7', space, ..] if space.is_ascii_whitespace() => Some(Self::Pnm),
            [0x76, 0x2f, 0x31, 0x01, ..] => Some(Self::OpenExr),
            _ if head.starts_with(b"#?RADIANCE") || head.starts_with(b"#?RGBE") => Some(Self::Radiance),
            // Text can begin with "BM" too, but the size of a bitmap's header has zeros in it.
            [b'B', b'M', ..] if head.get(15..18) == Some(&[0; 3]) => Some(Self::Bmp),
            _ => None,
        }
    }

    pub(crate) fn from_extension(extension: &str) -> Option<Self> {
        match extension {
            "png" => Some(Self::Png),
            "bmp" => Some(Self::Bmp),
            "pnm" | "pbm" | "pgm" | "ppm" | "pam" => Some(Self::Pnm),
            "tif" | "tiff" => Some(Self::Tiff),
            "jpg" | "jpeg" => Some(Self::Jpeg),
            "exr" => Some(Self::OpenExr),
            "hdr" => Some(Self::Radiance),
            _ => None,
        }
    }

    /// Whether the format holds floating-point light.
    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::OpenExr | Self::Radiance)
    }
}
