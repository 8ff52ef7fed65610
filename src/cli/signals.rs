//! Ctrl-C, SIGTERM and, on Windows, Ctrl-Break. SIGHUP is left as it was, so that `nohup` works.

use crate::parallel::Ranks;
use crate::simulation::Request;
use crate::{Error, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The exit status of an interrupted command.
const INTERRUPTED: u8 = 130;

/// Tells how to go on with a command that has saved its work, and gives its exit status.
pub fn interrupted() -> u8 {
    let _ = writeln!(
        std::io::stderr(),
        "interrupted; the same command with --resume goes on from here"
    );
    INTERRUPTED
}

/// Ctrl-Break is also the one request to stop that a Windows script can send to a single child.
const SIGNALS: &[std::ffi::c_int] = &[
    SIGINT,
    SIGTERM,
    #[cfg(windows)]
    signal_hook::consts::SIGBREAK,
];

#[derive(Clone, Default)]
pub struct Interrupt {
    exit_at_once: Arc<AtomicBool>,
    received: Arc<AtomicBool>,
}

impl Interrupt {
    /// Makes the signals end the process at once, until [`Self::defer`].
    pub fn install() -> Result<Self> {
        let interrupt = Self::default();
        interrupt.exit_at_once.store(true, Ordering::SeqCst);
        let failed = |cause| Error::Run(format!("cannot handle signals: {cause}"));
        for &signal in SIGNALS {
            let at_once = interrupt.exit_at_once.clone();
            flag::register_conditional_shutdown(signal, INTERRUPTED.into(), at_once)
                .and_then(|_| flag::register(signal, interrupt.received.clone()))
                .map_err(failed)?;
        }
        // A limit on file size then fails the write, as a full disk does, and not the process.
        #[cfg(unix)]
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).map_err(failed)?;
        Ok(interrupt)
    }

    /// From now on the signals are only noted, since there is work to save. A second one changes
    /// nothing: `timeout` and batch systems send more than one.
    pub fn defer(&self) {
        Request::DeferSignals.send();
        self.exit_at_once.store(false, Ordering::SeqCst);
    }

    /// By any rank.
    pub fn is_received(&self) -> bool {
        Request::LookForSignals.send();
        Ranks::world().any(self.received.load(Ordering::SeqCst))
    }
}
