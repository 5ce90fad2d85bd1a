//! A key file's password: from a file, the environment or the terminal. An argument could be read by every user.

use std::{
    env,
    fs::File,
    io::{BufRead, Read, stdin},
    path::PathBuf,
    sync::OnceLock,
};

use anyhow::{Context, ensure};
use potlight_wallet::input;
use zeroize::Zeroizing;

pub const VARIABLE: &str = "POTLIGHT_PASSWORD";
const MAX_FILE_BYTES: usize = 4096;
const MIN_CHARACTERS: usize = 8;
const LINE_ENDS: [char; 2] = ['\r', '\n'];

static FILE: OnceLock<PathBuf> = OnceLock::new();

#[derive(clap::Args)]
#[group(id = "password")]
pub struct Args {
    /// Read a key file's password from the first line of this file, or with - of standard input [default: POTLIGHT_PASSWORD, or ask]
    #[arg(long, global = true, display_order = 902, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl Args {
    pub fn apply(&self) {
        self.password_file.clone().map(|file| FILE.set(file));
    }
}

pub fn is_file_named() -> bool {
    FILE.get().is_some()
}

/// Whether there is one without asking.
pub fn is_supplied() -> bool {
    is_file_named() || env::var_os(VARIABLE).is_some()
}

fn supplied() -> anyhow::Result<Option<Zeroizing<String>>> {
    let Some(path) = FILE.get() else { return Ok(env::var(VARIABLE).ok().map(Zeroizing::new)) };
    let mut bytes = Zeroizing::new(Vec::with_capacity(MAX_FILE_BYTES + 1));
    let read = match path.as_os_str() == "-" {
        true => stdin().lock().take(MAX_FILE_BYTES as u64).read_until(b'\n', &mut bytes),
        false => File::open(path).and_then(|file| file.take(MAX_FILE_BYTES as u64).read_to_end(&mut bytes)),
    };
    // Its name is not repeated, in case the password itself was given by mistake.
    read.context("the password file cannot be read")?;
    let text = input::decode_text(&bytes).context("the password file cannot be read")?;
    Ok(Some(Zeroizing::new(text.split(LINE_ENDS).next().unwrap_or_default().into())))
}

fn prompt(question: &str) -> anyhow::Result<Zeroizing<String>> {
    let typed = rpassword::prompt_password(question).map(Zeroizing::new);
    typed.ok().with_context(|| format!("a password is needed, and there is no terminal to ask on; give --password-file, or set {VARIABLE}"))
}

pub fn existing() -> anyhow::Result<Zeroizing<String>> {
    let password = supplied()?.map_or_else(|| prompt("The key's password: "), Ok)?;
    ensure!(!password.is_empty(), "the password is empty");
    Ok(password)
}

pub fn new() -> anyhow::Result<Zeroizing<String>> {
    let password = match supplied()? {
        Some(password) => Zeroizing::new(password.trim_end_matches(LINE_ENDS).to_owned()),
        None => {
            let first = prompt("New password: ")?;
            ensure!(first == prompt("New password, again: ")?, "the two passwords differ");
            first
        }
    };
    ensure!(
        !password.contains(LINE_ENDS),
        "a password is one line, or it could not be typed or read from a file"
    );
    ensure!(
        password.chars().count() >= MIN_CHARACTERS,
        "a password has at least {MIN_CHARACTERS} characters"
    );
    Ok(password)
}
