//! The ways in which a source's frames differ from the numbers in its input.

use std::fmt::Display;
use std::sync::{Arc, Mutex, PoisonError};

/// A list that a source shares with its reader, which may run on another thread.
#[derive(Debug, Clone, Default)]
pub(crate) struct Conversions {
    done: Arc<Mutex<Vec<&'static str>>>,
    /// The notes that were given and are no conversions.
    asides: Arc<Mutex<Vec<&'static str>>>,
    /// Whether the caller wants the input's numbers, and so wants to hear of every conversion.
    keeps_values: bool,
}

impl Conversions {
    pub(super) fn new(keeps_values: bool) -> Self {
        Self { keeps_values, ..Self::default() }
    }

    pub(crate) fn keeps_values(&self) -> bool {
        self.keeps_values
    }

    /// Lists a conversion, and the first time says so in a note. `what` completes "the input was".
    pub(crate) fn note(&self, what: &'static str, message: impl Display) {
        if add(&self.done, what) {
            tracing::warn!("{message}");
        }
    }

    /// As [`note`](Self::note) for a conversion that any viewer makes, which is news only to one who wants the numbers.
    pub(crate) fn routine(&self, what: &'static str, message: impl Display) {
        if add(&self.done, what) && self.keeps_values {
            tracing::warn!("{message}");
        }
    }

    /// Gives a note once, however often a camera connects.
    pub(crate) fn aside(&self, message: &'static str) {
        if add(&self.asides, message) {
            tracing::warn!("{message}");
        }
    }

    pub(super) fn list(&self) -> Vec<&'static str> {
        self.done.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// Says whether `what` is new to the list.
fn add(list: &Mutex<Vec<&'static str>>, what: &'static str) -> bool {
    let mut list = list.lock().unwrap_or_else(PoisonError::into_inner);
    let is_new = !list.contains(&what);
    list.extend(is_new.then_some(what));
    is_new
}
