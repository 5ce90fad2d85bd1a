//! The program of `docs/rust.md`, on the arguments that the guide gives it.

include!("../examples/balances.rs");

const GUIDE: &str = include_str!("../../docs/rust.md");

/// The archive and the rules id of the guide's `cargo run`.
fn arguments() -> (Vec<u8>, &'static str) {
    let command = GUIDE.lines().find_map(|line| line.strip_prefix("cargo run -- CLONE/")).unwrap();
    let (path, rules_id) = command.split_once(' ').unwrap();
    (fs::read(format!("{}/../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap(), rules_id)
}

#[test]
fn the_guide_quotes_the_example() {
    let (_comment, program) = include_str!("../examples/balances.rs").split_once("\n\n").unwrap();
    assert!(GUIDE.contains(&format!("```rust\n{program}```")));
}

#[test]
fn it_prints_what_the_guide_says() {
    let (archive, rules_id) = arguments();
    let lines = balances(&archive, rules_id).unwrap();
    assert!(GUIDE.contains(&format!("`{}`", lines[0])), "{lines:?}");
    assert!(lines.iter().any(|line| line.ends_with(" 24077 mT")), "{lines:?}");
}

#[test]
fn it_refuses_another_rules_id() {
    let (archive, _) = arguments();
    assert!(balances(&archive, &"a".repeat(64)).unwrap_err().to_string().contains("rules id"));
}
