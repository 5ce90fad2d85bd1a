//! What needs the user.

use leptos::{either::EitherOf5, prelude::*};
use potlight_light_client::PublicKey;
use potlight_wallet::inbox::{Notice, Reason};

use super::{identity::KeyChip, question_card::Timing};
use crate::{
    state::{code, inbox},
    ui::{Change, Glyph, Rows, Symbol, Untrusted},
};

#[component]
pub fn InboxLink() -> impl IntoView {
    let unread = Memo::new(|_| inbox::unread().len());
    let name =
        move || if unread.get() == 0 { "Inbox".into() } else { format!("Inbox, {} unread", unread.get()) };
    view! {
        <a class="tool" href="#/inbox" aria-label=name title=name>
            <Glyph symbol=Symbol::INBOX />
            <Show when=move || unread.get() != 0>
                <span class="badge" aria-hidden="true">
                    {move || unread.get().min(99)}
                </span>
            </Show>
        </a>
    }
}

#[component]
pub fn InboxItems(
    /// Following one's link marks it as read.
    #[prop(into)]
    each: Signal<Vec<Notice>>,
) -> impl IntoView {
    view! {
        <ul class="objects inbox">
            <Rows each=move || each.get() key=|item| item.key.clone() let:item>
                <InboxItem item />
            </Rows>
        </ul>
    }
}

#[component]
fn InboxItem(
    /// Only whether it is read changes.
    item: Memo<Notice>,
) -> impl IntoView {
    let (first, is_unread) = (item.get(), move || !item.read().is_read);
    let href = inbox::href(&first);
    let (headline, title) = (
        first.headline(),
        first.card().map_or_else(|| first.title().into(), |card| code::title(&card.question.subject)),
    );
    view! {
        <li class:unread=is_unread>
            <p class="meta">
                <b>{headline}</b>
                " "
                <Show when=is_unread>
                    <span class="tag own">"new"</span>
                </Show>
            </p>
            <p>
                <a href=href on:click=move |_| inbox::mark_read(&[item.get_untracked()])>
                    <Untrusted text=title />
                </a>
            </p>
            <p class="meta">{detail(first.reason)}</p>
        </li>
    }
}

fn detail(reason: Reason) -> impl IntoView {
    let timing = |card: potlight_light_client::views::Card| view! { <Timing card=Memo::new(move |_| card.clone()) is_brief=true /> };
    match reason {
        Reason::Stuck(entry) => EitherOf5::A(view! {
            <Untrusted text=move || crate::state::outbox::status(&entry).text />
            " The outbox has the remedies."
        }),
        Reason::Canonical(_) => EitherOf5::B("It now has the most trust betting on it."),
        Reason::Stale(_) => {
            EitherOf5::B("It no longer builds on the main line. Rebase its commit, and propose that.")
        }
        Reason::Reply(_, reply) => EitherOf5::E(by(reply.author, format!("{:.200}", reply.text))),
        Reason::Asked(card) => EitherOf5::E(by(card.question.subject.author(), String::new())),
        Reason::Resolve(card) | Reason::Closing(card) => EitherOf5::C(timing(card)),
        Reason::Settled(card, change) => {
            let outcome = card.settled.and_then(|settled| {
                card.question.subject.outcomes().into_iter().nth(settled.winner as usize)
            });
            EitherOf5::D(view! {
                {timing(card)}
                " as "
                <b>
                    <Untrusted text=outcome.unwrap_or_default() />
                </b>
                {change
                    .map(|mtrust| {
                        view! {
                            ": "
                            <b>
                                <Change mtrust />
                            </b>
                            " trust"
                        }
                    })}
            })
        }
        _ => EitherOf5::B(""),
    }
}

fn by(key: PublicKey, text: String) -> impl IntoView {
    view! {
        "From "
        <KeyChip key />
        " "
        <Untrusted text />
    }
}
