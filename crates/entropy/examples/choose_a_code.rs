//! Sizes a sensor's readings in several codes without coding them, then sends them in the smallest
//! and shows how far a flipped bit reaches.

use polyadic_entropy::adaptive_base::AdaptiveBaseCode;
use polyadic_entropy::range::RangeCode;
use polyadic_entropy::{PartsReader, PartsWriter};

const BITS: u32 = 12;

fn main() {
    // A slow drift with a little jitter.
    let readings: Vec<u16> = (0..1024).map(|at| 2000 + at / 9 + at * 7 % 5).collect();
    println!("plain: {} bits", readings.len() * BITS as usize);
    println!("adaptive base: {} bits", AdaptiveBaseCode::new(BITS).size(&readings).bits());

    let candidates = [8, 16, 32, 64].map(|row| (row, RangeCode::new(BITS).with_shape(8, row)));
    let mut best = candidates[0].1;
    for (row, code) in candidates {
        let size = code.size(&readings);
        println!("range, rows of {row}: {} service + {} information bits", size.service, size.information);
        if size.bits() < best.size(&readings).bits() {
            best = code;
        }
    }

    let mut parts = PartsWriter::new();
    best.write(&readings, &mut parts);
    assert_eq!(parts.size(), best.size(&readings));
    let (service, mut information) = parts.into_bytes();

    let mut received = vec![0; readings.len()];
    best.read(&mut PartsReader::new(&service, &information), &mut received);
    assert_eq!(received, readings);

    information[100] ^= 0x10;
    best.read(&mut PartsReader::new(&service, &information), &mut received);
    let spoiled = readings.iter().zip(&received).filter(|(sent, got)| sent != got).count();
    println!("one flipped bit spoils {spoiled} of {} readings, all in one number", readings.len());
}
