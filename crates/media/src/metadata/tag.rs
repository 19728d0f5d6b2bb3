//! The numbers of the TIFF tags in use, and of some of their values. Most are those of TIFF 6.0, section 8.

pub(crate) const NEW_SUBFILE_TYPE: u16 = 254;
pub(crate) const SUBFILE_TYPE: u16 = 255;
pub(crate) const IMAGE_WIDTH: u16 = 256;
pub(crate) const IMAGE_LENGTH: u16 = 257;
pub(crate) const BITS_PER_SAMPLE: u16 = 258;
pub(crate) const COMPRESSION: u16 = 259;
pub(crate) const PHOTOMETRIC: u16 = 262;
pub(crate) const FILL_ORDER: u16 = 266;
pub(crate) const IMAGE_DESCRIPTION: u16 = 270;
pub(crate) const STRIP_OFFSETS: u16 = 273;
pub(crate) const ORIENTATION: u16 = 274;
pub(crate) const SAMPLES_PER_PIXEL: u16 = 277;
pub(crate) const ROWS_PER_STRIP: u16 = 278;
pub(crate) const STRIP_BYTE_COUNTS: u16 = 279;
pub(crate) const MAX_SAMPLE_VALUE: u16 = 281;
pub(crate) const X_RESOLUTION: u16 = 282;
pub(crate) const Y_RESOLUTION: u16 = 283;
pub(crate) const PLANAR_CONFIGURATION: u16 = 284;
pub(crate) const RESOLUTION_UNIT: u16 = 296;
pub(crate) const PREDICTOR: u16 = 317;
pub(crate) const COLOUR_MAP: u16 = 320;
pub(crate) const TILE_WIDTH: u16 = 322;
pub(crate) const TILE_LENGTH: u16 = 323;
pub(crate) const TILE_OFFSETS: u16 = 324;
pub(crate) const TILE_BYTE_COUNTS: u16 = 325;
pub(crate) const SUB_IFDS: u16 = 330;
pub(crate) const EXTRA_SAMPLES: u16 = 338;
pub(crate) const SAMPLE_FORMAT: u16 = 339;
pub(crate) const JPEG_TABLES: u16 = 347;
pub(crate) const YCBCR_SUBSAMPLING: u16 = 530;
/// SGI's count of the slices in one page.
pub(crate) const IMAGE_DEPTH: u16 = 32997;
/// TIFF/EP's and DNG's colour filters: 0 is red, 1 green and 2 blue.
pub(crate) const CFA_PATTERN: u16 = 33422;
/// MetaMorph's STK has a value of this tag for each plane of its one directory.
pub(crate) const METAMORPH_PLANES: u16 = 33629;

/// Values of [`PHOTOMETRIC`].
pub(crate) mod photometric {
    pub(crate) const WHITE_IS_ZERO: u64 = 0;
    pub(crate) const BLACK_IS_ZERO: u64 = 1;
    pub(crate) const RGB: u64 = 2;
    pub(crate) const PALETTE: u64 = 3;
    pub(crate) const CMYK: u64 = 5;
    pub(crate) const YCBCR: u64 = 6;
    pub(crate) const CIELAB: u64 = 8;
    pub(crate) const ITULAB: u64 = 10;
    pub(crate) const LOG_L: u64 = 32844;
    pub(crate) const LOG_LUV: u64 = 32845;
}

/// The value of [`PLANAR_CONFIGURATION`] for a plane after a plane.
pub(crate) const SEPARATE_PLANES: u64 = 2;
/// The value of [`EXTRA_SAMPLES`] for alpha that is not premultiplied.
pub(crate) const UNASSOCIATED_ALPHA: u64 = 2;
/// The value of [`SAMPLE_FORMAT`] for two's complement.
pub(crate) const SIGNED_INTEGER: u64 = 2;
