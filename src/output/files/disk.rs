//! Calls to the file system that not every one supports, or that another program may hold up.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

/// The pauses before a refused call is tried again double from the first, and add up to 1.3 s. A
/// virus scanner or an indexer holds a new file for less than that.
const FIRST_PAUSE: Duration = Duration::from_millis(10);
const RETRIES: u32 = 7;

/// The codes with which a file system says that it lacks a call, and that another program has a file.
#[cfg(unix)]
mod codes {
    /// The kernel's own code, which its NFS client lets out.
    const ENOTSUPP: i32 = 524;
    pub const UNSUPPORTED: &[i32] = &[
        libc::ENOTSUP,
        libc::EOPNOTSUPP,
        libc::ENOTTY,
        libc::ENOLCK,
        ENOTSUPP,
    ];
    pub const IN_USE: &[i32] = &[libc::EBUSY, libc::ETXTBSY];
}

#[cfg(windows)]
mod codes {
    const INVALID_FUNCTION: i32 = 1;
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    const NOT_SUPPORTED: i32 = 50;
    const USER_MAPPED_FILE: i32 = 1224;
    pub const UNSUPPORTED: &[i32] = &[INVALID_FUNCTION, NOT_SUPPORTED];
    pub const IN_USE: &[i32] = &[SHARING_VIOLATION, LOCK_VIOLATION, USER_MAPPED_FILE];
}

fn has_code(error: &io::Error, codes: &[i32]) -> bool {
    error
        .raw_os_error()
        .is_some_and(|code| codes.contains(&code))
}

fn is_unsupported(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::Unsupported | ErrorKind::InvalidInput
    ) || has_code(error, codes::UNSUPPORTED)
}

fn may_be_in_use(error: &io::Error) -> bool {
    error.kind() == ErrorKind::PermissionDenied || has_code(error, codes::IN_USE)
}

/// Puts a file on the disk, as far as its file system can.
pub fn sync(file: &File) -> io::Result<()> {
    let synced = file.sync_data();
    // On macOS that was a flush of the drive's cache, which a share may lack and still have fsync.
    #[cfg(unix)]
    let synced = synced.or_else(|error| {
        if !is_unsupported(&error) {
            return Err(error);
        }
        // SAFETY: the descriptor is open for as long as `file` is borrowed.
        match unsafe { libc::fsync(std::os::fd::AsRawFd::as_raw_fd(file)) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    });
    match synced {
        Err(error) if is_unsupported(&error) => Ok(()),
        other => other,
    }
}

/// Locks a file if its file system has locks. `false` if another process holds it.
pub fn try_lock(file: &File) -> io::Result<bool> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(error)) if !is_unsupported(&error) => Err(error),
        _ => Ok(true),
    }
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    with_retries(|| fs::rename(from, to))
}

/// Removes a file, if it is there.
pub fn remove(path: &Path) -> io::Result<()> {
    match with_retries(|| fs::remove_file(path)) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

fn with_retries(call: impl Fn() -> io::Result<()>) -> io::Result<()> {
    for retry in 0..RETRIES {
        match call() {
            Err(error) if may_be_in_use(&error) => std::thread::sleep(FIRST_PAUSE * (1 << retry)),
            other => return other,
        }
    }
    call()
}
