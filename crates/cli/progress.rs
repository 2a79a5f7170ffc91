//! Progress bars on standard error. They show only on a terminal, and vanish when dropped.

use std::sync::LazyLock;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A bar for `steps` steps. Move it with `inc`, `set_position` and `set_length`, from any thread.
pub fn bar(task: impl Into<String>, steps: u64) -> ProgressBar {
    let template = "{spinner} {prefix} [{bar:30}] {human_pos}/{human_len} {elapsed} {wide_msg}";
    show(ProgressBar::hidden(), task.into(), template, Some(steps))
}

/// A spinner, for work of unknown length.
pub fn spinner(task: impl Into<String>) -> ProgressBar {
    show(ProgressBar::hidden(), task.into(), "{spinner} {prefix} {elapsed} {wide_msg}", None)
}

/// Takes the bars off the screen while `print` runs.
pub fn suspend<T>(print: impl FnOnce() -> T) -> T {
    BARS.suspend(print)
}

fn show(bar: ProgressBar, task: String, template: &str, steps: Option<u64>) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates above are valid");
    let bar = bar.with_style(style.progress_chars("=> ")).with_prefix(task);
    if let Some(steps) = steps {
        bar.set_length(steps);
    }
    let bar = BARS.add(bar.with_finish(ProgressFinish::AndClear));
    if !BARS.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    bar
}
