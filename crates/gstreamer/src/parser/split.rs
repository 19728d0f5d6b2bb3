//! Finds where a frame's records end, in bytes that may be damaged.

use polyadic_frame::DecodeError;
use polyadic_frame::stream::{Bytes, FrameHeader, Record, RecordHead, RecordKind, StreamHeader, find_record};
use polyadic_media::{Limit, Limits};

/// What stands at the start of some bytes.
#[derive(Debug)]
pub(super) enum Split {
    Records(Records),
    /// So many bytes that are no record.
    Damage(usize),
    /// Nothing can be told from fewer bytes than this.
    Needs(usize),
}

/// A frame and the records before it, or records that no frame follows.
#[derive(Debug, Default)]
pub(super) struct Records {
    pub(super) len: usize,
    pub(super) stream_header: Option<StreamHeader>,
    /// Two stream headers in a row start a recording.
    pub(super) starts_recording: bool,
    pub(super) frame: Option<FrameHeader>,
}

/// Whether more bytes may follow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Open,
    Final,
}

/// It fails for a stream that needs a newer version.
pub(super) fn split(bytes: &[u8], end: End) -> Result<Split, DecodeError> {
    let (mut found, mut follows_header) = (Records::default(), false);
    while found.frame.is_none() {
        let rest = &bytes[found.len..];
        let (head, record) = match (record(rest), end) {
            (Ok(whole), _) => whole,
            // An index ends its recording, so it does not wait for a frame.
            (Err(Some(len)), End::Open) if found.len == 0 || found.stream_header.is_some() => {
                return Ok(Split::Needs(found.len + len));
            }
            _ => break,
        };
        match head.kind() {
            RecordKind::Frame(frame) => found.frame = Some(frame),
            RecordKind::StreamHeader => match head.read(Bytes::copy_from_slice(record)) {
                Ok(Record::StreamHeader(header)) => {
                    found.stream_header = Some(header);
                    found.starts_recording |= follows_header;
                }
                Err(error @ DecodeError::Unsupported { .. }) => return Err(error),
                _ => break,
            },
            _ => {}
        }
        follows_header = head.kind() == RecordKind::StreamHeader;
        found.len += record.len();
    }
    Ok(match bytes.get(1..) {
        _ if found.len > 0 => Split::Records(found),
        Some(later) => Split::Damage(1 + find_record(later).unwrap_or(later.len())),
        None => Split::Needs(1),
    })
}

/// The record at the start of `bytes`. The error has the length that it needs, if it may yet be whole.
fn record(bytes: &[u8]) -> Result<(RecordHead, &[u8]), Option<usize>> {
    let head = RecordHead::parse(bytes)
        .map_err(|error| (error == DecodeError::Incomplete).then_some(bytes.len() + 1))?;
    if head.record_len() > Limits::default().get(Limit::RecordBytes) {
        return Err(None);
    }
    let len = head.record_len() as usize;
    // No payload holds the start of a record, so one that does was cut short.
    let so_far = &bytes[..len.min(bytes.len())];
    let mut from = 1;
    while let Some(at) = find_record(&so_far[from..]).map(|at| from + at) {
        if RecordHead::parse(&bytes[at..]).is_ok() {
            return Err(None);
        }
        from = at + 1;
    }
    Ok((head, bytes.get(..len).ok_or(Some(len))?))
}
