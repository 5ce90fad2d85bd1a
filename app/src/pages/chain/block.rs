//! One block, with every object decoded.

use leptos::{either::Either, prelude::*};
use potlight_light_client::{
    Block, Hash,
    objects::Object,
    views::{BlockAt, BlockRow, BlockView, Cursor},
};
use potlight_wallet::format;

use super::{
    blocks::backing,
    object::{MAX_LIST_ITEMS, ObjectFold},
};
use crate::{
    dom,
    features::{
        identity::KeyChip,
        notebook::{NotesOn, Subject},
        paging::Pager,
        status::VOTING_POWER,
        time::Timestamp,
    },
    route,
    state::{following, query},
    ui::{Fact, Facts, FullId, Heading, Icon, Loaded, Notice, Tone},
};

const OBJECTS_PER_PAGE: usize = 50;

#[component]
pub fn BlockPage(
    /// The block's.
    height: u64,
    /// An object to open.
    wanted: Option<Hash>,
    /// Where the list of objects starts.
    cursor: Cursor,
) -> impl IntoView {
    let answer = query(move || Some(BlockAt(height)));
    let (has_earlier, has_later) = (move || height > 1, move || height < following().tip_height());
    view! {
        <div class="toolbar">
            <Heading title=format!("Block {}", format::count(height)) />
            <div class="buttons">
                <Show when=has_earlier>
                    <a class="button" href=route::block(height - 1)>
                        "Earlier block"
                    </a>
                </Show>
                <Show when=has_later>
                    <a class="button" href=route::block(height + 1)>
                        "Later block"
                    </a>
                </Show>
            </div>
        </div>
        <Loaded answer let:found>
            <FoundBlock found height wanted cursor />
        </Loaded>
    }
}

fn standing(row: &BlockRow) -> String {
    let turnout = format!(" · {} of the voting power voted", format::percent(row.backing.turnout_ppm));
    let turnout = if following().is_before_base(row.summary.height) { "" } else { &turnout };
    format!("{}{turnout} · {} on top", backing(row), format::plural(row.depth, "block"))
}

fn absence(height: u64) -> &'static str {
    match height {
        0 => {
            "There is no block 0, only the settings that the chain began with. Their ids are under “What is known” above."
        }
        _ => "The verified chain has not reached this block. It appears here when it does.",
    }
}

#[component]
fn FoundBlock(
    /// The block, if the chain has one there. It is drawn again only if it becomes another.
    found: Memo<Option<BlockView>>,
    /// Where it was looked for.
    height: u64,
    /// An object to open.
    wanted: Option<Hash>,
    /// Where the list of objects starts.
    cursor: Cursor,
) -> impl IntoView {
    let block = Memo::new(move |_| found.get().map(|found| found.block));
    let standing =
        Signal::derive(move || found.with(|found| found.as_ref().map(|found| standing(&found.row))));
    move || match block.get() {
        Some(block) => Either::Left(view! {
            <div class="columns wide-first">
                <HeaderCard block=block.clone() standing />
                <ChecksCard block=block.clone() />
            </div>
            <NotesOn subject=Subject::Block(block.id()) />
            <ObjectsCard block wanted cursor />
        }),
        None => Either::Right(view! { <Notice tone=Tone::Neutral>{absence(height)}</Notice> }),
    }
}

fn parent_link(height: u64) -> impl IntoView {
    match height {
        0 => Either::Left("the start"),
        _ => Either::Right(view! { <a href=route::block(height)>"block " {format::count(height)}</a> }),
    }
}

#[component]
fn HeaderCard(
    /// Whose header.
    block: Block,
    /// Its backing, in words.
    standing: Signal<Option<String>>,
) -> impl IntoView {
    let (id, header) = (block.id(), block.header().body().clone());
    let merge = |id: String| {
        view! {
            <Fact name="Merges">
                <FullId id />
            </Fact>
        }
    };
    let merges = block
        .payload()
        .code_commits()
        .iter()
        .take(MAX_LIST_ITEMS)
        .map(|oid| merge(oid.to_string()))
        .collect_view();
    view! {
        <section class="card">
            <h2>"Header"</h2>
            <Facts>
                <Fact name="Backing">{standing}</Fact>
                <Fact name="Id">
                    <FullId id />
                </Fact>
                <Fact name="Block before">
                    {parent_link(header.height - 1)} " " <FullId id=header.parent />
                </Fact>
                <Fact name="Proposer">
                    <KeyChip key=header.proposer />
                </Fact>
                <Fact name="Time, as proposed">
                    <Timestamp seconds=header.timestamp source="its proposer" is_exact=true />
                </Fact>
                <Fact name="Hash of its contents">
                    <FullId id=header.payload_root />
                </Fact>
                {merges}
            </Facts>
            <p class="meta">{VOTING_POWER}</p>
        </section>
    }
}

fn check(has_passed: bool, text: String) -> impl IntoView {
    let (tone, word) = if has_passed { (Tone::Good, "Passed. ") } else { (Tone::Neutral, "Not checked. ") };
    view! {
        <li>
            <Icon tone />
            <p>
                <b>{word}</b>
                {text}
            </p>
        </li>
    }
}

fn rules_check(height: u64) -> impl IntoView {
    if following().is_before_base(height) {
        return check(
            false,
            "The certified history has this block. Whether it keeps the rules needs the replay from the start."
                .into(),
        );
    }
    let given = if following().base_height.get().is_some() {
        "the certified state and the blocks since"
    } else {
        "the chain before it"
    };
    check(true, format!("Every object keeps the rules, given {given}, and so do its merges."))
}

#[component]
fn ChecksCard(
    /// What was checked.
    block: Block,
) -> impl IntoView {
    let (height, size) = (block.height(), format::plural(block.bytes().len() as u64, "byte"));
    let passed = [
        "Its encoding is the only one allowed.".into(),
        "It names this chain, and follows the block before it.".into(),
        "Its proposer signed the header.".into(),
        "Its contents match the hash in its header.".into(),
        format!(
            "The signatures and shapes of its {} hold.",
            format::plural(block.payload().objects().len() as u64, "object")
        ),
    ];
    let save = move |_| dom::save_bytes(&format!("block-{height}.cbor"), block.bytes());
    view! {
        <section class="card">
            <h2>"Checked in this browser"</h2>
            <ul class="levels">
                {passed.map(|text| check(true, text)).collect_view()}{move || rules_check(height)}
            </ul>
            <p class="buttons">
                <button type="button" on:click=save>
                    "Save the raw block, "
                    {size}
                </button>
            </p>
        </section>
    }
}

#[component]
fn ObjectsCard(
    /// Whose objects.
    block: Block,
    /// It is opened, and its page comes first.
    wanted: Option<Hash>,
    /// Where the list starts.
    cursor: Cursor,
) -> impl IntoView {
    let objects = block.payload().objects();
    let is_wanted = |object: &Object| Some(object.id()) == wanted;
    let found = objects.iter().position(is_wanted).filter(|_| cursor == Cursor::FIRST);
    let skip = found.map_or(cursor.skip, |index| index - index % OBJECTS_PER_PAGE);
    let next = (skip + OBJECTS_PER_PAGE < objects.len())
        .then_some(Cursor { skip: skip + OBJECTS_PER_PAGE, ..Cursor::FIRST });
    let item = |object: &Object| {
        view! {
            <li>
                <ObjectFold object=object.clone() is_open=is_wanted(object) />
            </li>
        }
    };
    view! {
        <section class="card">
            <h2>"Objects"</h2>
            {objects.is_empty().then(|| view! { <p class="empty">"This block has none."</p> })}
            <ul class="objects">
                {objects.iter().skip(skip).take(OBJECTS_PER_PAGE).map(item).collect_view()}
            </ul>
            <Pager next />
        </section>
    }
}
