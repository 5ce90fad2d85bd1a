//! What must hold, whatever has happened.

use std::rc::Rc;

use potlight_light_client::objects::Body;
use potlight_wallet::outbox::{Code, Entry, Remedy, Stage, driver::Platform};

use crate::{
    hub::{block_of, sealed, slot},
    tab::Tab,
    world::{World, wish_of},
};

/// What each entry says is true of the chain that `tab` has just looked at.
pub fn entries_are_true(tab: &Tab) {
    let (outbox, chain) = (tab.device.outbox(), tab.seen.borrow());
    for entry in outbox.entries() {
        let status = outbox.status(entry, tab.tip_height());
        let block = block_of(&chain, entry.id);
        let entry_says = format!("{} is {}: {}", entry.id, status.label, status.text);
        assert_eq!(entry.stage.block(), block, "an entry names the wrong block: {entry_says}");
        assert!(
            block.is_none() || entry.overdue_blocks(u64::MAX).is_none(),
            "sealed and withheld: {entry_says}"
        );
        let Some(own) = entry.transfer_slot() else { continue };
        let winner =
            sealed(&chain).find(|(_, object)| slot(object.body()) == Some(own)).map(|(_, object)| object);
        let is_lost = winner.is_some_and(|winner| winner.id() != entry.id);
        let is_cancelled = is_lost && winner.is_some_and(|winner| wish_of(winner.body()).is_none());
        let is_own_winner = winner.is_some_and(|winner| outbox.get(winner.id()).is_some());
        match status.label {
            "cancelled" => {
                assert!(is_lost && (is_cancelled || !is_own_winner), "not cancelled: {entry_says}")
            }
            "not paid" | "too late" => assert!(is_lost, "it can still be paid: {entry_says}"),
            _ => assert!(
                !(is_cancelled && is_own_winner && entry.is_replaced),
                "a cancelled transfer is called something else: {entry_says}"
            ),
        }
    }
}

pub fn nothing_is_done_twice(world: &World) {
    let hub = world.hub.borrow();
    for (number, wish) in world.wishes.borrow().iter().enumerate() {
        let times = sealed(&hub.chain).filter(|(_, object)| wish_of(object.body()) == Some(number)).count();
        assert!(times <= 1 || wish.is_warned, "done twice without a warning: wish {number}");
    }
}

/// After a calm, all that was signed is sealed, or an entry says why not and what to do.
pub fn nothing_is_lost(world: &World, tabs: &[Rc<Tab>]) {
    let hub = world.hub.borrow();
    let mut told = Vec::new();
    for tab in tabs {
        let outbox = tab.device.outbox();
        for entry in outbox.entries() {
            let (status, body) = (outbox.status(entry, tab.tip_height()), entry.body().unwrap());
            let entry_says = format!("{} is {}: {}", entry.id, status.label, status.text);
            assert!(!entry.is_in_flight() || status.label == "waiting", "still on its way: {entry_says}");
            if matches!(entry.stage, Stage::Refused { height: None, .. })
                && !entry.is_replaced
                && !tab.device.is_attended
            {
                assert!(!was_only_early(entry), "a hub's not yet was taken for never: {entry_says}");
            }
            if entry.code().is_some() && entry.stage.block().is_some() {
                let is_uploaded = hub.uploads.contains(&entry.id) && entry.code() == Some(&Code::Uploaded);
                assert!(is_uploaded, "promised code is not uploaded: {entry_says}");
            }
            if status.needs_user {
                assert!(!status.text.is_empty() && !status.remedies.is_empty(), "no way on: {entry_says}");
                let can_be_renewed = status.remedies.contains(&Remedy::SignAgain);
                let is_expired = matches!((&entry.stage, &body), (Stage::Expired { .. }, Body::Market(_)));
                assert!(
                    can_be_renewed || !is_expired,
                    "an expired question is not offered again: {entry_says}"
                );
                told.extend(wish_of(&body));
            }
        }
    }
    for (number, wish) in world.wishes.borrow().iter().enumerate() {
        let is_done = wish.signed.iter().any(|id| block_of(&hub.chain, *id).is_some());
        let is_excused = wish.signed.is_empty() || wish.is_given_up || told.contains(&number);
        assert!(is_done || is_excused, "lost without a word: wish {number}");
    }
}

/// The user is rich, so a hub can refuse a transfer for good only once its nonce is used, which the chain shows.
fn was_only_early(entry: &Entry) -> bool {
    entry.transfer_slot().is_some()
}
