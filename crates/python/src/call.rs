//! Running the library's work without the GIL, so that Ctrl-C and other Python threads get through.
//!
//! The work has a thread of its own, and the calling thread waits for it. Whatever the work needs
//! of Python (a pricer, an executor, a log line) it asks the calling thread to run. So the user's
//! code runs where it was called from, with that thread's state and its signals.

use std::error::Error as _;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use qprice::conflict::Report;
use qprice::study::Progress;
use qprice::{Error, Listener, Observer};

/// How often the calling thread looks for a signal.
const POLL: Duration = Duration::from_millis(50);

/// How long cancelled work is given to stop. After that it is left to stop by itself.
const GRACE: Duration = Duration::from_millis(500);

/// What the calling thread is asked to run. If it raises, the work is cancelled.
type Request = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// The work's line to the thread that called it.
pub struct Caller {
    requests: Sender<Request>,
    is_cancelled: Arc<AtomicBool>,
}

/// Does `work` on the library's threads, and serves its requests until it is over.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Caller) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let ((requests, mut inbox), is_cancelled) = (mpsc::channel(), Arc::<AtomicBool>::default());
    let caller = Caller { requests, is_cancelled: is_cancelled.clone() };
    let worker = thread::Builder::new().spawn(move || qprice::with_threads(|| work(&caller)))?;
    if let Err(raised) = serve(py, &mut inbox) {
        is_cancelled.store(true, Relaxed);
        py.detach(move || while inbox.recv_timeout(GRACE).is_ok() {});
        return Err(raised);
    }
    match py.detach(|| worker.join()) {
        Ok(result) => result.map_err(|error| failure(py, &error)),
        Err(_) => Err(PyRuntimeError::new_err("qprice has a bug; standard error says where")),
    }
}

/// Returns once the work has dropped its [`Caller`].
fn serve(py: Python<'_>, inbox: &mut Receiver<Request>) -> PyResult<()> {
    loop {
        // A receiver can be lent to another thread only by a unique reference.
        let inbox = &mut *inbox;
        match py.detach(move || inbox.recv_timeout(POLL)) {
            Ok(request) => request(py)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        py.check_signals()?;
    }
}

/// The `qprice.Error` for `error`, with those of its causes that its message does not quote.
pub fn failure(py: Python<'_>, error: &Error) -> PyErr {
    let mut message = error.to_string();
    for cause in std::iter::successors(error.source(), |&cause| cause.source()) {
        let cause = cause.to_string();
        if !message.contains(&cause) {
            message = format!("{message}: {cause}");
        }
    }
    tell(py, "failure", (message, error.kind().name()))
        .map_or_else(|raised| raised, PyErr::from_value)
}

/// Calls a function of `qprice._messages`, which puts the library's messages in Python's terms.
fn tell<'py>(
    py: Python<'py>,
    function: &str,
    arguments: impl PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    py.import("qprice._messages")?.call_method1(function, arguments)
}

impl Caller {
    /// Has the calling thread run `request`. If that raises, the exception ends the whole call.
    pub fn ask<T: Send + 'static>(
        &self,
        request: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Result<T, Error> {
        let (reply, answer) = mpsc::channel();
        self.send(move |py| request(py).map(|value| drop(reply.send(value))));
        answer.recv().map_err(|_| Error::Cancelled)
    }

    fn send(&self, request: impl FnOnce(Python<'_>) -> PyResult<()> + Send + 'static) {
        // A caller that has gone wants to hear no more.
        if !self.is_cancelled() {
            let _ = self.requests.send(Box::new(request));
        }
    }

    fn say(&self, function: &'static str, message: String) {
        self.send(move |py| tell(py, function, (message,)).map(drop));
    }
}

impl Observer for Caller {
    fn forecast(&self, report: &Report, estimate: Duration) {
        let (pairs, seconds) = (report.rerun_pairs(), estimate.as_secs());
        self.note(&format!("the rerun engine takes {pairs} pairs; estimate: {seconds} s"));
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

impl Progress for Caller {
    fn task(&self, task: &str, done: usize, total: usize) {
        self.note(&format!("[{}/{total}] {task}", done + 1));
    }

    fn warn(&self, message: &str) {
        self.say("warn", message.to_owned());
    }
}

impl Listener for Caller {
    fn note(&self, message: &str) {
        self.say("note", message.to_owned());
    }
}

#[pyfunction]
pub fn set_threads(threads: Option<NonZeroUsize>) {
    qprice::set_threads(threads);
}
