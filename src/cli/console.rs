//! Standard error: logs, the progress line and error reports. A failure to write there is ignored.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::time::Duration;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use indicatif::{ProgressBar, ProgressStyle};
use log::LevelFilter;

use crate::model::{Error, Progress};
use crate::text::escape::PlainText;

/// A shorter run shows no progress line.
const PATIENCE: Duration = Duration::from_millis(300);

static PROGRESS: OnceLock<ProgressBar> = OnceLock::new();

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        let label = if record.level() <= log::Level::Warn { "warning: " } else { "" };
        let line = format!("{label}{}\n", record.args());
        without_progress(|| _ = io::stderr().write_all(line.as_bytes()));
    }

    fn flush(&self) {}
}

pub(super) fn start_logging(quiet: bool, verbosity: u8) {
    let levels = [LevelFilter::Warn, LevelFilter::Info, LevelFilter::Debug, LevelFilter::Trace];
    if !quiet && log::set_logger(&Logger).is_ok() {
        log::set_max_level(levels[usize::from(verbosity).min(3)]);
    }
}

pub(super) fn show_progress(progress: &Progress, elapsed: Duration) {
    if elapsed < PATIENCE {
        return;
    }
    let mut line = format!("{:.1} s", elapsed.as_secs_f64());
    for (label, value) in [("best", progress.objective), ("bound", progress.bound)] {
        line.extend(value.map(|value| format!("  {label} {}", value as f32)));
    }
    if let Some((value, bound)) = progress.objective.zip(progress.bound) {
        line += &format!("  gap {:.2}%", 100.0 * (value - bound).abs() / value.abs().max(1.0));
    }
    line += &format!("  {} conflicts  {} LPs", progress.stats.conflicts, progress.stats.lp_solves);
    let style = || ProgressStyle::with_template("{wide_msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    PROGRESS.get_or_init(|| ProgressBar::new_spinner().with_style(style())).set_message(line);
}

/// Hides the progress line while `write` runs.
pub(super) fn without_progress(write: impl FnOnce()) {
    match PROGRESS.get() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

pub(super) fn clear_progress() {
    if let Some(bar) = PROGRESS.get() {
        bar.finish_and_clear();
    }
}

pub(super) fn report(error: &Error) {
    let coloured = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    _ = writeln!(io::stderr(), "{}", render(error, coloured));
}

/// `error: FILE:LINE: CAUSE`, and under it the line with a mark.
pub(super) fn render(error: &Error, coloured: bool) -> String {
    let title = PlainText(&error.to_string()).to_string();
    match error.excerpt().zip(error.line()).filter(|(excerpt, _)| !excerpt.text.is_empty()) {
        Some((excerpt, line)) => {
            let mark = AnnotationKind::Primary.span(excerpt.span.clone());
            let snippet = Snippet::source(&excerpt.text).line_start(line).annotation(mark);
            let renderer = if coloured { Renderer::styled() } else { Renderer::plain() };
            renderer.render(&[Level::ERROR.primary_title(&title).element(snippet)])
        }
        None => format!("error: {title}"),
    }
}
