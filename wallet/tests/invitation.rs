//! Invitations' keys and links.

use potlight_crypto::Hash;
use potlight_light_client::{
    BlockRef,
    sync::{Origin, PinnedChain, PinnedHub},
    views::Team,
};
use potlight_testkit::key;
use potlight_wallet::{
    guard::{self, Guard, Leak},
    invitation::{Invitation, Link, LinkError},
};

const CHAIN: Hash = Hash([7; 32]);
const PAGE: &str = "https://page.example.org/";

fn link(invitation: Invitation) -> Link {
    let hub = PinnedHub::new("https://hub.example.org/a%20b/", "main");
    let mut chain = PinnedChain::new("Ours".into(), CHAIN, Hash([8; 32]), Origin::Link, hub.clone());
    chain.checkpoint = Some(BlockRef { height: 9, id: Hash([9; 32]) });
    let mut team = Team::default();
    (team.mirrors, team.relay) =
        (vec!["https://mirror.example.org/".into()], Some("https://relay.example.org/".into()));
    Link::new(invitation, &chain, hub, &team)
}

fn text() -> String {
    link(Invitation::derive(&key(0), &CHAIN, 3)).to_text(PAGE).to_string()
}

#[test]
fn each_inviter_chain_and_nonce_has_a_key_of_its_own() {
    let public = |inviter, chain: &Hash, nonce| Invitation::derive(&key(inviter), chain, nonce).public();
    let mut keys =
        vec![public(0, &CHAIN, 0), public(1, &CHAIN, 0), public(0, &Hash::MIN, 0), key(0).public()];
    keys.extend([1, 1 << 31, 1 << 62, u64::MAX].map(|nonce| public(0, &CHAIN, nonce)));
    assert_eq!(public(0, &CHAIN, 0), keys[0]);
    keys.sort();
    keys.dedup();
    assert_eq!(keys.len(), 8);
}

#[test]
fn a_link_survives_what_mail_and_chat_do_to_it() {
    let text = text();
    let wrapped =
        Vec::from_iter(text.as_bytes().chunks(72).map(|line| str::from_utf8(line).unwrap())).join("\r\n");
    for mangled in [
        text.clone(),
        wrapped,
        text.replace('&', "&amp;"),
        format!("<{text}>"),
        format!(" {text}).\n"),
        format!("{text}&utm=1"),
    ] {
        assert_eq!(*Link::parse(&mangled).unwrap().to_text(PAGE), text, "{mangled}");
    }
    let read = Link::parse(&text).unwrap();
    assert_eq!((read.mirrors.len(), read.relay.is_some(), read.checkpoint.unwrap().height), (1, true, 9));
    assert!(!read.public_part().contains("potinv"));
}

#[test]
fn a_link_that_is_cut_anywhere_says_so() {
    let text = text();
    for end in text.find('?').unwrap()..text.len() {
        assert_eq!(Link::parse(&text[..end]).err(), Some(LinkError::CutShort), "{end}");
    }
    assert_eq!(Link::parse(PAGE).err(), Some(LinkError::NotAnInvitation));
    assert_eq!(Link::parse(&text.repeat(40)).err(), Some(LinkError::NotAnInvitation));
}

#[test]
fn a_changed_key_or_one_of_another_chain_is_refused() {
    let text = text();
    for place in text.len() - 80..text.len() {
        let mut changed = text.clone();
        changed.replace_range(place..=place, if &text[place..=place] == "0" { "1" } else { "0" });
        assert_eq!(Link::parse(&changed).err(), Some(LinkError::Damaged), "{place}");
    }
    assert_eq!(
        Link::parse(&text.replace("https%3A%2F%2Fhub", "javascript%3Ahub")).err(),
        Some(LinkError::Damaged)
    );
    let foreign = link(Invitation::derive(&key(0), &Hash::MIN, 3)).to_text(PAGE);
    assert_eq!(Link::parse(&foreign).err(), Some(LinkError::OtherChain));
}

#[test]
fn a_link_is_never_signed_into_a_text() {
    let memo = format!("Come along: {}", text());
    assert_eq!([Guard::default().check(&memo), guard::glance(&memo, &[])], [Err(Leak::Invitation); 2]);
    assert_eq!(Guard::default().check("Links hold a word that starts with potinv1."), Ok(()));
}
