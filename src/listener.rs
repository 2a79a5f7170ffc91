//! How the library tells its caller what it is doing. It prints nothing itself.

use qprice_study::Progress;

/// Follows the whole pipeline, as its supertraits follow a study and the conflict engines.
///
/// Every method has a default that does nothing, and `()` is the listener that has only those.
pub trait Listener: Progress {
    /// Work of unknown length begins, such as `importing`, and the work before it is over.
    fn working(&self, _task: &str) {}

    /// Something was done, assumed or left out that the user may want to know of.
    fn note(&self, _message: &str) {}
}

impl Listener for () {}
