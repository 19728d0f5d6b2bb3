//! A thread that keeps the receiver answering the sender, however long the pipeline waits to show a frame.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use gst::{ResourceError, StreamError};
use polyadic_frame::{ClipInfo, Integrity, Picture};
use polyadic_transport::net::ReceiveSocket;
use polyadic_transport::{KeyMismatch, ReceiverStatistics};

use crate::report::lock;

/// The pictures that may wait for a slow pipeline. Beyond that the oldest is dropped.
const BACKLOG: usize = 32;

pub(super) struct Frame {
    pub(super) picture: Picture,
    pub(super) clip: ClipInfo,
    pub(super) integrity: Integrity,
    pub(super) taken: Duration,
    pub(super) arrived: Instant,
    /// Whether it does not follow the frame that was handed out before it.
    pub(super) is_discont: bool,
}

pub(super) enum News {
    Frame(Frame),
    Mismatch(KeyMismatch),
    /// The idle timeout has passed.
    End,
    Failure(gst::ErrorMessage),
}

#[derive(Default)]
struct Mailbox {
    frames: VecDeque<Frame>,
    mismatch: Option<KeyMismatch>,
    outcome: Option<Result<(), gst::ErrorMessage>>,
    statistics: ReceiverStatistics,
    is_flushing: bool,
    is_stopping: bool,
}

/// What the thread and the element share.
#[derive(Default)]
pub(super) struct Inbox {
    mailbox: Mutex<Mailbox>,
    changed: Condvar,
}

impl Inbox {
    fn change(&self, change: impl FnOnce(&mut Mailbox)) {
        change(&mut lock(&self.mailbox));
        self.changed.notify_all();
    }

    /// Waits for news. `None` if the element is flushing.
    pub(super) fn next(&self) -> Option<News> {
        let mut mailbox = lock(&self.mailbox);
        while !mailbox.is_flushing {
            if let Some(mismatch) = mailbox.mismatch.take() {
                return Some(News::Mismatch(mismatch));
            }
            if let Some(frame) = mailbox.frames.pop_front() {
                return Some(News::Frame(frame));
            }
            if let Some(outcome) = mailbox.outcome.clone() {
                return Some(outcome.map_or_else(News::Failure, |()| News::End));
            }
            mailbox = self.changed.wait(mailbox).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    pub(super) fn set_flushing(&self, is_flushing: bool) {
        self.change(|mailbox| mailbox.is_flushing = is_flushing);
    }

    pub(super) fn drop_frames(&self) {
        lock(&self.mailbox).frames.clear();
    }

    pub(super) fn statistics(&self) -> ReceiverStatistics {
        lock(&self.mailbox).statistics
    }
}

/// Dropping it ends the thread, which frees the port.
pub(super) struct Reception {
    inbox: Arc<Inbox>,
    thread: Option<JoinHandle<()>>,
}

impl Reception {
    pub(super) fn start(
        socket: ReceiveSocket,
        idle_timeout: Duration,
        inbox: Arc<Inbox>,
    ) -> std::io::Result<Self> {
        inbox.change(|mailbox| *mailbox = Mailbox::default());
        let shared = inbox.clone();
        let thread = thread::Builder::new().name("receive".into()).spawn(move || {
            let outcome = receive(socket, idle_timeout, &shared);
            shared.change(|mailbox| mailbox.outcome = Some(outcome));
        })?;
        Ok(Self { inbox, thread: Some(thread) })
    }
}

impl Drop for Reception {
    fn drop(&mut self) {
        lock(&self.inbox.mailbox).is_stopping = true;
        let _ = self.thread.take().map(JoinHandle::join);
        self.inbox.drop_frames();
    }
}

fn receive(
    mut socket: ReceiveSocket,
    idle_timeout: Duration,
    inbox: &Inbox,
) -> Result<(), gst::ErrorMessage> {
    let (mut told, mut is_idle) = (None, false);
    let deadline = |socket: &mut ReceiveSocket| {
        socket.receiver().last_heard().unwrap_or_default().saturating_add(idle_timeout)
    };
    while !is_idle && !lock(&inbox.mailbox).is_stopping {
        let until = deadline(&mut socket);
        let now = socket
            .turn(until)
            .map_err(|error| gst::error_msg!(ResourceError::Read, ("cannot receive: {error}")))?;
        is_idle = now >= deadline(&mut socket);
        if is_idle {
            socket.receiver().finish();
        }
        deliver(&mut socket, now, inbox)?;
        let (statistics, mismatch) = (socket.receiver().statistics(), socket.receiver().key_mismatch());
        lock(&inbox.mailbox).statistics = statistics;
        if std::mem::replace(&mut told, mismatch) != mismatch {
            inbox.change(|mailbox| mailbox.mismatch = mismatch.or(mailbox.mismatch));
        }
    }
    match (socket.receiver().statistics().frames, told) {
        (0, Some(mismatch)) => Err(gst::error_msg!(StreamError::Decrypt, ("{mismatch}"))),
        (0, None) => Err(gst::error_msg!(
            ResourceError::Read,
            ("no stream came; check the sender's address, and any firewall between")
        )),
        _ => Ok(()),
    }
}

fn deliver(socket: &mut ReceiveSocket, now: Duration, inbox: &Inbox) -> Result<(), gst::ErrorMessage> {
    let undecodable =
        |error| gst::error_msg!(StreamError::Decode, ("cannot decode the sender's stream: {error}"));
    while let Some(received) = socket.receiver().poll_frame(now).map_err(undecodable)? {
        let frame = Frame {
            picture: received.picture.clone(),
            clip: *received.stream_header.clip(),
            integrity: received.integrity,
            taken: received.time,
            arrived: Instant::now(),
            is_discont: received.first,
        };
        inbox.change(|mailbox| {
            mailbox.frames.push_back(frame);
            if mailbox.frames.len() > BACKLOG {
                mailbox.frames.pop_front();
                mailbox.frames[0].is_discont = true;
            }
        });
    }
    Ok(())
}
