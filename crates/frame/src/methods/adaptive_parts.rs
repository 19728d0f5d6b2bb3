//! A slice's two parts, for the methods with an adaptive service part.
//!
//! The service part comes first. It fixes the base of every digit, and so the length of the
//! information part, which takes the slice's last bytes. All digits of a slice form one run of numbers.

use polyadic_entropy::radix::{self, Number};
use polyadic_entropy::service::{Distribution, Mark, ServiceDecoder, ServiceEncoder};
use polyadic_entropy::{BitReader, BitWriter};

use super::Malformed;

/// Writes slices, one after another, without allocating anew.
#[derive(Debug, Default)]
pub(crate) struct AdaptiveWriter {
    model: Vec<Distribution>,
    service: ServiceEncoder,
    information: BitWriter,
    number: Number,
}

/// A place in a slice to end it at.
#[derive(Debug, Clone, Copy)]
pub(crate) struct AdaptiveMark {
    service: Mark,
    information: usize,
    number: Number,
}

impl AdaptiveWriter {
    /// Begins a slice with these starting probabilities. The last slice must have been drained.
    pub(crate) fn begin(&mut self, model: &[Distribution]) {
        self.model.clear();
        self.model.extend_from_slice(model);
    }

    /// The probabilities as they stand.
    #[inline]
    pub(crate) fn model(&self) -> &[Distribution] {
        &self.model
    }

    #[inline(always)]
    pub(crate) fn symbol(&mut self, context: usize, symbol: usize) {
        self.service.write(&mut self.model[context], symbol);
    }

    /// So many symbols of 0.
    #[inline]
    pub(crate) fn zeros(&mut self, context: usize, count: usize) {
        self.service.write_zeros(&mut self.model[context], count);
    }

    /// Up to 16 plain bits in the service part.
    #[inline]
    pub(crate) fn bits(&mut self, value: u32, len: u32) {
        self.service.write_bits(value, len);
    }

    #[inline(always)]
    pub(crate) fn digit(&mut self, digit: u64, base: u64) {
        self.number.write(digit, base, &mut self.information);
    }

    /// The exact size of the slice's data if it ended here.
    #[inline]
    pub(crate) fn byte_len(&self) -> usize {
        self.service.byte_len() + (self.information.bit_len() + self.number.bit_len() as usize).div_ceil(8)
    }

    #[inline]
    pub(crate) fn mark(&self) -> AdaptiveMark {
        AdaptiveMark {
            service: self.service.mark(),
            information: self.information.bit_len(),
            number: self.number,
        }
    }

    /// Goes back to `mark`. The model keeps what it learnt since, so the slice must end there.
    pub(crate) fn rewind(&mut self, mark: AdaptiveMark) {
        self.service.rewind(mark.service);
        self.information.truncate(mark.information);
        self.number = mark.number;
    }

    /// Ends the slice and appends its data to `out`.
    pub(crate) fn drain_into(&mut self, out: &mut Vec<u8>) {
        self.service.drain_into(out);
        self.number.close(&mut self.information);
        self.information.drain_into(out);
    }
}

/// The buffers that an [`AdaptiveReader`] reuses from slice to slice.
#[derive(Debug, Default)]
pub(crate) struct AdaptiveBuffers {
    model: Vec<Distribution>,
    digits: Vec<u64>,
    /// When present, it gathers each context and symbol read, for training.
    pub(crate) trace: Option<Vec<(u16, u8)>>,
}

/// Reads a slice's service part, noting the digits that it announces, and then those digits.
pub(crate) struct AdaptiveReader<'a, 'b> {
    data: &'a [u8],
    service: ServiceDecoder<'a>,
    buffers: &'b mut AdaptiveBuffers,
}

impl<'a, 'b> AdaptiveReader<'a, 'b> {
    pub(crate) fn new(data: &'a [u8], model: &[Distribution], buffers: &'b mut AdaptiveBuffers) -> Self {
        buffers.model.clear();
        buffers.model.extend_from_slice(model);
        buffers.digits.clear();
        Self { data, service: ServiceDecoder::new(data), buffers }
    }

    /// A symbol from 0 to 15, whatever the context allows: the caller checks it.
    #[inline(always)]
    pub(crate) fn symbol(&mut self, context: usize) -> usize {
        let symbol = self.service.read(&mut self.buffers.model[context]);
        if let Some(trace) = &mut self.buffers.trace {
            trace.push((context as u16, symbol as u8));
        }
        symbol
    }

    /// Passes over symbols of 0, but no more than `most`. Gives how many.
    #[inline]
    pub(crate) fn zeros(&mut self, context: usize, most: usize) -> usize {
        let count = self.service.read_zeros(&mut self.buffers.model[context], most);
        if let Some(trace) = &mut self.buffers.trace {
            trace.extend(std::iter::repeat_n((context as u16, 0), count));
        }
        count
    }

    /// Up to 16 plain bits of the service part.
    #[inline]
    pub(crate) fn bits(&mut self, len: u32) -> u32 {
        self.service.read_bits(len)
    }

    /// Notes that the next digit has this base.
    #[inline]
    pub(crate) fn announce(&mut self, base: u64) {
        self.buffers.digits.push(base);
    }

    /// The bases announced so far.
    pub(crate) fn bases(&self) -> &[u64] {
        &self.buffers.digits
    }

    /// The bits of the service part read so far.
    #[inline]
    pub(crate) fn service_bits(&self) -> usize {
        self.service.bit_position()
    }

    /// Fails once the service part has run past the slice, so that junk cannot announce digits for ever.
    #[inline]
    pub(crate) fn check(&self) -> Result<(), Malformed> {
        if self.service_bits() > self.data.len() * 8 { Err(Malformed) } else { Ok(()) }
    }

    /// Reads the information part: a digit for each base announced.
    pub(crate) fn digits(self) -> Result<&'b [u64], Malformed> {
        self.check()?;
        let len = radix::bit_len(self.buffers.digits.iter().copied()).div_ceil(8);
        let start = self.data.len().checked_sub(len).ok_or(Malformed)?;
        radix::read_digits(&mut BitReader::new(&self.data[start..]), &mut self.buffers.digits);
        Ok(&self.buffers.digits)
    }
}
