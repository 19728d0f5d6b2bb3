//! Writes on a thread, from one copy of the picture that is passed back and forth.

use std::io;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

use polyadic_core_math::Picture;

use super::WriteFrames;
use crate::Result;
use crate::raw::planes;

pub(super) struct WriteBehind {
    filled: Option<SyncSender<(Picture, u64)>>,
    spares: Receiver<Picture>,
    thread: Option<JoinHandle<Result<()>>>,
    has_begun: bool,
}

impl WriteBehind {
    pub(super) fn new(mut writer: Box<dyn WriteFrames>) -> Result<Self> {
        let (filled, frames) = mpsc::sync_channel::<(Picture, u64)>(1);
        let (spare, spares) = mpsc::sync_channel(1);
        let thread = thread::Builder::new().name("writer".into()).spawn(move || {
            for (picture, timestamp) in frames {
                writer.write(&picture, timestamp)?;
                let _ = spare.send(picture);
            }
            writer.finish()
        })?;
        Ok(Self { filled: Some(filled), spares, thread: Some(thread), has_begun: false })
    }
}

impl WriteFrames for WriteBehind {
    fn write(&mut self, picture: &Picture, timestamp: u64) -> Result<()> {
        let spare = match std::mem::replace(&mut self.has_begun, true) {
            true => self.spares.recv().ok(),
            false => Some(Picture::new(picture.format())),
        };
        let sent = spare.zip(self.filled.as_ref()).and_then(|(mut copy, filled)| {
            planes::copy(picture, &mut copy);
            filled.send((copy, timestamp)).ok()
        });
        match sent {
            Some(()) => Ok(()),
            None => self.finish().and(Err(io::Error::other("the output has failed before").into())),
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.filled = None;
        match self.thread.take().map(JoinHandle::join) {
            Some(Ok(result)) => result,
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            None => Ok(()),
        }
    }
}

impl Drop for WriteBehind {
    fn drop(&mut self) {
        // The frames that were accepted still reach the output.
        self.filled = None;
        drop(self.thread.take().map(JoinHandle::join));
    }
}
