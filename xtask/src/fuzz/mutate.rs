//! Ways to spoil bytes.

use crate::random::Random;

/// What parsers trip over: extreme bytes and varints, and extreme numbers in text.
const TOKENS: [&[u8]; 12] = [
    b"\0",
    b"\xFF",
    b"\x7F",
    b"\x80",
    b"\xFF\xFF\xFF\xFF\x0F",
    b"\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x01",
    b"0",
    b"-1",
    b"16385",
    b"18446744073709551615",
    b" ",
    b"\n",
];

/// Makes a few changes after the first `kept` bytes.
pub(super) fn mutate(bytes: &mut Vec<u8>, kept: usize, random: &mut Random) {
    let kept = kept.min(bytes.len());
    for _ in 0..=random.below(2) * random.below(6) {
        // Headers and service parts stand first, and steer the most.
        let reach = if random.one_in(2) { 48 } else { usize::MAX };
        let at = kept + random.below((bytes.len() - kept).min(reach));
        let longest = 1 << random.below(9);
        let run = at..bytes.len().min(at + 1 + random.below(longest));
        match random.below(10) {
            0..=2 => bytes[run].iter_mut().take(1).for_each(|byte| *byte ^= 1 << random.below(8)),
            3 => bytes[run].fill_with(|| random.word() as u8),
            4 => bytes[run].fill(*random.pick(&[0, 0xFF])),
            5 => bytes[at..].iter_mut().zip(*random.pick(&TOKENS)).for_each(|(byte, new)| *byte = *new),
            6 => drop(bytes.splice(at..at, random.pick(&TOKENS).iter().copied())),
            7 => drop(bytes.drain(run)),
            8 => {
                let (copy, to) = (bytes[run].to_vec(), kept + random.below(bytes.len() - kept));
                bytes.splice(to..to, copy);
            }
            _ => bytes.truncate(at),
        }
    }
}

/// Changes what a checksum covers and mends the checksum, so that the change reaches the parser behind it.
pub(super) fn mutate_sealed(sealed: &[u8], kept: usize, random: &mut Random) -> Vec<u8> {
    let check_len = |data_len: usize| if data_len < 256 { 2 } else { 4 };
    let mut data = sealed[..sealed.len() - check_len(sealed.len() - 2)].to_vec();
    mutate(&mut data, kept, random);
    let check = crc32fast::hash(&data).to_le_bytes();
    data.extend(&check[..check_len(data.len())]);
    data
}
