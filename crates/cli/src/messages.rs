//! What goes to standard error: the libraries' notes, and with `-v` their events.

use std::fmt;
use std::io::{self, Write};
use std::process::ExitCode;

use polyadic_media::mask_secrets;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use crate::args::Global;

/// Prints a line. Unlike `eprintln!` it does not panic when nobody listens.
pub(crate) fn say(line: impl fmt::Display) {
    let _ = io::stderr().write_all(mask_secrets(&format!("{line}\n")).as_bytes());
}

/// Prints help, or what is wrong with the arguments. That may quote one, with its password.
pub(crate) fn refuse(error: &clap::Error) -> ExitCode {
    let text = error.to_string();
    if !error.use_stderr() || mask_secrets(&text) == text {
        error.exit();
    }
    say(text.trim_end());
    ExitCode::from(2)
}

pub(crate) fn install(global: &Global) {
    let level = match global.verbose {
        _ if global.quiet => return,
        0 => Level::WARN,
        1 => Level::DEBUG,
        _ => Level::TRACE,
    };
    let builder = tracing_subscriber::fmt().log_internal_errors(false).with_max_level(level);
    builder.with_writer(io::stderr).event_format(Plain).init();
}

struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N>
    for Plain
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        if *event.metadata().level() <= Level::WARN {
            write!(writer, "note: ")?;
        }
        let mut text = String::new();
        context.format_fields(Writer::new(&mut text), event)?;
        writeln!(writer, "{}", mask_secrets(&text))
    }
}
