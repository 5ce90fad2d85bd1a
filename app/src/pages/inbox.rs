//! All that needs the user, and what they have read of it.

use leptos::prelude::*;

use crate::{
    features::{inbox::InboxItems, paging::CompleteFrom},
    state::inbox,
    ui::Heading,
};

#[component]
pub fn InboxPage() -> impl IntoView {
    view! {
        <div class="toolbar">
            <Heading title="Inbox" />
            <button type="button" on:click=|_| inbox::mark_read(&untrack(inbox::unread))>
                "Mark all as read"
            </button>
        </div>
        <CompleteFrom what="Settled questions are" />
        <Show when=|| inbox::items().is_none()>
            <p class="working">"Reading the verified chain…"</p>
        </Show>
        <Show when=|| inbox::items().is_some_and(|items| items.is_empty())>
            <p class="empty">
                "Nothing needs you. Questions that you forecast, ask or watch appear here when they are about to close, "
                "are yours to resolve, or are settled. So do new questions, and replies to you. "
                <a href="#/questions">"Find a question."</a>
            </p>
        </Show>
        <Show when=|| inbox::items().is_some_and(|items| !items.is_empty())>
            <div class="card">
                <InboxItems each=|| inbox::items().unwrap_or_default() />
            </div>
        </Show>
        <p class="meta">
            "This comes from the verified chain, and replies from your relays. "
            <a href="#/browser">"System notifications"</a> " are optional."
        </p>
    }
}
