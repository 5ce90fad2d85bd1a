//! Names the voters that have gone quiet, while there may still be time to bring them back.

use leptos::prelude::*;
use potlight_light_client::{policy::Quorum, views::QuorumOf};
use potlight_wallet::format::percent;

use crate::{
    state::query,
    ui::{Notice, Tone},
};

/// More would fill a phone's screen.
const MAX_NAMED: usize = 5;

#[component]
pub fn QuietVoters() -> impl IntoView {
    let quorum = query(|| Some(QuorumOf));
    let text = Memo::new(move |_| describe(&quorum.get()?.ok()?));
    move || text.get().map(|text| view! { <Notice tone=Tone::Caution>{text}</Notice> })
}

fn describe(quorum: &Quorum) -> Option<String> {
    let mut names = Vec::new();
    for voter in quorum.quiet() {
        names.push(format!("{} ({})", voter.key.short_address(), percent(quorum.share_ppm(voter.endowed))));
    }
    let subject = match names.len() {
        0 => return None,
        1 => format!("The voter {} has", names[0]),
        2..=MAX_NAMED => format!("The voters {} have", names.join(", ")),
        all => format!("The voters {} and {} more have", names[..MAX_NAMED].join(", "), all - MAX_NAMED),
    };
    let margin = percent(quorum.margin_ppm().unsigned_abs());
    let outlook = if !quorum.has_majority() {
        ", which is no majority, so no new block is backed".into()
    } else if quorum.has_one_to_spare() {
        format!(", {margin} more than backing needs")
    } else {
        format!(", {margin} more than backing needs, with no voter to spare")
    };
    Some(format!(
        "{subject} gone quiet. Holders of {} of the voting power still vote{outlook}.",
        percent(quorum.voting_ppm())
    ))
}
