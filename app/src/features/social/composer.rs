//! The form for a comment or a reply.

use leptos::prelude::*;
use potlight_interop::anp2::{Comment, Draft, MAX_CONTENT_BYTES, Topic};

use super::review;
use crate::{
    features::{
        citations::CiteFile,
        form::{Control, Form, TextField, ValidatedForm},
        wallet::SignerNeeded,
    },
    state::typed::Sheet,
    state::wallet,
};

/// The text stays in the form until its signed event is stored.
/// Where a comment, or a reply to `parent`, is kept while it is typed.
pub(super) fn sheet(topic: &Topic, parent: Option<&Comment>) -> Sheet {
    let answered = parent.map(|parent| parent.id.short()).unwrap_or_default();
    Sheet::public(&format!("comment/{}/{answered}", topic.object_id))
}

#[component]
pub fn Composer(
    /// What is discussed.
    topic: Topic,
    /// The comment that is answered.
    #[prop(optional)]
    parent: Option<Comment>,
    /// Runs once the signed event is stored.
    #[prop(optional)]
    on_stored: Option<Callback<()>>,
) -> impl IntoView {
    let form = Form::on(sheet(&topic, parent.as_ref()));
    let text = form.text("", 1, MAX_CONTENT_BYTES);
    let (label, action) =
        if parent.is_some() { ("Your reply", "Review reply") } else { ("Your comment", "Review comment") };
    let stored = move || {
        text.set("");
        form.erase();
        on_stored.and_then(|on_stored| on_stored.try_run(()));
    };
    let on_submit = move || {
        let draft =
            Draft::Comment { topic, text: text.get()?, reply_to: parent.as_ref().map(Comment::as_parent) };
        let quoted = parent.as_ref().and_then(|parent| parent.text.clone());
        review::open(wallet::active_key()?, draft, quoted, stored);
        Some(())
    };
    let hint = "Public and permanent, and signed with your account's key.";
    view! {
        <ValidatedForm form on_submit>
            <TextField field=text label hint control=Control::Lines />
            <CiteFile text />
            <SignerNeeded>
                <button type="submit" class="primary">
                    {action}
                </button>
            </SignerNeeded>
        </ValidatedForm>
    }
}
