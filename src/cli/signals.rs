//! What the command does on signals.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::error::Error;

/// A flag that Ctrl-C, SIGTERM and SIGHUP set. A second signal ends the process at once.
pub fn stop_flag() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let (stop, mut first) = (flag.clone(), None);
    let handler = move || {
        stop.store(true, Ordering::Relaxed);
        // Tools such as `timeout` send one request twice.
        if first.get_or_insert_with(Instant::now).elapsed() > Duration::from_millis(500) {
            std::process::exit(Error::Interrupted.exit_code().into());
        }
    };
    // Without a handler a signal kills the run, which can still resume.
    keeping_ignored_signals(|| drop(ctrlc::set_handler(handler)));
    flag
}

/// Lets a run under `nohup` outlive its terminal, and makes a limit on file size an error rather than a kill.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn keeping_ignored_signals(install: impl FnOnce()) {
    const SIGHUP: i32 = 1;
    const SIGXFSZ: i32 = 25;
    const SIG_IGN: usize = 1;
    unsafe extern "C" {
        fn signal(number: i32, handler: usize) -> usize;
    }
    // SAFETY: ignoring a signal installs no code.
    let ignore = |number| unsafe { signal(number, SIG_IGN) };
    let under_nohup = ignore(SIGHUP) == SIG_IGN;
    install();
    if under_nohup {
        ignore(SIGHUP);
    }
    ignore(SIGXFSZ);
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn keeping_ignored_signals(install: impl FnOnce()) {
    install();
}
