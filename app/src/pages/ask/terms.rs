//! The fields that several kinds of question have.

use leptos::prelude::*;
use potlight_wallet::{draft, format, input};

use crate::{
    dom::dates,
    features::{
        forecast::percent_read_as,
        form::{Control, Field, Form, TextField},
        recipient::KeyInput,
        time::date_or_height,
    },
    state::{clock, following, problems, times, wallet},
};

const MAX_BLOCKS: u64 = 1_000_000_000;

/// When something ends: by a date, unless a number of blocks is given.
#[derive(Clone, Copy)]
pub struct Deadline {
    date: Field<u64>,
    blocks: Field<Option<u64>>,
}

impl Deadline {
    /// `start` gives the height at which it begins.
    pub fn new(form: Form, days: i64, start: impl Fn() -> u64 + Copy + Send + Sync + 'static) -> Self {
        let blocks = form.field("", move |text| read_blocks(text, start()));
        let initial = dates::to_input(clock::NOW.get_untracked() / 1000 + days * 86_400);
        let date = form.field(&initial, move |text| match blocks.get().flatten() {
            Some(blocks) => {
                Ok((start() + blocks, "Not used, since a number of blocks is given below.".into()))
            }
            None => read_date(text, start()),
        });
        Self { date, blocks }
    }

    pub fn height(self) -> Option<u64> {
        self.blocks.get().and(self.date.get())
    }
}

fn read_blocks(text: &str, start: u64) -> Result<(Option<u64>, String), String> {
    if text.trim().is_empty() {
        return Ok((None, String::new()));
    }
    match input::height(text).map_err(|error| error.to_string())? {
        blocks @ 1..=MAX_BLOCKS => Ok((
            Some(blocks),
            format!(
                "Read as {}: it closes {}.",
                format::plural(blocks, "block"),
                date_or_height(start + blocks)
            ),
        )),
        _ => Err("Give 1 to 1 000 000 000 blocks.".into()),
    }
}

fn read_date(text: &str, start: u64) -> Result<(u64, String), String> {
    let clock = times::clock()
        .ok_or("No hub says how long a block takes. Give a number of blocks under More options.")?;
    match clock.height_at(dates::from_input(text).ok_or("Choose a date and a time.")?) {
        height if height <= start => Err(format!(
            "Choose a later time. It opens {}, and must close after that.",
            date_or_height(start)
        )),
        height if height - start > MAX_BLOCKS => {
            Err("That is too far away: the limit is 1 000 000 000 blocks.".into())
        }
        height => Ok((
            height,
            format!("It closes at block {}, which is due then at the hub's pace.", format::count(height)),
        )),
    }
}

#[component]
pub fn DateField(
    /// What it sets.
    deadline: Deadline,
    /// The field's name.
    #[prop(default = "Closing date")]
    label: &'static str,
) -> impl IntoView {
    view! { <TextField field=deadline.date label control=Control::Date /> }
}

#[component]
pub fn BlocksField(
    /// What it sets.
    deadline: Deadline,
    /// The field's name.
    #[prop(default = "Open for, in blocks")]
    label: &'static str,
) -> impl IntoView {
    view! { <TextField field=deadline.blocks label hint="Optional, in place of the date." /> }
}

/// Alpha, asked for as what it can cost.
pub fn alpha(form: Form, initial_loss: &str) -> Field<u64> {
    form.field(initial_loss, |text| {
        let loss = input::amount(text).map_err(|error| error.to_string())?;
        let alpha = draft::alpha_for_loss(loss);
        Ok((
            alpha,
            format!(
                "Read as {}. That sets alpha, the worth of one nat of advantage over the crowd, to {}.",
                format::trust(loss),
                format::trust(alpha)
            ),
        ))
    })
}

#[component]
pub fn AlphaField(
    /// From [`alpha`].
    field: Field<u64>,
) -> impl IntoView {
    view! { <TextField field label="Most that a forecaster can lose at 99 %, in trust" /> }
}

/// It starts as the active account, also if that is made only now.
pub fn resolver(form: Form) -> KeyInput {
    let (input, own) = (KeyInput::new(form, ""), Memo::new(|_| wallet::active_key()));
    Effect::new(move || {
        if let Some(key) = own.get() {
            input.field.suggest(&key.address());
        }
    });
    input
}

/// The probability of the first of two outcomes, as the pair.
pub fn odds(form: Form, initial: &str) -> Field<Vec<u32>> {
    form.field(initial, |text| {
        let percent = input::percent(text).map_err(|error| error.to_string())?;
        Ok((vec![percent.ppm, 1_000_000 - percent.ppm], percent_read_as(percent)))
    })
}

pub fn outcomes(form: Form, initial: &str) -> Field<Vec<String>> {
    form.field(initial, |text| {
        let labels: Vec<String> =
            text.lines().map(str::trim).filter(|label| !label.is_empty()).map(String::from).collect();
        let reading = format!("Read as {}.", format::plural(labels.len() as u64, "outcome"));
        if (2..=64).contains(&labels.len()) {
            Ok((labels, reading))
        } else {
            Err("Give 2 to 64 outcomes, one on each line.".into())
        }
    })
}

pub fn git_oid(form: Form) -> Field<String> {
    form.field("", |text| {
        input::git_oid(text)
            .map(|oid| (oid.clone(), format!("Read as {oid}.")))
            .map_err(|error| error.to_string())
    })
}

/// The first height at which something declared now can safely open.
pub fn opening_height() -> u64 {
    following().tip_height() + draft::lead_blocks(following().block_seconds())
}

pub fn nonce() -> Option<u64> {
    draft::fresh_nonce().inspect_err(|error| problems::report(error)).ok()
}
