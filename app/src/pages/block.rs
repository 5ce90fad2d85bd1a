//! One block, with every object decoded.

use leptos::prelude::*;
use potlight_light_client::{
    Block, Hash, PublicKey,
    cbor::Tree,
    objects::Object,
    views::{BlockAt, BlockView, Cursor},
};
use potlight_wallet::format;

use super::blocks::{backing, is_before_base};
use crate::{
    dom, notebook, route,
    state::{app, query},
    ui::{
        Tone, block_link, facts, full_id, heading, icon, identicon, key_chip, key_labels, loaded, notice,
        pager, untrusted,
    },
};

const OBJECTS_PER_PAGE: usize = 50;
/// Some lists and texts are bounded only by the size of a block, which is too much to draw.
const MAX_LIST_ITEMS: usize = 100;
const MAX_TEXT_CHARS: usize = 10_000;
const KEY_FIELDS: [&str; 11] = [
    "from",
    "to",
    "voter",
    "proposer",
    "resolver",
    "author",
    "participant",
    "participants",
    "granter",
    "revoker",
    "target_pubkeys",
];
const QUESTION_FIELDS: [&str; 3] = ["market_id", "proposal_id", "nom_id"];

pub fn page(height: u64, wanted: Option<Hash>, cursor: Cursor) -> AnyView {
    let content = move |found: Memo<Option<BlockView>>| {
        let block = Memo::new(move |_| found.get().map(|found| found.block));
        let standing = move || {
            let row = found.get()?.row;
            let turnout = format!(" · {} of endowed trust voted", format::percent(row.backing.turnout_ppm));
            let turnout = if is_before_base(height) { "" } else { &turnout };
            Some(format!("{}{turnout} · {} on top", backing(&row), format::plural(row.depth, "block")))
        };
        let content = move || match block.get() {
            Some(block) => untrack(|| details(block, standing.into_any(), wanted, cursor)),
            None if height == 0 => notice(
                Tone::Neutral,
                "Height 0 is genesis, which is no block. Its ids are under “What is known” above.",
            ),
            None => notice(
                Tone::Neutral,
                "The verified chain has not reached this height. It appears here when it does.",
            ),
        };
        content.into_any()
    };
    let next = move || {
        (height < app().tip_height())
            .then(|| view! { <a class="button" href=route::block(height + 1)>"Later block"</a> })
    };
    view! {
        <div class="toolbar">
            {heading(&format!("Block {}", format::count(height)), "")}
            <div class="buttons">{(height > 1).then(|| view! { <a class="button" href=route::block(height - 1)>"Earlier block"</a> })}{next}</div>
        </div>
        {loaded(query(move || Some(BlockAt(height))), content)}
    }
    .into_any()
}

fn details(block: Block, standing: AnyView, wanted: Option<Hash>, cursor: Cursor) -> AnyView {
    let (header, objects, merges) =
        (block.header().body().clone(), block.payload().objects(), block.payload().code_commits());
    let mut about = vec![
        ("Backing", standing),
        ("Id", full_id(block.id())),
        ("Parent", view! { {block_link(header.height - 1)} " " {full_id(header.parent)} }.into_any()),
        ("Proposer", key_chip(header.proposer)),
        ("Time, as proposed", dom::utc(header.timestamp).into_any()),
        ("Payload root", full_id(header.payload_root)),
    ];
    about.extend(merges.iter().take(MAX_LIST_ITEMS).map(|oid| ("Merges", full_id(oid))));
    let checks = [
        "Its encoding is the only one allowed.".into(),
        "It names this chain, the next height and its parent's id.".into(),
        "Its proposer signed the header.".into(),
        "The payload hashes to the root in the header.".into(),
        format!("The signatures and shapes of its {} hold.", format::plural(objects.len() as u64, "object")),
    ];
    let check = |tone, word, text: String| view! { <li>{icon(tone)}<p><b>{word}</b>{text}</p></li> };
    let checks = checks.map(|text| check(Tone::Good, "Passed. ", text));
    let rules = move || match app().base_height.get() {
        Some(base_height) if header.height <= base_height => {
            let text = "The certified history has this block. Whether it keeps the rules needs the replay from genesis.";
            check(Tone::Neutral, "Not checked. ", text.into())
        }
        base_height => {
            let given = if base_height.is_some() {
                "the certified state and the blocks since"
            } else {
                "the chain before it"
            };
            check(
                Tone::Good,
                "Passed. ",
                format!("Every object keeps the rules, given {given}, and so do its merges."),
            )
        }
    };

    let found =
        objects.iter().position(|object| Some(object.id()) == wanted).filter(|_| cursor == Cursor::FIRST);
    let skip = found.map_or(cursor.skip, |index| index - index % OBJECTS_PER_PAGE);
    let next = (skip + OBJECTS_PER_PAGE < objects.len())
        .then_some(Cursor { skip: skip + OBJECTS_PER_PAGE, ..Cursor::FIRST });
    let list = objects
        .iter()
        .skip(skip)
        .take(OBJECTS_PER_PAGE)
        .map(|item| view! { <li>{object(item, Some(item.id()) == wanted)}</li> })
        .collect_view();
    let (size, is_empty) = (format::plural(block.bytes().len() as u64, "byte"), objects.is_empty());
    let notes = notebook::notes_on(notebook::Subject::Block(block.id()));
    let save = move |_| dom::save_bytes(&format!("block-{}.cbor", block.height()), block.bytes());
    view! {
        <div class="columns wide-first">
            <section class="card"><h2>"Header"</h2>{facts(about)}</section>
            <section class="card">
                <h2>"Checked in this browser"</h2>
                <ul class="levels">{checks.collect_view()}{rules}</ul>
                <p class="buttons"><button type="button" on:click=save>"Save the raw block, " {size}</button></p>
            </section>
        </div>
        {notes}
        <section class="card">
            <h2>"Objects"</h2>
            {is_empty.then(|| view! { <p class="empty">"This block has none."</p> })}
            <ul class="objects">{list}</ul>
            {pager(move || next)}
        </section>
    }
    .into_any()
}

/// An object that opens to show every field.
pub fn object(object: &Object, is_open: bool) -> AnyView {
    let (body, id, signature) = (object.body().clone(), object.id(), object.signature().to_string());
    let signer = body.signer();
    let head = view! { <span class="tag kind">{body.kind().label()}</span><code>{id.short()}</code><span class="meta">"signed by"</span>{identicon(&signer)}<code>{signer.short_address()}</code>{key_labels(signer)} };
    // Drawn when first opened, so that a block of many objects stays light.
    let was_opened = RwSignal::new(is_open);
    let fields = move || {
        was_opened.get().then(|| view! { {tree("", &body.tree())}{facts(vec![("id", full_id(id)), ("sig", full_id(&signature))])} })
    };
    view! { <details open=is_open on:toggle=move |_| was_opened.set(true)><summary>{head}</summary>{fields}</details> }.into_any()
}

fn tree(field: &str, value: &Tree) -> AnyView {
    match value {
        Tree::Number(ppm) if field.ends_with("probs_ppm") => {
            format!("{} %", format::exact_percent(*ppm as u32)).into_any()
        }
        Tree::Number(number) => number.to_string().into_any(),
        Tree::Bytes(bytes) => match <[u8; 32]>::try_from(&bytes[..]) {
            Ok(key) if KEY_FIELDS.contains(&field) => key_chip(PublicKey(key)),
            Ok(id) if QUESTION_FIELDS.contains(&field) => {
                view! { <a href=route::question(&Hash(id))><code>{hex::encode(id)}</code></a> }.into_any()
            }
            _ => full_id(hex::encode(bytes)),
        },
        Tree::Text(text) => {
            let shown: String = text.chars().take(MAX_TEXT_CHARS).collect();
            view! { {untrusted(&shown)}{(shown.len() < text.len()).then_some(" … (the rest is in the raw block)")} }.into_any()
        }
        Tree::List(items) => {
            let more = (items.len() > MAX_LIST_ITEMS).then(|| view! { <li>{format!("and {} more, in the raw block", items.len() - MAX_LIST_ITEMS)}</li> });
            view! { <ul class="inline">{items.iter().take(MAX_LIST_ITEMS).map(|item| view! { <li>{tree(field, item)}</li> }).collect_view()}{more}</ul> }.into_any()
        }
        Tree::Fields(fields) => {
            let fields = fields.iter().map(
                |(name, value)| view! { <div><dt>{name.clone()}</dt><dd>{tree(name, value)}</dd></div> },
            );
            view! { <dl class="facts">{fields.collect_view()}</dl> }.into_any()
        }
        Tree::Null => "none".into_any(),
    }
}
