//! Turns a panic in an image library into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::{Error, Result};

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a library's decoder on bytes that it may not have been tested with. Whatever it was working
/// on must be dropped if this fails.
///
/// The process's panic hook is wrapped once, so that it stays silent about these panics and no others.
pub(super) fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if IS_GUARDED.get() { tracing::debug!("an image library {info}") } else { usual(info) }
        }));
    });
    let outer = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_GUARDED.set(outer);
    outcome
        .unwrap_or_else(|_| Err(Error::Malformed("the picture is damaged, and its decoder gave up".into())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_and_the_next_call_works() {
        assert!(matches!(guarded::<()>(|| panic!("an index is out of range")), Err(Error::Malformed(_))));
        assert_eq!(guarded(|| Ok(7)).unwrap(), 7);
    }
}
