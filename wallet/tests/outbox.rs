use potlight_crypto::{Hash, PublicKey, SigningKey};
use potlight_light_client::{
    BlockRef,
    objects::{Object, Transfer},
    views::{Fate, Sealing},
};
use potlight_wallet::outbox::{Delivery, Entry, Stage, next_nonce};

fn sender() -> PublicKey {
    SigningKey::from_seed(&[1; 32]).public()
}

fn transfer(nonce: u64) -> Entry {
    let body = Transfer { from: sender(), to: sender(), amount: 1, nonce, memo: String::new() };
    Entry::new(
        &Object::sign(body, &Hash::MIN, &SigningKey::from_seed(&[1; 32])),
        Hash::MIN,
        Hash::MAX,
        String::new(),
        0,
        0,
    )
}

fn sealed() -> Fate {
    Fate::Sealed(Sealing { block: BlockRef { height: 12, id: Hash::MAX }, is_final: false, scored: None })
}

#[test]
fn no_answer_of_a_hub_moves_an_entry_past_pending_or_out_of_a_block() {
    let (mut entry, refused, failed) =
        (transfer(0), Delivery::Refused("no".into()), Delivery::Failed("down".into()));
    entry.delivered(&[refused.clone(), failed.clone()], 10);
    assert_eq!(entry.stage, Stage::Queued { problem: Some("down".into()) });
    entry.delivered(&[refused.clone(), Delivery::Accepted], 10);
    entry.delivered(&[failed], 11);
    entry.delivered(&[Delivery::Accepted], 13);
    assert_eq!(
        (&entry.stage, entry.overdue_blocks(13), entry.overdue_blocks(14)),
        (&Stage::Pending { since: 10 }, None, Some(4))
    );
    entry.observe(sealed(), 14, 0);
    entry.delivered(&[refused], 14);
    assert_eq!(entry.stage.name(), "sealed");
}

#[test]
fn a_refused_entry_is_still_found_in_a_block_and_a_rollback_sends_it_again() {
    let mut entry = transfer(0);
    entry.delivered(&[Delivery::Refused("no".into())], 10);
    assert!(!entry.is_due(20));
    entry.observe(sealed(), 12, 0);
    entry.observe(Fate::Unsealed, 12, 0);
    assert_eq!((&entry.stage, entry.is_due(12)), (&Stage::Pending { since: 12 }, true));
}

#[test]
fn the_next_nonce_fills_the_first_gap() {
    let mut entries = [transfer(3), transfer(4), transfer(5)];
    assert_eq!((next_nonce(&entries, sender(), 3), next_nonce(&entries, PublicKey::MIN, 3)), (6, 3));
    entries[1].delivered(&[Delivery::Refused("no".into())], 1);
    assert_eq!(next_nonce(&entries, sender(), 3), 4);
}

#[test]
fn an_altered_or_newer_entry_is_not_read() {
    let json = transfer(0).to_json();
    assert_eq!(Entry::from_json(&json), Some(transfer(0)));
    assert_eq!(Entry::from_json(&json.replace("\"version\":1", "\"version\":2")), None);
    assert_eq!(Entry::from_json(&json.replace(&hex::encode("amount\x01"), &hex::encode("amount\x02"))), None);
}

#[test]
fn tracking_ends_only_once_the_block_is_seen_backed() {
    let (mut entry, block) = (transfer(0), BlockRef { height: 12, id: Hash::MAX });
    let is_final = Fate::Sealed(Sealing { block, is_final: true, scored: None });
    entry.observe(is_final.clone(), 30, 11);
    assert_eq!(entry.question().unwrap().last_seen, Some(block));
    entry.observe(is_final, 31, 12);
    assert!(entry.question().is_none());
    entry.reopen();
    assert!(entry.question().is_some());
}
