//! What a live source's frames are wanted for.

/// What matters most when frames come from a camera or a stream.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priority {
    /// No frame is dropped: a slow reader holds the input up. A late frame waits for half a second, until
    /// the next ones show whether it was delayed or taken late.
    #[default]
    EveryFrame,
    /// No frame waits for later ones, and none is handed out before its time.
    LowDelay,
    /// The camera is not held up: frames are dropped while a slow reader's queue is full.
    KeepUp,
}
