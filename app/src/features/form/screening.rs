//! Warns of a secret while it is typed. The keyring would refuse to sign it in any case.

use leptos::prelude::*;
use potlight_wallet::{
    guard::{self, Leak},
    input,
    keyring::{Request, Response, Secret},
};

use crate::{
    dom::scripts,
    state::{answers, known, wallet},
    ui::{Notice, Tone},
};

/// No secret is spelt in fewer bytes.
const MIN_SECRET_BYTES: usize = 20;

/// What is wrong with a field's text, as far as secrets go.
#[derive(Clone, Copy, PartialEq)]
pub enum Finding {
    Leak(Leak),
    /// It could be innocent, so it is only pointed out.
    LikePhrase,
}

/// Finds at once what needs no secret, and a moment later what only the keyring can.
pub fn screen(text: RwSignal<String>) -> Memo<Option<Finding>> {
    let question = move || {
        let text = Secret::new(text.get());
        (text.len() >= MIN_SECRET_BYTES).then(|| (text, wallet::IS_UNLOCKED.get()))
    };
    let later = answers(Box::new(question), async |(text, is_unlocked)| {
        let finding = ask_keyring(&text, is_unlocked).await;
        Ok((text, finding))
    });
    Memo::new(move |_| {
        text.with(|text| {
            let at_once = guard::glance(text, &known::own_keys()).err().map(Finding::Leak);
            let later = later.get().and_then(Result::ok).filter(|(asked, _)| **asked == *text);
            at_once
                .or(later.and_then(|(_, finding)| finding))
                .or(input::contains_phrase(text).then_some(Finding::LikePhrase))
        })
    })
}

/// All that [`screen`] finds for certain, and a phrase of another list that stands alone.
pub async fn secret_in(text: &Secret) -> Option<Leak> {
    if let Err(leak) = guard::glance(text, &untrack(known::own_keys)) {
        return Some(leak);
    }
    if text.len() < MIN_SECRET_BYTES {
        return None;
    }
    ask_keyring(text, wallet::IS_UNLOCKED.get_untracked()).await.map(|finding| match finding {
        Finding::Leak(leak) => leak,
        Finding::LikePhrase => Leak::Phrase,
    })
}

#[component]
pub fn LikePhrase() -> impl IntoView {
    view! {
        <Notice tone=Tone::Caution>
            "That looks like a recovery phrase. If it is one, it is a secret: remove it before you go on."
        </Notice>
    }
}

async fn ask_keyring(text: &Secret, is_unlocked: bool) -> Option<Finding> {
    if is_unlocked
        && let Ok(Response::Screened(Some(leak))) =
            wallet::ask_unattended(Request::Screen { text: text.clone() }).await
    {
        return Some(Finding::Leak(leak));
    }
    if !input::may_be_phrase_of_another_list(text) {
        return None;
    }
    let request = Request::IsPhrase { text: text.clone(), lists: scripts::word_lists().await.ok()? };
    matches!(wallet::ask_even_if_locked(request).await, Ok(Response::IsPhrase(true)))
        .then_some(Finding::LikePhrase)
}
