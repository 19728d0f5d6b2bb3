//! Pins a bitstream with insta, so that a change to it shows as a readable difference.
//!
//! `cargo run -p polyadic-frame --example snapshot` prints the syntax of a tiny clip, and `cargo test`
//! with the same arguments compares it with the snapshot. `cargo insta review` accepts a change.

use std::error::Error;

use polyadic_frame::{BitDepth, ClipInfo, Decoder, EncoderConfig, Layout, Picture, PictureFormat};

/// Codes a dot that crosses a ramp and stops, and describes each packet.
fn syntax() -> Result<String, Box<dyn Error>> {
    let format = PictureFormat::new(32, 16, Layout::Grey, BitDepth::EIGHT)?;
    let mut encoder = EncoderConfig::new(ClipInfo::new(format)).max_error(0).build()?;
    let decoder = Decoder::new(encoder.stream_header())?;
    let mut text = String::new();
    for dot in [(4, 8), (8, 8), (8, 8)] {
        let picture = Picture::from_fn(format, |_, x, y| if (x, y) == dot { 255 } else { (x + y) as u16 });
        text += &decoder.dump(&encoder.encode(&picture)?);
    }
    Ok(text)
}

fn main() -> Result<(), Box<dyn Error>> {
    print!("{}", syntax()?);
    Ok(())
}

#[test]
fn the_bitstream_is_unchanged() -> Result<(), Box<dyn Error>> {
    insta::assert_snapshot!(syntax()?, @"
    frame 0 key time 0 slices 1
      slice band 0 macroblocks 0..2 data 51 bytes
        bound 0 shift 0
        macroblock 0 plane 0 slot 11 background replaced bits 314
        macroblock 1 plane 0 slot 11 background replaced bits 78
    frame 1 predicted time 1 slices 1
      slice band 0 macroblocks 0..2 data 19 bytes
        bound 0 shift 0
        macroblock 0 plane 0 slot 6 background blended 1/2 bits 139
    frame 2 predicted time 2 slices 0
    ");
    Ok(())
}
