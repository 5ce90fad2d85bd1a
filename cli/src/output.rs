//! What a command prints, as text or as JSON, and how it ends.

use std::{
    cell::Cell,
    fmt::Display,
    io::{self, Write},
    process::ExitCode,
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use serde_json::{Value, json};

/// The exit code for a chain or object that is refused.
pub const REFUSED: u8 = 1;
/// For a wrong call, or anything else that fails.
pub const FAILED: u8 = 2;
/// A hub conflicts with the pinned chain.
pub const CONFLICT: u8 = 3;
/// The user, or their limit, said no.
pub const DECLINED: u8 = 4;
/// It was sent, and was not seen in a block.
pub const UNSEALED: u8 = 5;

static IS_JSON: AtomicBool = AtomicBool::new(false);
/// The first write that failed.
static LOST: OnceLock<String> = OnceLock::new();

thread_local! {
    static IS_LOGGED: Cell<bool> = const { Cell::new(false) };
}

/// For a command's work that runs inside a hub: what this thread says goes to the hub's log.
pub fn log_this_thread() {
    IS_LOGGED.set(true);
}

#[derive(clap::Args)]
pub struct Args {
    /// Print the result as JSON
    #[arg(long, global = true, display_order = 900)]
    json: bool,
    /// The same, as upstream spells it
    #[arg(long, global = true, display_order = 901, value_parser = ["text", "json"], conflicts_with = "json")]
    format: Option<String>,
}

impl Args {
    pub fn apply(&self) {
        IS_JSON.store(self.json || self.format.as_deref() == Some("json"), Ordering::Relaxed);
    }
}

pub fn is_json() -> bool {
    IS_JSON.load(Ordering::Relaxed)
}

/// Notes a write that failed. The command goes on, since it may have signed already, and fails at its end.
pub fn written(stream: &str, result: io::Result<()>) {
    if let Err(error) = result {
        _ = LOST.set(format!("cannot write to {stream}: {error}"));
    }
}

/// Fails if anything that was printed has been lost.
pub fn check_written() -> anyhow::Result<()> {
    LOST.get().map_or(Ok(()), |lost| Err(anyhow::anyhow!("{lost}")))
}

/// The exit code of a command that would end with `code`, had all of its output been written.
pub fn exit_code(code: ExitCode) -> ExitCode {
    match check_written() {
        Err(lost) if code == ExitCode::SUCCESS => {
            say_aside(format_args!("potlight: the command has done its work, but {lost}"));
            FAILED.into()
        }
        _ => code,
    }
}

/// Prints a line. Unlike `println!`, it does not panic when that fails.
pub fn say(line: impl Display) {
    written("standard output", write_line(io::stdout().lock(), line));
}

/// The standard streams take a descriptor that is not open for writing for success, and a file does not.
#[cfg(unix)]
fn write_line(stream: impl std::os::fd::AsFd, line: impl Display) -> io::Result<()> {
    std::fs::File::from(stream.as_fd().try_clone_to_owned()?).write_all(format!("{line}\n").as_bytes())
}

#[cfg(not(unix))]
fn write_line(mut stream: impl Write, line: impl Display) -> io::Result<()> {
    writeln!(stream, "{line}")
}

/// The same on standard error.
pub fn say_aside(line: impl Display) {
    if IS_LOGGED.get() {
        return tracing::warn!("{line}");
    }
    written("standard error", write_line(io::stderr().lock(), line));
}

/// `eprintln!` by way of [`say_aside`].
macro_rules! aside {
    ($($text:tt)*) => { $crate::output::say_aside(format_args!($($text)*)) };
}
pub(crate) use aside;

/// A line for people, which must not get into the JSON.
pub fn note(line: impl Display) {
    if is_json() { say_aside(line) } else { say(line) }
}

/// One of the many results of a command that keeps running.
pub fn event(json: Value, text: impl Display) {
    if IS_LOGGED.get() {
        tracing::info!("{text}");
    } else if is_json() {
        say(json)
    } else {
        say(text)
    }
}

/// A command's result.
pub fn done(json: Value, text: impl Display) -> ExitCode {
    end(0, json, text)
}

/// The same with any exit code. Unless that is 0, the text is the JSON's `error`.
pub fn end(code: u8, mut json: Value, text: impl Display) -> ExitCode {
    json["ok"] = (code == 0).into();
    if code != 0 {
        json["error"] = text.to_string().into();
    }
    event(json, text);
    code.into()
}

pub fn refused(text: impl Display) -> ExitCode {
    end(REFUSED, json!({}), text)
}
