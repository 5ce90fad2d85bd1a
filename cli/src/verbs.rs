//! The verbs and flags that the table of kinds gives.

use clap::{Arg, ArgAction, ArgMatches, Args as _, Command};
use potlight_light_client::objects::Kind;
use potlight_wallet::kinds::{Field, Fill, Given, SHAPES, Shape, Type};

use crate::{client::ChainArgs, reading::LISTS, signing::Args, vote::FollowArgs};

const GROUPS: [(&str, &str); 5] = [
    ("market", "Declare, forecast, resolve and list markets"),
    ("norm", "Declare, forecast, resolve and list norms"),
    ("core", "Nominate, forecast and list core predictions"),
    ("conflict", "Record disputes, and patches for them"),
    ("rbac", "Declare, grant and revoke roles"),
];

fn flag(field: &Field, kind: Kind) -> Arg {
    let (value_name, more) = match field.holds {
        Type::Key => ("KEY", ": an address, hex, or a label"),
        Type::Keys => ("KEY,…", ""),
        Type::Blocks => ("ID,…", ""),
        Type::Id => ("HEX", ""),
        Type::Question(_) | Type::ConflictId => ("ID", ": its id, or the start of that"),
        Type::Oid => ("COMMIT", ": HEAD, a branch, or an oid"),
        Type::Trust => ("MT", ""),
        Type::Height => ("HEIGHT", ""),
        Type::Number | Type::Time => ("N", ""),
        Type::Probs => ("P,…", ", such as 0.7,0.3"),
        Type::Chance => ("P", ""),
        Type::Texts => ("A,B", ", with commas; or give the flag once for each"),
        _ => ("TEXT", ""),
    };
    let help = field.help().replacen(
        field.label,
        &format!("{}{}", field.label, if field.holds == Type::Probs { "" } else { more }),
        1,
    );
    let arg = Arg::new(field.flag)
        .long(field.flag)
        .value_name(value_name)
        .help(if field.holds == Type::Probs { help + more } else { help });
    let arg = arg
        .action(if field.holds.is_list() { ArgAction::Append } else { ArgAction::Set })
        .allow_hyphen_values(field.holds == Type::Text)
        .allow_negative_numbers(true);
    // Upstream writes some of these with the suffix, and some without.
    let arg = if field.flag.ends_with("-at") { arg.alias(format!("{}-height", field.flag)) } else { arg };
    match kind {
        Kind::BlockVote => arg.conflicts_with("follow"),
        _ => arg.required(field.fill == Fill::Required && field.holds != Type::Probs),
    }
}

fn verb(shape: &Shape, name: &'static str) -> Command {
    let mut command = Command::new(name).args(shape.flags().map(|field| flag(field, shape.kind)));
    if shape.flags().any(|field| field.holds == Type::Probs) {
        let help =
            "The same in parts per million, such as 700000,300000; alone, it says that --probs has those";
        command = command.arg(Arg::new("ppm").long("ppm").value_name("N,…").num_args(0..=1).help(help));
    }
    match shape.kind {
        Kind::BlockVote => Args::augment_args(FollowArgs::augment_args(command))
            .about(format!("{}. With --follow, on every round", shape.about)),
        _ => Args::augment_args(command).about(shape.about),
    }
}

pub fn add_to(mut cli: Command) -> Command {
    let last_word = |words: &'static str| words.rsplit(' ').next().unwrap_or(words);
    let verbs = SHAPES
        .iter()
        .flat_map(|shape| shape.commands.iter().map(move |words| (*words, verb(shape, last_word(words)))));
    let lists = LISTS.map(|(words, about, _)| {
        (words, ChainArgs::augment_args(Command::new(last_word(words))).about(about))
    });
    cli = cli.subcommands(GROUPS.map(|(name, about)| {
        Command::new(name).about(about).subcommand_required(true).arg_required_else_help(true)
    }));
    for (words, command) in verbs.chain(lists) {
        cli = match words.split_once(' ') {
            Some((group, _)) => cli.mut_subcommand(group, |group| group.subcommand(command)),
            None => cli.subcommand(command),
        };
    }
    cli
}

/// The words of the verb that was called, and its arguments.
pub fn called(mut matches: &ArgMatches) -> (String, &ArgMatches) {
    let mut words = Vec::new();
    while let Some((word, inner)) = matches.subcommand() {
        words.push(word);
        matches = inner;
    }
    (words.join(" "), matches)
}

pub fn given(shape: &Shape, matches: &ArgMatches) -> Given {
    let values = |flag: &str, is_list: bool| {
        let values = Vec::from_iter(matches.try_get_many::<String>(flag).ok()??.cloned());
        Some(match &values[..] {
            [only] if is_list && only.trim().is_empty() => Vec::new(),
            [only] if is_list => only.split(',').map(|item| item.trim().into()).collect(),
            _ => values,
        })
    };
    let mut given: Given = shape
        .flags()
        .filter_map(|field| Some((field.flag.into(), values(field.flag, field.holds.is_list())?)))
        .collect();
    if let Some(ppm) = values("ppm", true) {
        let ppm = if ppm.is_empty() { given.remove("probs").unwrap_or_default() } else { ppm };
        given.insert("ppm".into(), ppm);
    }
    given
}
