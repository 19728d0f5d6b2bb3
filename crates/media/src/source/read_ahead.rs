//! Reads on a thread, and passes pictures back and forth in place of copying them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use polyadic_core_math::Picture;
use polyadic_frame::ClipInfo;

use super::{Delivery, ReadFrames};
use crate::camera::Chore;
use crate::ffmpeg::Handle;
use crate::{Damage, Result};

/// How long a stalled input can keep a stop waiting.
const STOP_POLL: Duration = Duration::from_millis(50);
/// An encoder that looks ahead takes frames in bursts, so a file is read ahead by up to so many bytes and frames.
/// A stream is read ahead by one frame, since more could only add delay.
const STORED_BYTES: usize = 5 << 20;
const STORED_FRAMES: usize = 32;

enum Message {
    Frame(Picture, u64),
    /// The frames that follow are of another part.
    Part(ClipInfo),
    End(Result<()>, Vec<Damage>),
}

pub(super) struct ReadAhead {
    clip: ClipInfo,
    next_part: Option<ClipInfo>,
    expected_frames: Option<u64>,
    child: Option<Handle>,
    filled: Receiver<Message>,
    spare: SyncSender<Picture>,
    stop: Arc<AtomicBool>,
    damage: Vec<Damage>,
}

impl ReadAhead {
    pub(super) fn new(
        mut reader: Box<dyn ReadFrames>,
        delivery: Delivery,
        stop: Arc<AtomicBool>,
    ) -> Result<Self> {
        let (clip, expected_frames, child) = (reader.clip(), reader.expected_frames(), reader.child());
        let depth = match delivery {
            Delivery::Stored => (STORED_BYTES / clip.format.byte_count()).clamp(1, STORED_FRAMES),
            _ => 1,
        };
        let (spare, spares) = mpsc::sync_channel(depth);
        let (sender, filled) = mpsc::sync_channel(depth);
        std::thread::Builder::new().name("reader".into()).spawn(move || {
            for mut picture in (0..depth).map(|_| Picture::new(clip.format)).chain(spares) {
                let mut read = reader.read(&mut picture);
                while let Ok(None) = read {
                    match reader.next_part(&mut |_| {}) {
                        Ok(true) => drop(sender.send(Message::Part(reader.clip()))),
                        end => return drop(sender.send(Message::End(end.map(drop), reader.damage()))),
                    }
                    read = reader.read(&mut picture);
                }
                match read {
                    Ok(Some(timestamp)) => drop(sender.send(Message::Frame(picture, timestamp))),
                    end => return drop(sender.send(Message::End(end.map(drop), reader.damage()))),
                }
            }
        })?;
        Ok(Self { clip, next_part: None, expected_frames, child, filled, spare, stop, damage: Vec::new() })
    }
}

impl ReadFrames for ReadAhead {
    fn clip(&self) -> ClipInfo {
        self.clip
    }

    fn expected_frames(&self) -> Option<u64> {
        self.expected_frames
    }

    fn read(&mut self, picture: &mut Picture) -> Result<Option<u64>> {
        while self.next_part.is_none() {
            let message = self.filled.recv_timeout(STOP_POLL);
            // Ctrl-C reaches the program that feeds us too, and how it ends then is no fault.
            if self.stop.load(Ordering::Relaxed) {
                return Ok(None);
            }
            match message {
                Ok(Message::Frame(filled, timestamp)) => {
                    // The thread is gone only after the input's end.
                    let _ = self.spare.send(std::mem::replace(picture, filled));
                    return Ok(Some(timestamp));
                }
                Ok(Message::Part(clip)) => self.next_part = Some(clip),
                Ok(Message::End(result, damage)) => {
                    self.damage = damage;
                    return result.map(|()| None);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
            }
        }
        Ok(None)
    }

    fn next_part(&mut self, _: Chore<'_>) -> Result<bool> {
        Ok(self.next_part.take().map(|clip| self.clip = clip).is_some())
    }

    fn damage(&self) -> Vec<Damage> {
        self.damage.clone()
    }
}

impl Drop for ReadAhead {
    fn drop(&mut self) {
        self.child.iter().for_each(Handle::kill);
    }
}
