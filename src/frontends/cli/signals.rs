//! Ctrl-C and requests to terminate. If the system refuses the handler, signals keep their usual effect.

use crate::engines::Monitor;

/// From now on, the first Ctrl-C cancels `monitor`. Any other, or the first without a `monitor`, ends the process
/// by that signal, once the unfinished files are removed.
#[cfg(unix)]
pub fn watch(mut monitor: Option<Monitor<'static>>) {
    use std::sync::mpsc;
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGINT, SIGTERM};

    /// A wrapper such as `timeout` sends one signal twice, to the process and to its group. No hand is this quick.
    const ECHO: Duration = Duration::from_millis(50);

    let (ready, registered) = mpsc::channel();
    let listen = move || {
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else { return };
        ready.send(()).ok();
        let mut first: Option<Instant> = None;
        for signal in signals.forever() {
            if let Some(monitor) = monitor.take_if(|_| signal == SIGINT) {
                monitor.cancel();
                first = Some(Instant::now());
                super::console::note("\ninterrupted: finishing with the best answer so far; Ctrl-C again ends at once");
            } else if signal != SIGINT || first.is_none_or(|first| first.elapsed() > ECHO) {
                crate::output::files::atomic::abandon(|| _ = signal_hook::low_level::emulate_default_handler(signal));
            }
        }
    };
    if std::thread::Builder::new().spawn(listen).is_ok() {
        registered.recv().ok();
    }
}

/// Without a thread that waits for signals, the second Ctrl-C cannot remove a file that is being written.
#[cfg(not(unix))]
pub fn watch(monitor: Option<Monitor<'static>>) {
    use signal_hook::{consts::SIGINT, flag};

    if let Some(raised) = monitor.map(|monitor| monitor.interrupt.0) {
        flag::register_conditional_default(SIGINT, raised.clone()).and_then(|_| flag::register(SIGINT, raised)).ok();
    }
}
