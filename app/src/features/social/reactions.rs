//! Replying to a comment, flagging it and revoking it.

use leptos::{either::Either, prelude::*};
use potlight_interop::anp2::{Category, Comment, Draft, Topic, Unsent};
use potlight_light_client::{Hash, PublicKey};

use super::{composer::Composer, review};
use crate::state::wallet;

#[derive(Clone, Copy, PartialEq)]
enum Panel {
    Reply,
    Flag,
}

/// A comment, and which panel is open under it.
#[derive(Clone, Copy)]
struct Reacting {
    comment: Memo<Comment>,
    open: RwSignal<Option<Panel>>,
}

impl Reacting {
    fn is_open(self, panel: Panel) -> bool {
        self.open.get() == Some(panel)
    }

    fn close(self) {
        self.open.try_set(None);
    }

    fn propose(self, signer: PublicKey, draft: Draft) {
        review::open(signer, draft, self.comment.get_untracked().text, move || self.close());
    }

    fn flag(self, category: Category) {
        let Comment { id: target, author, .. } = self.comment.get_untracked();
        if let Some(signer) = wallet::signing_key() {
            self.propose(signer, Draft::Flag { target, author, category });
        }
    }
}

#[component]
pub fn Reactions(
    /// What the comment is about.
    topic: Topic,
    /// What is reacted to.
    comment: Memo<Comment>,
    /// Its delivery, while that is not complete.
    unsent: Memo<Option<Unsent>>,
) -> impl IntoView {
    let reacting = Reacting { comment, open: RwSignal::new(None) };
    let on_stored = Callback::new(move |()| reacting.close());
    let reply = super::composer::sheet(&topic, Some(&comment.get_untracked()));
    wasm_bindgen_futures::spawn_local(async move {
        if !reply.read().await.is_empty() {
            reacting.open.try_set(Some(Panel::Reply));
        }
    });
    let name = comment.with_untracked(|comment| {
        format!("Comment {} by {}", comment.id.short(), comment.author.short_address())
    });
    view! {
        <div class="buttons small" role="group" aria-label=name hidden=|| wallet::signing_key().is_none()>
            {toggle(reacting, "Reply", Panel::Reply)}
            <FlagOrRevoke reacting unsent />
        </div>
        <Show when=move || reacting.is_open(Panel::Reply)>
            <Composer topic parent=comment.get_untracked() on_stored />
        </Show>
        <Show when=move || reacting.is_open(Panel::Flag)>
            <div class="buttons small" role="group" aria-label="Flag as">
                "Flag as "
                {Category::ALL.map(|category| flag_button(reacting, category)).collect_view()}
            </div>
        </Show>
    }
}

#[component]
fn FlagOrRevoke(
    /// The comment, which only its author can revoke and only others can flag.
    reacting: Reacting,
    /// Its delivery, while that is not complete.
    unsent: Memo<Option<Unsent>>,
) -> impl IntoView {
    let Comment { id, author, .. } = reacting.comment.get_untracked();
    let own_flag = Memo::new(move |_| {
        reacting.comment.with(|comment| comment.flags.iter().copied().find(|(key, ..)| wallet::can_sign(key)))
    });
    // A relay refuses the revoke of what it does not have.
    let is_public = Memo::new(move |_| unsent.with(|unsent| unsent.as_ref().is_none_or(Unsent::is_public)));
    move || match own_flag.get() {
        _ if wallet::can_sign(&author) => {
            is_public.get().then(|| Either::Left(revoke(reacting, "Revoke", author, id)))
        }
        Some((flagger, _, flag)) => Some(Either::Left(revoke(reacting, "Withdraw your flag", flagger, flag))),
        None => Some(Either::Right(toggle(reacting, "Flag", Panel::Flag))),
    }
}

fn toggle(reacting: Reacting, label: &'static str, panel: Panel) -> impl IntoView {
    let flip = move |_| reacting.open.update(|open| *open = (*open != Some(panel)).then_some(panel));
    let is_expanded = move || reacting.is_open(panel).to_string();
    view! {
        <button type="button" aria-expanded=is_expanded on:click=flip>
            {label}
        </button>
    }
}

fn revoke(reacting: Reacting, label: &'static str, signer: PublicKey, target: Hash) -> impl IntoView {
    let propose = move |_| reacting.propose(signer, Draft::Revoke { target });
    view! {
        <button type="button" on:click=propose>
            {label}
        </button>
    }
}

fn flag_button(reacting: Reacting, category: Category) -> impl IntoView {
    view! {
        <button type="button" on:click=move |_| reacting.flag(category)>
            {category.name()}
        </button>
    }
}
