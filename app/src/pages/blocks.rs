//! The list of blocks.

use leptos::prelude::*;
use potlight_light_client::views::{BlockRow, Blocks, Cursor, Page};
use potlight_wallet::format;

use crate::{
    dom, route,
    state::{app, query},
    ui::{bar, heading, key_chip, loaded, pager, rows},
};

pub fn page(cursor: Cursor) -> AnyView {
    let content = |page: Memo<Page<BlockRow>>| {
        let is_empty = move || page.with(|page| page.rows.is_empty());
        view! {
            {move || is_empty().then(|| view! { <p class="empty">"The chain has only its genesis so far."</p> })}
            <div class="card" hidden=is_empty>
                <table class="rows">
                    <thead><tr><th>"Height"</th><th>"Id"</th><th>"Proposer"</th><th class="number">"Objects"</th><th>"Time, as proposed"</th><th>"Backing"</th></tr></thead>
                    <tbody>{rows(move || page.get().rows, |row| row.summary.id.to_string(), row)}</tbody>
                </table>
            </div>
            {pager(move || page.with(|page| page.next))}
        }
        .into_any()
    };
    view! {
        {heading("Blocks", "Backing is the share of endowed trust that voted for a block by name. Above one half, it and all before it are backed.")}
        {loaded(query(move || Some(Blocks(cursor))), content)}
    }
    .into_any()
}

/// Whether a block is known only through a certificate, so that its votes have not been counted here.
pub fn is_before_base(height: u64) -> bool {
    Some(height) <= app().base_height.get()
}

/// A block's own backing, and what that makes of it.
pub fn backing(row: &BlockRow) -> String {
    if is_before_base(row.summary.height) {
        return "certified; votes not counted here".into();
    }
    let standing = match (row.is_backed, row.backing.is_majority, row.is_final) {
        (true, true, _) => "backed",
        (true, false, _) if app().status(|status| status.is_vouched_by_link()) => {
            "under your link's checkpoint"
        }
        (true, false, _) => "under a later backed block",
        (false, _, true) => "not backed",
        (false, _, false) => "so far",
    };
    format!("{} {standing}", format::percent(row.backing.ppm))
}

fn row(row: Memo<BlockRow>) -> AnyView {
    let block = row.get_untracked().summary;
    view! {
        <tr>
            <td><a href=route::block(block.height)>{format::count(block.height)}</a></td>
            <td data-name="Id"><code>{block.id.short()}</code></td>
            <td data-name="By">{key_chip(block.proposer)}</td>
            <td data-name="Objects" class="number">{block.objects}</td>
            <td class="meta">{dom::utc(block.timestamp)}</td>
            <td class="backing">{move || row.with(|row| view! { {backing(row)}{(!is_before_base(row.summary.height)).then(|| bar(row.backing.ppm, Some(500_000)))} })}</td>
        </tr>
    }
    .into_any()
}
