//! The demo's lies about certified state. Each pays the faucet a million trust that it does not have.

use std::collections::HashMap;

use potlight_crypto::{Hash, PublicKey, SigningKey};
use potlight_light_client::{
    cbor::{Cbor, Reader, write_bytes},
    certified::{Certificate, Endorsement, File, Holdings, Key, Statement, part_id},
};

use crate::stored_state::StateStore;

const INVENTED_MTRUST: u64 = 1_000_000_000;

/// A part with more trust for `account`, if it is the one that holds that account.
pub(super) fn enriched(part: &[u8], account: PublicKey) -> Option<Vec<u8>> {
    let key = Key::Account(account).to_cbor();
    let (before, rest) = part.split_at(part.windows(key.len()).position(|window| window == key)? + key.len());
    let mut rest = Reader::new(rest);
    let holdings = Holdings::from_cbor(rest.bytes().ok()?).ok()?;
    let mut changed = before.to_vec();
    write_bytes(&mut changed, &Holdings { trust: holdings.trust + INVENTED_MTRUST, ..holdings }.to_cbor());
    Some([&changed, rest.rest()].concat())
}

/// The certificate in `file` with `account` enriched, by all of `keys`. Its new parts go into `parts`.
pub(super) fn certificate(
    store: &StateStore,
    file: File,
    account: PublicKey,
    keys: &[SigningKey],
    parts: &mut HashMap<Hash, Vec<u8>>,
) -> Option<Certificate> {
    let honest = Certificate::from_cbor(&store.file(file).ok()??).ok()?.statement;
    let statement = Statement { state_root: forge(store, honest.state_root, account, parts)?, ..honest };
    let mut certificate = Certificate::unsigned(statement.clone());
    keys.iter().for_each(|key| _ = certificate.add(&Endorsement::sign(&statement, key)));
    Some(certificate)
}

/// The id that part `id` has once the account below it is enriched.
fn forge(
    store: &StateStore,
    id: Hash,
    account: PublicKey,
    parts: &mut HashMap<Hash, Vec<u8>>,
) -> Option<Hash> {
    let mut part = store.file(File::Part(id)).ok()??;
    let forged = enriched(&part, account).or_else(|| {
        // Whatever reads as a hash and names a part is a child.
        let (at, child) = part.windows(34).enumerate().find_map(|(at, window)| {
            Some((at + 2, forge(store, Hash::from_cbor(window).ok()?, account, parts)?))
        })?;
        part[at..at + 32].copy_from_slice(&child.0);
        Some(part)
    })?;
    let id = part_id(&forged);
    parts.insert(id, forged);
    Some(id)
}

/// The same certificate with one signature alone.
pub(super) fn with_one_signer(certificate: &Certificate) -> Certificate {
    let mut lone = Certificate::unsigned(certificate.statement.clone());
    certificate.endorsements().take(1).for_each(|endorsement| _ = lone.add(&endorsement));
    lone
}
