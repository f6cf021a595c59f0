//! Ctrl-C, a scheduler's time limit and a closed terminal leave no partial file.

/// The process still ends by the signal, so a shell reports 130 for SIGINT and 143 for SIGTERM.
#[cfg(unix)]
pub fn clean_up_on_termination() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    let (ready, is_ready) = std::sync::mpsc::channel::<()>();
    // The thread takes the signals itself. If it cannot start, they keep their usual effect, and
    // a later run removes what this one leaves.
    let _ = std::thread::Builder::new().spawn(move || {
        let signals = Signals::new(wanted);
        drop(ready);
        if let Ok(mut signals) = signals
            && let Some(signal) = signals.forever().next()
        {
            crate::output::unfinished::remove_all_and(|| _ = emulate_default_handler(signal));
        }
    });
    let _ = is_ready.recv();
}

/// `nohup` and a shell's `&` ask that a signal be ignored. Linux lists those as a mask.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask & (1 << (signal - 1)) != 0,
        // Elsewhere it is not known, and a run under `nohup` must go on.
        None => signal == signal_hook::consts::SIGHUP,
    }
}

#[cfg(not(unix))]
pub fn clean_up_on_termination() {}
