//! The values that a slice adds to its band's palette: their gaps, in an exponential Golomb code.

use polyadic_core_math::BitDepth;

use crate::methods::Malformed;
use crate::methods::adaptive_parts::{AdaptiveReader, AdaptiveWriter};

/// The least gap between neighbours of `values`, which rise, and what each gap has beyond that.
fn gaps(values: &[u16]) -> (u32, impl Iterator<Item = u32> + Clone) {
    let gaps = values.windows(2).map(|pair| u32::from(pair[1] - pair[0]));
    let least = gaps.clone().min().unwrap_or(1);
    (least, gaps.map(move |gap| gap - least))
}

/// The order of the code that suits the gaps of these values, and the bits that they then take.
pub(super) fn best_order(values: &[u16]) -> (u32, u32) {
    let (_, gaps) = gaps(values);
    let bits = |order: u32| gaps.clone().map(|gap| 2 * ((gap >> order) + 1).ilog2() + 1 + order).sum();
    (0..16).map(|order| (order, bits(order))).min_by_key(|&(_, bits)| bits).unwrap_or_default()
}

pub(in super::super) fn write_additions(out: &mut AdaptiveWriter, depth: BitDepth, values: &[u16]) {
    write_golomb(out, values.len() as u32, 0);
    if let Some(&first) = values.first() {
        out.bits(first.into(), depth.bits());
    }
    if values.len() > 1 {
        let ((least, gaps), (order, _)) = (gaps(values), best_order(values));
        write_golomb(out, least - 1, 0);
        out.bits(order, 4);
        gaps.for_each(|gap| write_golomb(out, gap, order));
    }
}

/// Reads the additions to a palette that has `size` values with them.
pub(in super::super) fn read_additions(
    input: &mut AdaptiveReader<'_, '_>,
    (size, depth): (usize, BitDepth),
    values: &mut Vec<u16>,
) -> Result<(), Malformed> {
    let count = read_golomb(input, 0)?;
    if count == 0 || count > size as u64 {
        return if count == 0 { Ok(()) } else { Err(Malformed) };
    }
    let mut value = input.bits(depth.bits()) as u16;
    values.push(value);
    if count > 1 {
        let (least, order) = (read_golomb(input, 0)? + 1, input.bits(4));
        for _ in 1..count {
            let next = u16::try_from(u64::from(value) + least + read_golomb(input, order)?);
            value = next.ok().filter(|&next| next <= depth.max_sample()).ok_or(Malformed)?;
            values.push(value);
            input.check()?;
        }
    }
    Ok(())
}

fn write_golomb(out: &mut AdaptiveWriter, value: u32, order: u32) {
    let high = (value >> order) + 1;
    (0..high.ilog2()).for_each(|_| out.bits(1, 1));
    out.bits(0, 1);
    for (field, len) in [(high, high.ilog2()), (value, order)].into_iter().filter(|&(_, len)| len > 0) {
        out.bits(field & ((1 << len) - 1), len);
    }
}

fn read_golomb(input: &mut AdaptiveReader<'_, '_>, order: u32) -> Result<u64, Malformed> {
    let len = (0..=16).find(|_| input.bits(1) == 0).ok_or(Malformed)?;
    let mut field = |len| if len > 0 { u64::from(input.bits(len)) } else { 0 };
    let high = (1 << len) + field(len) - 1;
    Ok((high << order) + field(order))
}
