//! Copies a range of an archive into one file.

use std::path::Path;
use std::time::SystemTime;

use super::playback::{Place, PlayingTime, Selection};
use crate::damage::DamageLog;
use crate::{Damage, Recorder, Result};

/// What [`ArchivePlayback::copy`](crate::ArchivePlayback::copy) wrote.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Excerpt {
    /// The time of day of its first frame.
    pub start: SystemTime,
    /// Its frames.
    pub frames: u64,
    /// How many of them come before the range, since decoding has to start there.
    pub lead_in: u64,
    /// Its size.
    pub bytes: u64,
    /// What was damaged or missing in the segments.
    pub damage: Vec<Damage>,
}

pub(super) fn copy(
    mut range: Selection,
    first: Place,
    mut damage: DamageLog,
    (mut recorder, path): (Recorder, &Path),
    mut wanted: u64,
) -> Result<Excerpt> {
    let (mut place, mut clock, mut start) = (Some(first), PlayingTime::default(), None);
    let (mut frames, mut lead_in) = (0, None);
    while let Some(Place { segments, entry }) = place.take() {
        for segment in entry.0..segments.end {
            let Some(mut reader) = range.open(segment, &mut damage)? else { continue };
            if segment == entry.0 {
                reader.seek(entry.1)?;
            }
            while let Some(frame) = reader.read()? {
                let (time, clip) = (range.time(segment, frame.elapsed), frame.stream.clip());
                if (wanted == 0 || range.is_late(time)) && frame.packet.stream_header().is_some() {
                    break;
                }
                if start.is_none() {
                    recorder.write_metadata(&reader.metadata()?).map_err(|error| error.in_member(path))?;
                    start = Some(time);
                }
                if segment >= segments.start && !range.is_early(time) {
                    (lead_in, wanted) = (lead_in.or(Some(frames)), wanted.saturating_sub(1));
                }
                // Each connection to a camera counts its time from its own start.
                let elapsed = clock.advance(time, clip.duration_of(1));
                let header = frame.packet.header().with_timestamp(clip, clip.timestamp_at(elapsed));
                recorder.write(&frame.packet.with_header(header)).map_err(|error| error.in_member(path))?;
                frames += 1;
            }
            range.gather(segment, reader.damage(), &mut damage);
            if wanted == 0 {
                break;
            }
        }
        if wanted > 0 {
            place = range.next_era(&mut damage)?.map(|(_, place)| place);
        }
    }
    let bytes = recorder.finish().map_err(|error| error.in_member(path))?;
    let (start, lead_in) = (start.unwrap_or(SystemTime::UNIX_EPOCH), lead_in.unwrap_or(0));
    Ok(Excerpt { start, frames, lead_in, bytes, damage: damage.entries().to_vec() })
}
