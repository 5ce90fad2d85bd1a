//! The list of blocks.

use leptos::prelude::*;
use potlight_light_client::views::{BlockRow, Blocks, Cursor, Page};
use potlight_wallet::format;

use crate::{
    features::{identity::KeyChip, paging::Pager, time::Timestamp},
    route,
    state::{following, query},
    ui::{Bar, Heading, Loaded, Rows},
};

const LEAD: &str = "A block's votes count once a few more blocks follow it. If more than half the voting power chose it, \
    it and all before it are backed. So voters may skip blocks while nothing happens.";

/// A block's own backing, and what that makes of it.
pub fn backing(row: &BlockRow) -> String {
    if following().is_before_base(row.summary.height) {
        return "certified; votes not counted here".into();
    }
    let is_vouched = following().status(|status| status.is_vouched_by_link());
    if row.backing.turnout_ppm == 0 && row.is_final && !is_vouched {
        return if row.is_backed {
            "backed through a later block"
        } else {
            "no votes; waits for a later block"
        }
        .into();
    }
    let standing = match (row.is_backed, row.backing.is_majority, row.is_final) {
        (true, true, _) => "backed",
        (true, false, _) if is_vouched => "under your link's checkpoint",
        (true, false, _) => "under a later backed block",
        (false, _, true) => "not backed",
        (false, _, false) => "so far",
    };
    format!("{} {standing}", format::percent(row.backing.ppm))
}

#[component]
pub fn BlocksPage(
    /// Where the page starts.
    cursor: Cursor,
) -> impl IntoView {
    let answer = query(move || Some(Blocks(cursor)));
    view! {
        <Heading title="Blocks" lead=LEAD />
        <Loaded answer let:page>
            <BlockTable page />
        </Loaded>
    }
}

#[component]
fn BlockTable(
    /// The blocks, newest first.
    page: Memo<Page<BlockRow>>,
) -> impl IntoView {
    let is_empty = move || page.with(|page| page.rows.is_empty());
    view! {
        <Show when=is_empty>
            <p class="empty">"The chain has no blocks yet."</p>
        </Show>
        <div class="card" hidden=is_empty>
            <table class="rows">
                <thead>
                    <tr>
                        <th>"Block"</th>
                        <th>"Time, as proposed"</th>
                        <th>"Id"</th>
                        <th>"Proposer"</th>
                        <th class="number">"Objects"</th>
                        <th>"Backing"</th>
                    </tr>
                </thead>
                <tbody>
                    <Rows
                        each=move || page.get().rows
                        key=|row: &BlockRow| row.summary.id.to_string()
                        let:row
                    >
                        {block_row(row)}
                    </Rows>
                </tbody>
            </table>
        </div>
        <Pager next=Signal::derive(move || page.with(|page| page.next)) />
    }
}

fn block_row(row: Memo<BlockRow>) -> impl IntoView {
    let block = row.get_untracked().summary;
    let (height, ppm) = (block.height, move || row.with(|row| row.backing.ppm));
    let bar =
        move || (!following().is_before_base(height)).then(|| view! { <Bar ppm=ppm() target_ppm=500_000 /> });
    view! {
        <tr>
            <td>
                <a href=route::block(height)>{format::count(height)}</a>
            </td>
            <td class="meta">
                <Timestamp seconds=block.timestamp source="its proposer" is_exact=true />
            </td>
            <td data-name="Id">
                <code>{block.id.short()}</code>
            </td>
            <td data-name="By">
                <KeyChip key=block.proposer />
            </td>
            <td data-name="Objects" class="number">
                {block.objects}
            </td>
            <td class="backing">{move || row.with(backing)}{bar}</td>
        </tr>
    }
}
