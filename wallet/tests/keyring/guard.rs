//! No secret is ever signed, and no prose is refused.

use std::{collections::BTreeSet, fs, path::Path};

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD},
};
use bip39::{Language, Mnemonic};
use potlight_crypto::{Hash, PublicKey, SigningKey, phrase::Phrase, slip10};
use potlight_interop::anp2::{Draft, Topic};
use potlight_light_client::{
    cbor::{Cbor, write_text},
    objects::*,
};
use potlight_testkit::{key, public};
use potlight_wallet::{
    guard::{self, Guard, Leak},
    keyring::{Request, Response},
};
use proptest::{prelude::*, test_runner::RngSeed};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::{Device, WORDS, derived, languages};

/// Stands in every text field of the examples.
const PLACE: &str = "a place for text";

fn examples(own: PublicKey) -> Vec<Body> {
    let (id, text, texts, odds) =
        (Hash::MIN, || PLACE.to_owned(), || vec![PLACE.to_owned(); 2], || vec![500_000; 2]);
    let (chain_id, height, nonce) = (id, 1, 0);
    let patch = |change| {
        Patch { chain_id, conflict_id: text(), participant: own, author: own, timestamp: 0, change }.into()
    };
    vec![
        Transfer { from: own, to: own, amount: 1, nonce, memo: text() }.into(),
        BlockVote { voter: own, height, candidates: vec![id], probs_ppm: odds() }.into(),
        Market {
            chain_id,
            proposer: own,
            question: text(),
            outcomes: texts(),
            resolver: own,
            alpha_mtrust_per_nat: 1,
            opens_at_height: 1,
            closes_at_height: 2,
            nonce,
        }
        .into(),
        MarketVote { market_id: id, voter: own, height, probs_ppm: odds() }.into(),
        MarketResolution { market_id: id, resolver: own, winner: 0, height }.into(),
        Commitment { chain_id, author: own, code_hash: id, nonce }.into(),
        Proposal {
            chain_id,
            author: own,
            git_oid: text(),
            commitment_id: None,
            reveal_nonce: None,
            closes_at_height: 2,
            alpha_mtrust_per_nat: 1,
            initial_probs_ppm: odds(),
            nonce,
        }
        .into(),
        ProposalBet { proposal_id: id, voter: own, height, probs_ppm: odds() }.into(),
        Norm {
            chain_id,
            proposer: own,
            norm_id: text(),
            statement: text(),
            rationale: text(),
            scope_tags: texts(),
            target_pubkeys: vec![own],
            resolver: own,
            alpha_mtrust_per_nat: 1,
            opens_at_height: 1,
            closes_at_height: 2,
            nonce,
        }
        .into(),
        NormVote { norm_id: text(), voter: own, height, probs_ppm: odds() }.into(),
        NormResolution { norm_id: text(), resolver: own, winner: 0, height }.into(),
        Conflict {
            chain_id,
            conflict_id: text(),
            trigger: Trigger::Friction,
            laws_refs: texts(),
            participants: vec![own],
            evidence_cid: text(),
            proposer: own,
            timestamp: 0,
        }
        .into(),
        patch(PatchChange::SystemPrompt { diff: text() }),
        patch(PatchChange::LearningsAppend { markdown: text() }),
        patch(PatchChange::LoraAdapterRequest { training_run_id: text(), base_profile: text() }),
        patch(PatchChange::FullFinetuneRequest { profile_id: text(), training_run_id: text() }),
        patch(PatchChange::RlPolicyUpdate { policy_id: text(), checkpoint_uri: text(), content_hash: id }),
        Attestation { voter: own, tokens_in: 1, tokens_out: 1, profile_id: text(), ref_id: text(), nonce }
            .into(),
        Role {
            chain_id,
            proposer: own,
            role_id: text(),
            label: text(),
            permissions: texts(),
            assignable_by: texts(),
            nonce,
        }
        .into(),
        Grant { chain_id, granter: own, actor_kind: text(), actor_id: text(), role_id: text(), nonce }.into(),
        Revoke { chain_id, revoker: own, actor_kind: text(), actor_id: text(), role_id: text(), nonce }
            .into(),
        Nomination {
            chain_id,
            proposer: own,
            hypothesis: text(),
            rationale: text(),
            outcomes: texts(),
            resolver: own,
            alpha_mtrust_per_nat: 1,
            adopt_opens_at_height: 1,
            adopt_closes_at_height: 2,
            outcome_opens_at_height: 3,
            outcome_closes_at_height: 4,
            stake_mtrust: 1,
            author_adopt_probs_ppm: odds(),
            nonce,
        }
        .into(),
        AdoptionVote { nom_id: id, voter: own, height, probs_ppm: odds() }.into(),
    ]
}

fn sign(body: impl Into<Body>) -> Request {
    Request::Sign { chain_id: Hash::MIN, body: Box::new(body.into()), reveal: None }
}

/// One request for each text field of each kind of object and event, with `text` in that field.
fn planted(own: PublicKey, text: &str) -> Vec<Request> {
    let encoded = |text: &str| {
        let mut bytes = Vec::new();
        write_text(&mut bytes, text);
        bytes
    };
    let (place, mut requests) = (encoded(PLACE), Vec::new());
    for bytes in examples(own).iter().map(Cbor::to_cbor) {
        for at in (0..bytes.len()).filter(|at| bytes[*at..].starts_with(&place)) {
            requests.push(sign(
                Body::from_cbor(&[&bytes[..at], &encoded(text), &bytes[at + place.len()..]].concat())
                    .unwrap(),
            ));
        }
    }
    let drafts = [
        Draft::Profile { name: text.into(), description: String::new() },
        Draft::Profile { name: String::new(), description: text.into() },
        Draft::Comment {
            topic: Topic { chain_id: Hash::MIN, object_id: Hash::MIN },
            text: text.into(),
            reply_to: None,
        },
        Draft::Message { to: public(1), text: text.to_owned().into() },
        Draft::Vote { target: public(1), score: 1, reason: text.into() },
    ];
    requests
        .into_iter()
        .chain(drafts.map(|draft| Request::SignEvent { author: own, created_at: 1, draft }))
        .collect()
}

fn memo(device: &mut Device, memo: &str) -> Result<(), String> {
    let own = device.overview().accounts[0].key;
    device
        .tell(sign(Transfer { from: own, to: public(1), amount: 1, nonce: 0, memo: memo.into() }))
        .map_err(|error| error.to_string())
}

fn refusal(leak: Leak) -> Result<(), String> {
    Err(format!("Nothing was signed. {leak}"))
}

fn lines(text: &str, width: usize) -> Vec<String> {
    text.as_bytes().chunks(width).map(|line| String::from_utf8(line.into()).unwrap()).collect()
}

fn spellings_of_words(phrase: &str) -> Vec<String> {
    let words: Vec<&str> = phrase.split(' ').collect();
    let numbered: Vec<_> =
        words.iter().enumerate().map(|(index, word)| format!("{}. {word}", index + 1)).collect();
    let (left, right) = numbered.split_at(words.len().div_ceil(2));
    let columns = left
        .iter()
        .enumerate()
        .map(|(row, word)| format!("{word}\t{}\n", right.get(row).map_or("", |word| word)));
    let (columns, (last, first)) = (columns.collect::<String>(), words.split_last().unwrap());
    let each = |spell: fn(usize, &str) -> String| {
        words.iter().enumerate().map(|(index, word)| spell(index, word)).collect::<String>()
    };
    vec![
        phrase.into(),
        format!("{} and {last}", first.join(", ")),
        format!("Part one: {} Part two: {}", words[..6].join(" "), words[6..].join(" ")),
        format!("Wallet 1, my 12 word phrase (2024):\n{columns}"),
        words.join("\\r\\n"),
        words.join("&nbsp;"),
        words.join("%2C%0A"),
        words.join("\u{200b}"),
        lines(phrase, 20).join("\n"),
        each(|index, word| format!("{}th {word} ", index + 1)),
        each(|index, word| format!("{}) {word} ", char::from(b'a' + index as u8))),
        each(|_, word| format!("<li class=\"word\">{word}</li>")),
        each(|_, word| word[..1].to_uppercase() + &word[1..]),
        words.join(",\r\n").to_uppercase(),
        numbered.join(" "),
        columns.clone(),
        numbered.iter().map(|word| format!("Word {word}; ")).collect(),
        words
            .iter()
            .map(|word| word.chars().take(4).collect::<String>() + " ")
            .collect::<String>()
            .to_uppercase(),
        serde_json::to_string(&words).unwrap(),
        words.join("-"),
        STANDARD.encode(phrase),
    ]
}

fn spellings_of_bytes(secret: &[u8]) -> Vec<String> {
    let digits = hex::encode(secret);
    let pem = lines(&STANDARD.encode([&[0x30; 16], secret].concat()), 64).join("\n");
    vec![
        digits.clone(),
        format!("0x{}", digits.to_uppercase()),
        lines(&digits, 2).join(":"),
        lines(&digits, 2).iter().map(|byte| format!("0x{byte}, ")).collect(),
        lines(&digits, 16)
            .iter()
            .enumerate()
            .map(|(index, line)| format!("line {index}: {line}\r\n"))
            .collect(),
        digits[1..].into(),
        STANDARD.encode(secret),
        lines(&URL_SAFE_NO_PAD.encode(secret), 10).join("\n"),
        format!("-----BEGIN PRIVATE KEY-----\n{pem}\n-----END PRIVATE KEY-----"),
        STANDARD.encode(&digits),
        format!("{secret:?}"),
        format!("{:?}", secret.iter().map(|byte| byte.cast_signed()).collect::<Vec<_>>()),
        secret.iter().enumerate().map(|(index, byte)| format!("\"{index}\":{byte},")).collect(),
        format!("b'{}'", secret.escape_ascii()),
        digits.chars().flat_map(|digit| char::from_u32(digit as u32 + 0xfee0)).collect(),
        lines(&digits, 4).iter().map(|pair| format!("{}{} ", &pair[2..], &pair[..2])).collect(),
        PublicKey(*secret.first_chunk().unwrap()).address(),
    ]
}

/// A wallet with a second derived key and an imported one, and every spelling of every secret that it must refuse.
fn wallet_and_secrets(rng: &mut StdRng) -> (Device, Vec<(String, Leak)>) {
    let mut phrase = || {
        let length = 4 * rng.random_range(4..=8);
        Phrase::from_entropy(&rng.random::<[u8; 32]>()[..length]).unwrap()
    };
    let (own, other, imported) = (phrase(), phrase(), rng.random::<[u8; 32]>());
    let (mut device, seed) = (Device::created(&own.words()), own.seed(""));
    device.tell(Request::AddAccount { name: String::new() }).unwrap();
    device.tell(Request::ImportKey { name: String::new(), file: imported.to_vec().into() }).unwrap();
    let kinds = [
        (spellings_of_words(&own.words()), Leak::OwnPhrase),
        (
            vec![own.words().replace(' ', ""), own.words().split(' ').skip(1).collect::<Vec<_>>().join(" ")],
            Leak::OwnPhrase,
        ),
        (spellings_of_words(&other.words()), Leak::Phrase),
        (spellings_of_bytes(&*seed), Leak::Seed),
        (vec![hex::encode(own.entropy())], Leak::Seed),
        (spellings_of_bytes(&*slip10::account(&*seed, 1).seed()), Leak::PrivateKey),
        (spellings_of_bytes(&imported), Leak::PrivateKey),
    ];
    (
        device,
        kinds.into_iter().flat_map(|(texts, leak)| texts.into_iter().map(move |text| (text, leak))).collect(),
    )
}

#[test]
fn the_examples_cover_every_kind() {
    assert_eq!(examples(public(0)).iter().map(Body::kind).collect::<BTreeSet<_>>(), Kind::ALL.into());
    assert_eq!(planted(public(0), "").len(), 52);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 6, rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_secret_in_any_text_field_of_any_kind_is_refused(seed: u64, before in "([A-Za-z ,]{0,30}: )?", after in "(\\. [A-Za-z ,]{0,30})?") {
        let rng = &mut StdRng::seed_from_u64(seed);
        let (mut device, secrets) = wallet_and_secrets(rng);
        let own = device.overview().accounts[0].key;
        // Each field gets a secret and each secret a field, in another pairing for each seed.
        let (fields, shift) = (planted(own, "").len(), rng.random_range(0..1000));
        for turn in 0..fields.max(secrets.len()) {
            let (secret, leak) = &secrets[(turn + shift) % secrets.len()];
            let text = format!("{before}{secret}{after}");
            let request = planted(own, &text).swap_remove(turn % fields);
            prop_assert_eq!(device.tell(request).map_err(|error| error.to_string()), refusal(*leak), "{}", text);
        }
    }
}

#[test]
fn a_secret_is_refused_across_outcomes_and_as_a_key() {
    let (mut device, own) = (Device::created(WORDS), derived(0));
    let Body::Market(market) = examples(own).swap_remove(2) else { panic!() };
    let mut refused = |body: Body| device.tell(sign(body)).map_err(|error| error.to_string());
    let outcomes = Phrase::from_entropy(&[9; 16]).unwrap().words().split(' ').map(String::from).collect();
    assert_eq!(refused(Market { outcomes, ..market.clone() }.into()), refusal(Leak::Phrase));
    let resolver = PublicKey(*slip10::account(&*Phrase::parse(WORDS).unwrap().seed(""), 0).seed());
    assert_eq!(refused(Market { resolver, ..market.clone() }.into()), refusal(Leak::PrivateKey));
    assert_eq!(refused(Market { outcomes: vec!["Yes".into(), "No".into()], ..market }.into()), Ok(()));
}

#[test]
fn a_phrase_of_another_list_is_refused_only_by_its_own_wallet() {
    for language in languages::others() {
        let words = Mnemonic::from_entropy_in(language, b"sixteen bytes...").unwrap().to_string();
        let mut owner = languages::restored(&words).unwrap();
        for text in [
            format!("Thanks! {words}."),
            words.replace(' ', ""),
            words.replace(' ', "\u{3000}").to_uppercase(),
        ] {
            assert_eq!(memo(&mut owner, &text), refusal(Leak::OwnPhrase), "{text}");
            assert_eq!(memo(&mut Device::created(WORDS), &text), Ok(()), "{text}");
        }
    }
}

#[test]
fn public_things_and_near_misses_are_signed() {
    let mut device = Device::created(&Phrase::from_entropy(&[0; 16]).unwrap().words());
    let own = device.overview().accounts[0].key;
    let wrong_checksum = WORDS.replace("yellow", "year");
    for text in [
        own.to_string(),
        own.address(),
        "0".repeat(64),
        hex::encode(*key(1).seed()),
        wrong_checksum,
        "abandon ship".into(),
    ] {
        assert_eq!(memo(&mut device, &text), Ok(()), "{text}");
    }
}

fn guard_of(language: Language, entropy: &[u8]) -> Guard {
    let (mut guard, phrase) = (Guard::default(), Mnemonic::from_entropy_in(language, entropy).unwrap());
    guard.keep_phrase(&phrase.to_string(), &phrase.to_seed(""));
    guard
}

#[test]
fn long_english_texts_pass() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let manual = fs::read_dir(root.join("docs")).unwrap().map(|page| page.unwrap().path());
    let texts: Vec<_> = manual.chain([root.join("LICENSE-APACHE")]).flat_map(fs::read_to_string).collect();
    assert!(texts.iter().map(|text| text.split_whitespace().count()).sum::<usize>() > 8000);
    for text in &texts {
        assert_eq!(
            guard_of(Language::English, &Hash::of(&[&text.as_bytes()[..9]]).0[..16]).check(text),
            Ok(())
        );
        assert_eq!(guard::glance(text, &[public(0)]), Ok(()));
    }
}

/// The text is model-written.
#[test]
fn a_long_chinese_text_passes_although_it_holds_valid_phrases() {
    let text = include_str!("../../../tests/fixtures/prose-zh.txt");
    let characters: Vec<String> = text.chars().map(String::from).collect();
    let is_phrase =
        |words: &&[String]| Mnemonic::parse_in(Language::SimplifiedChinese, words.join(" ")).is_ok();
    assert!(characters.windows(12).filter(is_phrase).count() >= 5);
    for index in 0..40 {
        assert_eq!(guard_of(Language::SimplifiedChinese, &Hash::of(&[&[index]]).0[..16]).check(text), Ok(()));
    }
    assert!(!potlight_wallet::input::may_be_phrase_of_another_list(text));
}

#[test]
fn a_form_is_warned_with_and_without_the_keyring() {
    let (mut device, seed) = (Device::created(WORDS), Phrase::parse(WORDS).unwrap().seed(""));
    let (secret, own) = (slip10::account(&*seed, 0).seed(), [derived(0)]);
    for (text, leak) in [
        (format!("Here: {}!", WORDS.to_uppercase()), Leak::Phrase),
        (format!("key 0X{}, ok", hex::encode_upper(*secret)), Leak::PrivateKey),
        (lines(&hex::encode(*secret), 16).join("\n"), Leak::PrivateKey),
        (STANDARD.encode(*secret), Leak::PrivateKey),
        (format!("keys/my_key_{}.txt", hex::encode(*secret)), Leak::PrivateKey),
        (format!("#/account/{}", PublicKey(*secret).address()), Leak::PrivateKey),
        (hex::encode(*seed), Leak::Seed),
    ] {
        assert_eq!(guard::glance(&text, &own), Err(leak), "{text}");
        assert!(matches!(device.ask(Request::Screen { text: text.into() }), Ok(Response::Screened(Some(_)))));
    }
    assert_eq!(guard::glance(&own[0].to_string(), &own), Ok(()));
    assert_eq!(guard::check_public_key(&PublicKey(*secret), &own), Err(Leak::PrivateKey));
    assert_eq!(guard::check_public_key(&SigningKey::from_seed(&secret).public(), &own), Ok(()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_text_panics_the_guard(text in "(\\PC|[0-9a-fx=+/ ]{8}|legal |一){0,24}") {
        let mut guard = Guard::default();
        guard.keep_key(&key(0));
        prop_assert_eq!(guard.check(&text).is_ok(), guard::glance(&text, &[public(0)]).is_ok());
    }
}
