//! Whether the relays have been asked, and what is wrong with their answers.

use leptos::prelude::*;
use potlight_browser::relays::{Reach, View};

use crate::ui::{Notice, Tone, Untrusted};

pub fn was_asked(view: Memo<View>) -> bool {
    view.with(|view| view.reach.iter().any(|reach| reach.was_asked))
}

/// What is wrong with a relay, as the rest of a sentence about it.
pub fn complaints(reach: &Reach) -> impl Iterator<Item = String> + use<> {
    let forged = reach
        .has_forged
        .then(|| "has sent events that their authors did not sign. Those were left out.".into());
    let cut_short =
        reach.is_cut_short.then(|| "has more than can be read here, so some may be missing.".into());
    let problem =
        reach.problem.as_ref().map(|problem| format!("cannot be read: {problem}. It will be asked again."));
    [problem, forged, cut_short].into_iter().flatten()
}

/// Says so while a view is still being read, or may lack something.
#[component]
pub fn ReachNotices(
    /// What the relays were asked for.
    view: Memo<View>,
) -> impl IntoView {
    let reach = Memo::new(move |_| view.with(|view| view.reach.clone()));
    let sentences =
        |reach: Reach| complaints(&reach).map(move |text| format!("The relay {} {text}", reach.relay));
    let notice = |text: String| {
        view! {
            <Notice tone=Tone::Caution>
                <Untrusted text />
            </Notice>
        }
    };
    view! {
        <div class="stack">
            {move || reach.get().into_iter().flat_map(sentences).map(notice).collect_view()}
            <Show when=move || !was_asked(view)>
                <p class="working">"Asking the relays…"</p>
            </Show>
        </div>
    }
}
