//! Looks a block up in the chosen file, or on the followed chain.

use leptos::prelude::*;
use potlight_browser::engine::FileKind;
use potlight_light_client::{
    Hash, Pins,
    views::{Hit, Search},
};
use potlight_wallet::format;
use web_sys::File;

use super::{examine::Check, pins::read_id};
use crate::{
    features::form::{Form, SubmitButton, Task, TaskOutcome, TextField, ValidatedForm},
    pages::chain::search,
    state::{engine, following},
};

#[component]
pub fn FindTip(
    /// Has the file to look in, and what it must match.
    #[prop(optional)]
    check: Option<Check>,
) -> impl IntoView {
    let (form, task) = (Form::default(), Task::default());
    let id = form.field("", read_block);
    let on_submit = move || {
        match check {
            Some(check) => task.run(look_up(id.get()?, check.files.get().pop(), check.pins.get()?)),
            None => task.run(on_followed_chain(id.get()?)),
        }
        Some(())
    };
    let hint = match check {
        Some(_) => "Looked for in the file above, or else on the chain that you follow.",
        None => "Paste one that you got elsewhere, to see if it is on this chain.",
    };
    view! {
        <ValidatedForm form on_submit>
            <TextField field=id label="Block id" hint />
            <SubmitButton task label="Look it up" />
            <TaskOutcome task />
        </ValidatedForm>
    }
}

/// A checkpoint's height is left out: the id alone settles it.
fn read_block(text: &str) -> Result<(Hash, String), String> {
    let id = text.rsplit_once(':').filter(|_| !text.contains('#')).map_or(text, |(_, id)| id);
    Ok((read_id(id)?, String::new()))
}

async fn look_up(id: Hash, file: Option<File>, pins: Pins) -> Result<String, String> {
    match file {
        Some(file) => in_file(&file, pins, id).await,
        None => on_followed_chain(id).await,
    }
}

async fn in_file(file: &File, pins: Pins, id: Hash) -> Result<String, String> {
    let report = engine().check_file(file, pins, Some(id)).await.map_err(|error| error.to_string())?;
    let (tip, backed) = match report.kind {
        FileKind::Snapshot { tip, .. } => (tip, None),
        FileKind::Archive { tip, backed, .. } => (tip, Some(backed)),
        _ => return Err("This needs a valid snapshot or archive.".into()),
    };
    let Some(found) = report.located else { return Ok("That block is not on this file's chain.".into()) };
    let own = found
        .backing
        .map(|backing| format!(" Its own backing is {}.", format::percent(backing.ppm)))
        .unwrap_or_default();
    let standing =
        backed.map_or("A snapshot cannot show backing.", |backed| match found.height <= backed.height {
            true if pins.checkpoint == Some(backed) => "Your checkpoint vouches for it.",
            true => "It is backed.",
            false => "It is not backed.",
        });
    Ok(format!(
        "It is block {} of this file's chain, {} deep. {standing}{own}",
        found.height,
        format::plural(tip.height - found.height, "block")
    ))
}

async fn on_followed_chain(id: Hash) -> Result<String, String> {
    if following().summary.with_untracked(Option::is_none) {
        return Err("Choose a file first, or follow a chain under Settings.".into());
    }
    let hits = engine().query(Search(id.to_string())).await.map_err(|error| error.to_string())?;
    let found = hits.iter().find_map(|hit| {
        if let Hit::Block(row) = hit {
            Some(format!("It is block {}. {}", row.summary.height, search::placement(row)))
        } else {
            None
        }
    });
    Ok(found.unwrap_or_else(|| search::not_found("That block")))
}
