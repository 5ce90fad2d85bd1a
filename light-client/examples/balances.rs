// Replays an archive, and prints every balance. docs/rust.md quotes this file.

use std::{env, error::Error, fs};

use potlight_light_client::{
    Pins,
    verify::{Checked, InlinePool, verify_file},
};

fn balances(archive: &[u8], rules_id: &str) -> Result<Vec<String>, Box<dyn Error>> {
    let pins = Pins { rules_id: Some(rules_id.parse()?), ..Pins::default() };
    let pool = InlinePool::default();
    let checked = pollster::block_on(verify_file(Box::new(archive), &pins, &pool, &mut |_, _| {}))?;
    let Checked::Replayed(state) = checked else {
        return Err("this file is valid, but it is no archive".into());
    };
    let (tip, backed) = (state.tip().height, state.backed().height);
    let mut lines = vec![format!("Replayed to block {tip}, backed to {backed}")];
    for (key, account) in state.accounts() {
        lines.push(format!("{key} {} mT", account.trust()));
    }
    Ok(lines)
}

fn run() -> Result<(), Box<dyn Error>> {
    let (Some(path), Some(rules_id)) = (env::args().nth(1), env::args().nth(2)) else {
        return Err("give an archive's path and its rules id".into());
    };
    println!("{}", balances(&fs::read(path)?, &rules_id)?.join("\n"));
    Ok(())
}

fn main() {
    if let Err(error) = run() {
        eprintln!("{error}");
        std::process::exit(1);
    }
}
