//! A whole ledger as CSV.

use leptos::prelude::*;
use potlight_light_client::{
    Hash, PublicKey,
    state::{Cause, Topic},
    views::{Cursor, Ledger, LedgerRow, Query, Stamps, TransfersAt},
};
use potlight_wallet::{
    format::csv_text,
    ledger::{cause, working},
};

use crate::{
    dom::{self, dates},
    state::{engine, following},
};

/// The byte-order mark makes spreadsheets read the file as UTF-8. New columns go last.
const HEAD: &str = "\u{feff}height,cause,arithmetic,change_mT,balance_mT,date,counterparty,object_id\r\n";

async fn ask<Q: Query>(query: Q) -> Result<Q::Answer, String> {
    engine().query(query).await.map_err(|error| error.to_string())
}

pub async fn save(account: PublicKey) -> Result<String, String> {
    let (mut csv, mut next, mut transfers) = (String::from(HEAD), Some(Cursor::FIRST), Transfers::default());
    let base_height = following().base_height.get_untracked();
    while let Some(cursor) = next {
        let page = ask(Ledger { account, cursor, rows: 500 }).await?;
        let times = ask(Stamps(page.rows.iter().map(|row| row.entry.height).collect())).await?;
        let voted = ask(Stamps(page.rows.iter().filter_map(voted_height).collect())).await?;
        let mut voted = voted.into_iter().map(|(id, _)| id);
        for (row, (block_id, time)) in page.rows.iter().zip(times) {
            let entry = &row.entry;
            let (counterparty, object) = match &entry.cause {
                Cause::SentTo(key) | Cause::ReceivedFrom(key) => {
                    (Some(*key), transfers.id_of(account, row).await?)
                }
                Cause::Staked(id) | Cause::StakeReturned(id) | Cause::Bonus(id) => (None, Some(*id)),
                Cause::Endowment => (None, Some(block_id)),
                Cause::Scored(score) => match score.topic {
                    Topic::Question(id) | Topic::Observation(id, _) => (None, Some(id)),
                    Topic::Block(_) => (None, voted.next()),
                },
            };
            let cells = [
                entry.height.to_string(),
                csv_text(&cause(row, PublicKey::short).0),
                csv_text(&working(entry)),
                entry.change().to_string(),
                entry.after.to_string(),
                dates::iso(time).unwrap_or_default(),
                counterparty.map(|key| csv_text(&key.to_string())).unwrap_or_default(),
                object.map(|id| csv_text(&id.to_string())).unwrap_or_default(),
            ];
            csv += &(cells.join(",") + "\r\n");
        }
        next = page.next;
    }
    let from = base_height.map(|height| format!("-from-block-{}", height + 1)).unwrap_or_default();
    dom::save_bytes(&format!("ledger-{}{from}.csv", account.short()), csv.as_bytes());
    Ok(String::new())
}

fn voted_height(row: &LedgerRow) -> Option<u64> {
    let Cause::Scored(score) = &row.entry.cause else { return None };
    if let Topic::Block(height) = score.topic { Some(height) } else { None }
}

/// The account's transfers in the block that the export has reached, less those whose lines are written.
#[derive(Default)]
struct Transfers {
    height: u64,
    sent: Vec<Hash>,
    received: Vec<Hash>,
}

impl Transfers {
    /// Lines come newest first, so each takes the last transfer that is left.
    async fn id_of(
        &mut self,
        account: PublicKey,
        LedgerRow { entry, .. }: &LedgerRow,
    ) -> Result<Option<Hash>, String> {
        if self.height != entry.height {
            let all = ask(TransfersAt { account, height: entry.height }).await?;
            *self = Self {
                height: entry.height,
                sent: all.iter().filter(|(_, from, _)| *from == account).map(|(id, ..)| *id).collect(),
                received: all.iter().filter(|(.., to)| *to == account).map(|(id, ..)| *id).collect(),
            };
        }
        Ok(if matches!(entry.cause, Cause::SentTo(_)) { self.sent.pop() } else { self.received.pop() })
    }
}
