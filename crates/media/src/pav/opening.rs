//! Finds a file's first sound stream header, or says what the file is instead.

use polyadic_frame::stream::{Record, RecordKind, StreamHeader};

use super::reader::Between;
use super::scanner::{self, Item, Reading};
use super::tally::Tally;
use crate::damage::DamageLog;
use crate::{Damage, DamageCause, Error, Input, Limits, Result};

/// An input with no record in this many bytes is not ours.
const PATIENCE: u64 = 1 << 24;

pub(super) fn read(
    input: &mut Input,
    limits: Limits,
    log: &mut DamageLog,
) -> Result<(StreamHeader, Between, Tally)> {
    let refuse = |cause: &str| Err(Error::Malformed(cause.into()));
    match input.peek(18)? {
        [] => return refuse("the input is empty"),
        #[cfg(feature = "formats")]
        head if head.starts_with(crate::y4m::MAGIC.as_bytes()) => {
            return refuse("this is Y4M, not a .pav file; encode it first");
        }
        #[cfg(feature = "formats")]
        head if crate::images::ImageKind::sniff(head).is_some() => {
            return refuse("this is an image, not a .pav file; encode it first");
        }
        _ => {}
    }
    let starts_like_ours = polyadic_frame::stream::find_record(input.window()) == Some(0);
    let (mut has_records, mut spoiled_headers) = (false, 0);
    loop {
        let offset = input.position();
        let header = match scanner::next(input, Reading::Whole, limits)? {
            Item::Record(Record::StreamHeader(header)) => header,
            Item::Mended(Record::StreamHeader(header)) => {
                log.add(mended(offset, 0));
                header
            }
            Item::Spoiled(RecordKind::StreamHeader) if offset == 0 => {
                (has_records, spoiled_headers) = (true, 1);
                continue;
            }
            Item::Unreadable if has_records || input.position() < PATIENCE => continue,
            Item::Unreadable | Item::End if has_records || starts_like_ours => {
                return refuse(
                    "the file is cut short or damaged, and no stream header is left to decode it by",
                );
            }
            Item::Unreadable | Item::End => return refuse("this is not a .pav file"),
            _ => {
                (has_records, spoiled_headers) = (true, 0);
                continue;
            }
        };
        if spoiled_headers > 0 {
            log.add(Damage::new(
                DamageCause::Container,
                "the stream header before frame 0 is damaged; its copy was used".into(),
            ));
        }
        let unread = if spoiled_headers > 0 && offset < scanner::OPENING as u64 { 0 } else { offset };
        let mut tally = Tally::default();
        // Frames may have been lost with the start of the file.
        tally.next_number = (unread > 0).then_some(0);
        return Ok((header, Between { headers: 1, header_offset: offset, unread }, tally));
    }
}

pub(super) fn mended(offset: u64, frame: u64) -> Damage {
    Damage::new(
        DamageCause::Mended,
        format!(
            "a bit is wrong in the record at byte {offset}, near frame {frame}; it was mended, and no frame is lost"
        ),
    )
}
