//! What a picture's samples mean. Code points are those of ITU-T H.273.

/// The span of sample values between black and white.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum ColourRange {
    /// Not stated; YCbCr is then taken as limited.
    #[default]
    Unspecified,
    /// 16 to 235 for luma at 8 bits.
    Limited,
    /// Every value of the depth.
    Full,
}

/// Where subsampled chroma sits among the luma samples.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChromaSiting {
    /// Not stated.
    #[default]
    Unspecified,
    /// Level with the left column, between the rows, as in MPEG-2.
    Left,
    /// In the middle, as in JPEG.
    Centre,
    /// On the top left sample.
    TopLeft,
}

macro_rules! code_point {
    ($(#[$doc:meta])* $name:ident { $($(#[$const_doc:meta])* $constant:ident = $code:expr,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub struct $name(pub u8);

        impl $name {
            /// Not stated.
            pub const UNSPECIFIED: Self = Self(2);
            $($(#[$const_doc])* pub const $constant: Self = Self($code);)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self::UNSPECIFIED
            }
        }
    };
}

code_point! {
    /// The matrix between RGB and YCbCr, as an H.273 code point.
    Matrix {
        /// BT.709.
        BT709 = 1,
        /// BT.601.
        BT601 = 6,
        /// BT.2020, non-constant luminance.
        BT2020 = 9,
    }
}

code_point! {
    /// The colour primaries, as an H.273 code point.
    Primaries {
        /// BT.709 and sRGB.
        BT709 = 1,
        /// BT.2020.
        BT2020 = 9,
    }
}

code_point! {
    /// The transfer function, as an H.273 code point.
    Transfer {
        /// BT.709.
        BT709 = 1,
        /// sRGB.
        SRGB = 13,
        /// Perceptual quantiser, SMPTE ST 2084.
        PQ = 16,
    }
}

/// The colour tags that travel with a clip. The default states nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ColourTags {
    /// Full or limited range.
    pub range: ColourRange,
    /// The YCbCr matrix.
    pub matrix: Matrix,
    /// The primaries.
    pub primaries: Primaries,
    /// The transfer function.
    pub transfer: Transfer,
    /// The position of chroma samples.
    pub siting: ChromaSiting,
}
