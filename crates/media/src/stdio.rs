//! Standard input and output as files, and pipes.

use std::fs::File;
use std::io;
use std::path::Path;

pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A standard stream as a file, free of the line buffering that would copy every frame.
#[cfg(unix)]
pub(crate) fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

#[cfg(windows)]
pub(crate) fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

#[cfg(not(any(unix, windows)))]
pub(crate) fn duplicate<T>(_: T) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Lets a pipe hold 1 MiB and not 64 KiB, so that a raw frame takes a few turns of its two ends and not fifty.
#[cfg(all(target_os = "linux", feature = "formats"))]
pub(crate) fn widen_pipe(pipe: &impl std::os::fd::AsFd) {
    // This fails for what is no pipe, and over the user's quota. Either is fine as it is.
    let _ = rustix::pipe::fcntl_setpipe_size(pipe, 1 << 20);
}

#[cfg(not(all(target_os = "linux", feature = "formats")))]
pub(crate) fn widen_pipe<T>(_: &T) {}
