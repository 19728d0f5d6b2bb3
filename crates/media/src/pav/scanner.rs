//! Cuts an input into records, and finds the next one after damage.

use std::io::{BufRead, ErrorKind};

use polyadic_frame::stream::{Completeness, Record, RecordHead, RecordKind, find_record};
use polyadic_frame::{DecodeError, Packet};

use crate::{Error, Input, Limit, Limits, Result};

/// Both opening headers start within this many bytes.
pub(super) const OPENING: usize = 128;
/// The most bytes that one step passes over, so that the caller can give up on endless junk.
const LONGEST_STEP: u64 = 1 << 24;

/// How much of a frame's record is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    Whole,
    /// The head alone, where another record follows it as it should. The packet has no slices.
    Skim,
}

#[derive(Debug)]
pub(super) enum Item {
    Record(Record),
    /// A record whose head had one wrong bit.
    Mended(Record),
    /// A stream header or an index whose content is damaged.
    Spoiled(RecordKind),
    /// Bytes that are no record, or the start of one that was cut short.
    Unreadable,
    End,
}

/// Whether a stream header stands at the start of the input.
pub(crate) fn is_pav(input: &mut Input) -> Result<bool> {
    let bytes = input.peek(OPENING)?;
    let is_header =
        |at| RecordHead::parse(&bytes[at..]).is_ok_and(|head| head.kind() == RecordKind::StreamHeader);
    Ok((0..bytes.len().min(OPENING)).any(is_header))
}

/// Consumes the next item. On sound input it waits for no byte beyond it, so a live pipe is not delayed.
pub(super) fn next(input: &mut Input, reading: Reading, limits: Limits) -> Result<Item> {
    if input.peek(1)?.is_empty() {
        return Ok(Item::End);
    }
    let Some(head) = head_at(input, 0)? else { return mend(input, limits) };
    if let (Reading::Skim, RecordKind::Frame(frame)) = (reading, head.kind())
        && skip_to_next_head(input, &head)?
    {
        return Ok(Item::Record(Record::Frame(Packet::new(frame, Vec::new(), Completeness::Whole))));
    }
    let record = read_record(input, &head, limits)?;
    let len = head.record_len() as usize;
    let item = match record {
        Err(error @ DecodeError::Unsupported { .. }) => return Err(error.into()),
        Err(DecodeError::Incomplete) => return pass_over(input),
        _ if !is_sound(&record) && is_cut(input, len)? => return pass_over(input),
        Ok(record) => Item::Record(record),
        Err(_) => Item::Spoiled(head.kind()),
    };
    input.consume(len);
    Ok(item)
}

/// The record that the input stands at, which is not consumed.
pub(super) fn read_record(
    input: &mut Input,
    head: &RecordHead,
    limits: Limits,
) -> Result<Result<Record, DecodeError>> {
    let (len, offset) = (head.record_len(), input.position());
    limits.admit(Limit::RecordBytes, len, || format!("the record at byte {offset} has {len} bytes"))?;
    let len = usize::try_from(len).unwrap_or(usize::MAX);
    Ok(whole_record(input, len)?.ok_or(DecodeError::Incomplete).and_then(|bytes| head.read(bytes.into())))
}

/// The next `len` bytes, unless the input ends or a record starts among them. Looking before copying
/// keeps the time linear where many heads claim the same bytes.
fn whole_record(input: &mut Input, len: usize) -> Result<Option<Vec<u8>>> {
    let Some(bytes) = input.peek(len)?.get(..len) else { return Ok(None) };
    // A head may hold the sync bytes, but no payload does.
    let payload = bytes.get(RecordHead::MAX_LEN..).unwrap_or_default();
    let is_broken = find_record(payload).is_some_and(|at| RecordHead::parse(&payload[at..]).is_ok());
    Ok((!is_broken).then(|| bytes.to_vec()))
}

fn is_sound(record: &Result<Record, DecodeError>) -> bool {
    match record {
        Ok(Record::Frame(packet)) => packet.completeness() == Completeness::Whole,
        other => other.is_ok(),
    }
}

/// The sound head that stands `at` bytes ahead, if one does.
fn head_at(input: &mut Input, at: usize) -> Result<Option<RecordHead>> {
    loop {
        let held = input.window().len();
        match RecordHead::parse(input.window().get(at..).unwrap_or_default()) {
            Err(DecodeError::Incomplete) if input.peek(held + 1)?.len() > held => {}
            parsed => return Ok(parsed.ok()),
        }
    }
}

fn skip_to_next_head(input: &mut Input, head: &RecordHead) -> Result<bool> {
    let (start, length) = (input.position(), input.length().unwrap_or(0));
    let Some(end) = start.checked_add(head.record_len()).filter(|&end| end < length) else {
        return Ok(false);
    };
    input.go_to(end)?;
    let has_landed = head_at(input, 0)?.is_some();
    if !has_landed {
        input.go_to(start)?;
    }
    Ok(has_landed)
}

/// Whether a damaged record was never finished: it runs out in zeros, or another starts inside it.
fn is_cut(input: &mut Input, len: usize) -> Result<bool> {
    // Only then is a byte beyond the record needed, for which a live pipe would have to wait.
    if input.window()[len - 1] == 0 {
        let bytes = input.peek(len + 1)?;
        if *bytes.get(len).unwrap_or(&bytes[len - 2]) == 0 {
            return Ok(true);
        }
    }
    let mut from = 1;
    while let Some(at) = find_record(&input.window()[from..len]).map(|at| from + at) {
        if head_at(input, at)?.is_some() {
            return Ok(true);
        }
        from = at + 1;
    }
    Ok(false)
}

/// Passes over one byte, and then all up to the next sound head.
fn pass_over(input: &mut Input) -> Result<Item> {
    let start = input.position();
    input.consume(1);
    match find_head(input, start) {
        // The bytes that were passed over must be counted, so the next call is the one to wait.
        Err(Error::Io(error)) if error.kind() == ErrorKind::WouldBlock => Ok(Item::Unreadable),
        found => found.map(|()| Item::Unreadable),
    }
}

fn find_head(input: &mut Input, start: u64) -> Result<()> {
    while input.position() - start < LONGEST_STEP && !input.peek(1)?.is_empty() {
        let Some(at) = find_record(input.window()) else {
            input.consume(input.window().len());
            continue;
        };
        input.consume(at);
        if head_at(input, 0)?.is_some() {
            break;
        }
        input.consume(1);
    }
    Ok(())
}

/// Tries each bit of a damaged head. The head's checksum, the payload's and the place of the next
/// record must all agree, so a wrong guess is as good as impossible.
fn mend(input: &mut Input, limits: Limits) -> Result<Item> {
    let mut bytes: Vec<u8> =
        input.peek(RecordHead::MAX_LEN)?.iter().take(RecordHead::MAX_LEN).copied().collect();
    for bit in 0..bytes.len() * 8 {
        let flip = |bytes: &mut [u8]| bytes.get_mut(bit / 8).map(|byte| *byte ^= 1 << (bit % 8));
        flip(&mut bytes);
        let parsed = RecordHead::parse(&bytes);
        flip(&mut bytes);
        let Some(head) = parsed.ok().filter(|head| head.record_len() <= limits.get(Limit::RecordBytes))
        else {
            continue;
        };
        let len = usize::try_from(head.record_len()).unwrap_or(usize::MAX);
        let Some(mut whole) = whole_record(input, len)? else { break };
        flip(&mut whole);
        let record = head.read(whole.into());
        if is_sound(&record) && (head_at(input, len)?.is_some() || input.window().len() == len) {
            input.consume(len);
            return Ok(Item::Mended(record?));
        }
        break;
    }
    pass_over(input)
}
