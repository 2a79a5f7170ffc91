//! Removing unfinished files when the process is told to stop.

use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Makes Ctrl-C and `SIGTERM` remove every [`StagedFile`](crate::StagedFile) before they end the
/// process, and makes a write past the file size limit an error like a full disk.
///
/// Signals belong to the program, so call this once from `main`. Without it, and on systems other
/// than Unix, an interrupt harms no output but may leave a hidden `.qprice-*.partial` file.
pub fn clean_up_on_interrupt() -> io::Result<()> {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
        let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
        std::thread::Builder::new().name("interrupts".into()).spawn(move || {
            for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                // The list stays locked to the end, so that no other thread starts a file.
                let unfinished = unfinished();
                for path in unfinished.iter() {
                    let _ = std::fs::remove_file(path);
                }
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        })?;
    }
    Ok(())
}

/// The staged files that have been neither committed nor dropped.
pub(crate) fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}
