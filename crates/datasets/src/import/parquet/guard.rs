//! Turning the `parquet` crate's failures into errors. Some damage to a file makes it panic.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use parquet::errors::ParquetError;

use crate::Error;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a call into the crate that reads the file at `path`.
pub fn guarded<T>(path: &Path, call: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, Error> {
    // A caught panic is still printed by the hook. All others go on to the program's own hook.
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                previous(panic);
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_GUARDED.set(false);
    let cause = match outcome {
        Ok(Ok(result)) => return Ok(result),
        Ok(Err(error)) => error.to_string().replace("Parquet error: ", ""),
        Err(_) => "its contents are inconsistent".into(),
    };
    Err(Error::in_file(
        path,
        format!("it is damaged, cut short or not Parquet ({cause}); export it again"),
    ))
}
