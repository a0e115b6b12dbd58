//! What signals mean for a run, and the other reasons that the host has to end one.

use std::fmt;
use std::io;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::thread;
use std::time::Duration;

use crossbeam_channel::Sender;

use super::stdio;
use crate::platform::Signal;

/// How long a run may take to flush its volumes after a signal. One that is stuck in the host, as
/// on a pipe that nobody drains, is ended regardless.
const GRACE: Duration = Duration::from_secs(10);
/// A run that is still writing this long after its time-out is stuck in the write.
const TIMEOUT_GRACE: Duration = Duration::from_secs(1);
const TIMED_OUT: u8 = 124;

/// Why the host ends a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// Ctrl-C, once more than the guest is given.
    Interrupted,
    /// SIGTERM or SIGHUP, by its number.
    Terminated(u8),
    /// Writing to stdout failed.
    Output(io::ErrorKind),
}

impl Stop {
    /// The exit status: as a shell would report the signal, where there is one.
    pub(crate) fn status(self) -> u8 {
        match self {
            Self::Interrupted => 130,
            Self::Terminated(signal) => 128 + signal,
            Self::Output(io::ErrorKind::BrokenPipe) => 141,
            Self::Output(_) => 125,
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interrupted => f.write_str("interrupted"),
            Self::Terminated(signal) => write!(f, "ended by signal {signal}"),
            Self::Output(io::ErrorKind::BrokenPipe) => f.write_str("stopped, as stdout was closed"),
            Self::Output(cause) => write!(f, "stopped, as stdout cannot be written: {cause}"),
        }
    }
}

/// What the signal thread, the stdin thread and the emulator's thread share.
pub(super) struct Watch {
    wake: Sender<()>,
    stop: OnceLock<Stop>,
    /// How many Ctrl-Cs in a row go to the guest.
    patience: u32,
    interrupts: AtomicU32,
    break_pending: AtomicBool,
    writing: AtomicBool,
}

impl Watch {
    pub(super) fn new(wake: Sender<()>, patience: u32) -> Self {
        let (stop, interrupts, break_pending, writing) = Default::default();
        Self {
            wake,
            stop,
            patience,
            interrupts,
            break_pending,
            writing,
        }
    }

    pub(super) fn wake(&self) {
        // A full channel means that a wake-up is due anyway.
        let _ = self.wake.try_send(());
    }

    pub(super) fn stop(&self) -> Option<Stop> {
        self.stop.get().copied()
    }

    /// The first reason given is the one that counts.
    pub(super) fn request_stop(&self, stop: Stop) {
        let _ = self.stop.set(stop);
        self.wake();
    }

    /// Whether a Ctrl-C awaits delivery to the guest.
    pub(super) fn take_break(&self) -> bool {
        self.break_pending.load(Ordering::Relaxed)
            && self.break_pending.swap(false, Ordering::SeqCst)
    }

    /// Another key has been typed, so the next Ctrl-C is a first one again.
    pub(super) fn forget_interrupts(&self) {
        self.interrupts.store(0, Ordering::SeqCst);
    }

    /// Runs on the signal thread.
    pub(super) fn signal(&self, signal: Signal) {
        let stop = match signal {
            Signal::Interrupt if self.interrupts.fetch_add(1, Ordering::SeqCst) < self.patience => {
                self.break_pending.store(true, Ordering::SeqCst);
                return self.wake();
            }
            Signal::Interrupt => Stop::Interrupted,
            Signal::Terminate(number) => Stop::Terminated(number),
        };
        self.request_stop(stop);
        thread::sleep(GRACE);
        abandon(stop.status());
    }

    pub(super) fn while_writing<T>(&self, write: impl FnOnce() -> T) -> T {
        self.writing.store(true, Ordering::Relaxed);
        let result = write();
        self.writing.store(false, Ordering::Relaxed);
        result
    }

    /// Runs on a thread of its own.
    pub(super) fn enforce(&self, timeout: Duration) {
        thread::sleep(timeout + TIMEOUT_GRACE);
        if self.writing.load(Ordering::Relaxed) {
            abandon(TIMED_OUT);
        }
    }
}

/// Ends the process although the emulator's thread is stuck. It says nothing, as stderr may be the
/// very pipe that is full.
fn abandon(status: u8) -> ! {
    stdio::restore_keyboard();
    std::process::exit(status.into())
}
