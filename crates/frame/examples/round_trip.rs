//! Codes a clip into records, spoils one byte, and decodes what is left.

use std::error::Error;

use bytes::Bytes;
use polyadic_frame::stream::{Record, RecordHead, find_record};
use polyadic_frame::{BitDepth, ClipInfo, Decoder, EncoderConfig, Layout, Picture, PictureFormat};

/// A textured wall, and a bright square that crosses it.
fn scene(format: PictureFormat, frame: usize) -> Picture {
    let on_square = |x: usize, y: usize| (8 * frame..8 * frame + 24).contains(&x) && (40..64).contains(&y);
    Picture::from_fn(format, |_, x, y| if on_square(x, y) { 235 } else { (60 + x / 2 + x * y % 13) as u16 })
}

fn main() -> Result<(), Box<dyn Error>> {
    let format = PictureFormat::new(160, 120, Layout::Grey, BitDepth::EIGHT)?;
    let mut encoder = EncoderConfig::new(ClipInfo::new(format)).max_error(1).keyint(6).build()?;
    let mut file = Vec::new();
    for frame in 0..10 {
        encoder.encode(&scene(format, frame))?.write_record(&mut file);
        if frame == 2 {
            let in_its_slice = file.len() - 10;
            file[in_its_slice] ^= 0x10;
        }
    }
    println!("{} bytes for {} of samples", file.len(), 10 * format.byte_count());

    let (mut rest, mut decoder) = (Bytes::from(file), None);
    while let Some(start) = find_record(&rest) {
        let head = RecordHead::parse(&rest[start..])?;
        match (head.read(rest.slice(start..))?, &mut decoder) {
            (Record::StreamHeader(header), None) => decoder = Some(Decoder::new(&header)?),
            (Record::Frame(packet), Some(decoder)) => {
                println!("frame {}: {:?}", packet.header().number(), decoder.decode(&packet)?.integrity);
            }
            _ => {}
        }
        rest = rest.slice(start + usize::try_from(head.record_len())?..);
    }
    Ok(())
}
