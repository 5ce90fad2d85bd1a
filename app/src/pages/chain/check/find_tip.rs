//! Looks a block up in the chosen file, or on the followed chain.

use leptos::prelude::*;
use potlight_browser::engine::FileKind;
use potlight_light_client::{
    Hash, Pins,
    views::{Hit, Search},
};
use potlight_wallet::{format, input};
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
        let block = id.get()?;
        match check {
            Some(check) => task.run(look_up(block, check.files.get().pop(), check.pins.get()?)),
            None => task.run(on_followed_chain(block)),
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
            <Show when=move || id.get().is_some()>
                <TaskOutcome task />
            </Show>
        </ValidatedForm>
    }
}

/// A block's id, with the height that was pasted before it.
#[derive(Clone, Copy, PartialEq)]
struct Pasted {
    id: Hash,
    height: Option<u64>,
}

impl Pasted {
    fn caveat(self, found: u64) -> String {
        let wrong = self.height.filter(|height| *height != found);
        wrong.map(|height| format!(" It is not block {height}, as what you pasted says.")).unwrap_or_default()
    }
}

fn read_block(text: &str) -> Result<(Pasted, String), String> {
    let (height, id) = text.rsplit_once(':').filter(|_| !text.contains('#')).unwrap_or(("", text));
    Ok((Pasted { id: read_id(id)?, height: input::height(height).ok() }, String::new()))
}

async fn look_up(block: Pasted, file: Option<File>, pins: Pins) -> Result<String, String> {
    match file {
        Some(file) => in_file(&file, pins, block).await,
        None => on_followed_chain(block).await,
    }
}

async fn in_file(file: &File, pins: Pins, block: Pasted) -> Result<String, String> {
    let report = engine().check_file(file, pins, Some(block.id)).await.map_err(|error| error.to_string())?;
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
        "It is block {} of this file's chain, {} deep.{} {standing}{own}",
        found.height,
        format::plural(tip.height - found.height, "block"),
        block.caveat(found.height)
    ))
}

async fn on_followed_chain(block: Pasted) -> Result<String, String> {
    if following().summary.with_untracked(Option::is_none) {
        return Err("Choose a file first, or follow a chain under Settings.".into());
    }
    let hits = engine().query(Search(block.id.to_string())).await.map_err(|error| error.to_string())?;
    let found = hits.iter().find_map(|hit| {
        if let Hit::Block(row) = hit {
            Some(format!(
                "It is block {}.{} {}",
                row.summary.height,
                block.caveat(row.summary.height),
                search::placement(row)
            ))
        } else {
            None
        }
    });
    Ok(found.unwrap_or_else(|| search::not_found("That block")))
}
