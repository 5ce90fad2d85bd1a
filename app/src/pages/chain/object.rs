//! A signed object, decoded.

use leptos::{either::EitherOf3, prelude::*};
use potlight_light_client::{Hash, PublicKey, cbor::Tree, objects::Object};
use potlight_wallet::{
    format,
    kinds::{Type, type_of},
};

use crate::{
    features::identity::{KeyChip, KeyLabels},
    route,
    ui::{Fact, Facts, FullId, Identicon, Untrusted},
};

/// Some lists and texts are bounded only by the size of a block, which is too much to draw.
pub const MAX_LIST_ITEMS: usize = 100;
const MAX_TEXT_CHARS: usize = 10_000;

/// An object that opens to show every field.
#[component]
pub fn ObjectFold(
    /// What is shown.
    object: Object,
    /// Whether it starts open.
    #[prop(optional)]
    is_open: bool,
) -> impl IntoView {
    let (kind, id, key) = (object.body().kind(), object.id(), object.body().signer());
    // Drawn when first opened, so that a block of many objects stays light.
    let was_opened = RwSignal::new(is_open);
    view! {
        <details open=is_open on:toggle=move |_| was_opened.set(true)>
            <summary>
                <span class="tag kind">{kind.label()}</span>
                <code>{id.short()}</code>
                <span class="meta">"signed by"</span>
                <Identicon key />
                <code>{key.short_address()}</code>
                <KeyLabels key />
            </summary>
            <Show when=move || was_opened.get()>{fields(&object)}</Show>
        </details>
    }
}

fn fields(object: &Object) -> impl IntoView + use<> {
    let (id, signature) = (object.id(), object.signature().to_string());
    view! {
        {tree("", &object.body().tree())}
        <Facts>
            <Fact name="id">
                <FullId id />
            </Fact>
            <Fact name="sig">
                <FullId id=signature />
            </Fact>
        </Facts>
    }
}

/// Erased, since a view that holds itself has no type.
fn tree(field: &str, value: &Tree) -> AnyView {
    match value {
        Tree::Number(ppm) if matches!(type_of(field), Some(Type::Probs | Type::Chance)) => {
            format!("{} %", format::exact_percent(*ppm as u32)).into_any()
        }
        Tree::Number(number) => number.to_string().into_any(),
        Tree::Bytes(value) => bytes(field, value).into_any(),
        Tree::Text(value) => text(value).into_any(),
        Tree::List(items) => list(field, items).into_any(),
        Tree::Fields(fields) => {
            let rows = fields.iter().map(|(name, value)| fact(name, value)).collect_view();
            view! { <Facts>{rows}</Facts> }.into_any()
        }
        Tree::Null => "none".into_any(),
    }
}

fn fact(name: &str, value: &Tree) -> impl IntoView + use<> {
    let value = tree(name, value);
    view! { <Fact name=name.to_owned()>{value}</Fact> }
}

fn bytes(field: &str, bytes: &[u8]) -> impl IntoView + use<> {
    match <[u8; 32]>::try_from(bytes) {
        Ok(key) if matches!(type_of(field), Some(Type::Key | Type::Keys)) => {
            EitherOf3::A(view! { <KeyChip key=PublicKey(key) /> })
        }
        Ok(id) if matches!(type_of(field), Some(Type::Question(_))) => EitherOf3::B(view! {
            <a href=route::question(&Hash(id))>
                <code>{hex::encode(id)}</code>
            </a>
        }),
        _ => EitherOf3::C(view! { <FullId id=hex::encode(bytes) /> }),
    }
}

fn text(whole: &str) -> impl IntoView + use<> {
    let text: String = whole.chars().take(MAX_TEXT_CHARS).collect();
    let rest = (text.len() < whole.len()).then_some(" … (the rest is in the raw block)");
    view! {
        <Untrusted text />
        {rest}
    }
}

fn list(field: &str, items: &[Tree]) -> impl IntoView + use<> {
    let shown =
        items.iter().take(MAX_LIST_ITEMS).map(|item| view! { <li>{tree(field, item)}</li> }).collect_view();
    let hidden = items.len().saturating_sub(MAX_LIST_ITEMS);
    let more = (hidden > 0).then(|| view! { <li>{format!("and {hidden} more, in the raw block")}</li> });
    view! { <ul class="inline">{shown}{more}</ul> }
}
