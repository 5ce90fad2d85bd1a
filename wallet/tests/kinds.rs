//! The table of kinds, draft files and encrypted key files.

use std::path::Path;

use potlight_crypto::{Hash, SigningKey, seal::Cost};
use potlight_light_client::{
    cbor::Cbor,
    objects::{Body, Kind, Market, MarketVote, Object},
};
use potlight_testkit::{key, public};
use potlight_wallet::{
    input,
    key_file::KeyFile,
    kinds::{self, Given, SHAPES, Surroundings},
    unsigned::{DraftError, Unsigned},
    vault::{Purpose, Sealed, WalletError},
};
use serde_json::{Value, json};

const CHEAP: Cost = Cost { memory_kib: 8, passes: 1, lanes: 1 };

fn vectors() -> (Hash, Vec<(SigningKey, Object)>) {
    let vectors: Value = serde_json::from_str(include_str!("../../tests/vectors/objects.json")).unwrap();
    let chain_id = vectors["chain_id"].as_str().unwrap().parse().unwrap();
    let vector = |kind: Kind| {
        let bytes =
            |name: &str| hex::decode(vectors["objects"][kind.field()][name].as_str().unwrap()).unwrap();
        (
            SigningKey::from_seed(&bytes("seed").try_into().unwrap()),
            Object::decode(kind, &bytes("cbor"), &chain_id).unwrap(),
        )
    };
    (chain_id, Kind::ALL.map(vector).into())
}

fn given(fields: &[(&str, &str)]) -> Given {
    fields
        .iter()
        .map(|(flag, values)| ((*flag).into(), values.split(',').map(String::from).collect()))
        .collect()
}

fn assembled(kind: Kind, fields: &[(&str, &str)]) -> Result<Body, String> {
    kinds::assemble(kind, &given(fields), public(0), Hash::MIN, &Surroundings::default())
        .map_err(|error| error.to_string())
}

#[test]
fn the_fields_of_each_vector_assemble_and_sign_to_its_bytes() {
    assert!(SHAPES.iter().map(|shape| shape.kind).eq(Kind::ALL));
    let (chain_id, vectors) = vectors();
    for (key, object) in vectors {
        let fields = kinds::fields_of(object.body()).into_iter().filter(|(field, _)| !field.flag.is_empty());
        let texts = fields
            .map(|(field, value)| (field, field.holds.texts(&value)))
            .filter(|(field, texts)| field.holds.is_list() || !texts.is_empty());
        let given = texts.map(|(field, texts)| (field.flag.into(), texts)).collect();
        let body =
            kinds::assemble(object.kind(), &given, key.public(), chain_id, &Surroundings::default()).unwrap();
        assert_eq!(
            Object::sign(body, &chain_id, &key).encode(),
            object.encode(),
            "{}",
            object.kind().label()
        );
    }
}

#[test]
fn the_packages_types_are_those_of_the_table() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../widget/web/drafts.ts");
    if std::env::var_os("POTLIGHT_WRITE_TYPES").is_some() {
        std::fs::write(&path, kinds::typescript()).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), kinds::typescript());
}

#[test]
fn fractions_and_amounts_are_read_exactly_or_refused() {
    let fractions = |text: &str| kinds::fractions(&Vec::from_iter(text.split(',').map(String::from)));
    for (text, first) in [
        ("0.7,0.3", 700_000),
        (".29, .71", 290_000),
        ("1,0", 1_000_000),
        ("1e-06,0.999999000", 1),
        ("0.0,1.0", 0),
        ("5E-1,50e-2", 500_000),
    ] {
        assert_eq!(fractions(text), Ok(vec![first, 1_000_000 - first]), "{text}");
    }
    assert!((0..=1000).all(|step| {
        fractions(&format!("{},{}", f64::from(step) / 1e3, f64::from(1000 - step) / 1e3)).unwrap()[0]
            == step * 1000
    }));
    let refused = [
        ("70,30", "no fraction"),
        ("0,7,0,3", "no fraction"),
        ("70%,30%", "no fraction"),
        ("-0.1,1.1", "no fraction"),
        ("NaN,1", "no fraction"),
        ("0.5,", "no fraction"),
        ("1e9999,0", "no fraction"),
        ("0.7", "add up to 0.7"),
        ("0.333333,0.333333,0.333333", "add up to 0.999999"),
        ("0.30000000000000004,0.7", "finer than a millionth"),
    ];
    for (text, cause) in refused {
        assert!(fractions(text).is_err_and(|why| why.contains(cause)), "{text}: {:?}", fractions(text));
    }
    let amounts = ["1500", "1_500", "1500 mT", "1.5 trust", "18446744073709551615"].map(kinds::mtrust);
    assert_eq!(amounts, [1500, 1500, 1500, 1500, u64::MAX].map(Ok));
    assert!(
        ["1.5", "1,500", "1e3", "-1", "", "18446744073709551616"]
            .into_iter()
            .all(|text| kinds::mtrust(text).is_err())
    );
}

#[test]
fn a_field_that_is_lacking_unknown_or_given_twice_is_named() {
    let (id, key) = ("a".repeat(64), public(1).address());
    let bet = |more: &[(&str, &str)]| {
        assembled(Kind::ProposalBet, &[&[("proposal", &id[..]), ("height", "1")], more].concat())
    };
    assert_eq!(bet(&[("ppm", "1,999999")]), bet(&[("probs", "0.000001,0.999999")]));
    let patch = |more: &[(&str, &str)]| {
        assembled(
            Kind::Patch,
            &[&[("conflict", &id[..]), ("participant", &key), ("timestamp", "-1")], more].concat(),
        )
    };
    for (change, own) in kinds::CHANGES {
        let flags = Vec::from_iter(own.iter().map(|wire| wire.replace('_', "-")));
        assert!(
            patch(&Vec::from_iter(flags.iter().map(|flag| (&flag[..], &id[..])).chain([("change", change)])))
                .is_ok(),
            "{change}"
        );
    }
    let refused = [
        (bet(&[]), "probs: it must be given"),
        (bet(&[("probs", "1,0"), ("ppm", "1000000,0")]), "probs: give either"),
        (bet(&[("ppm", "0.7,0.3")]), "ppm: expected a whole number"),
        (bet(&[("probs", "1,0"), ("voter", &key)]), "voter: this proposal bet has no such field"),
        (assembled(Kind::Transfer, &[("to", &key), ("amount", "1")]), "nonce: it must be given"),
        (assembled(Kind::Commitment, &[("git-oid", &id)]), "reveal-nonce: it must be given"),
        (patch(&[("change", "system-prompt")]), "diff: it must be given"),
        (
            patch(&[("change", "system-prompt"), ("diff", "a"), ("markdown", "b")]),
            "markdown: this patch has no such field",
        ),
        (patch(&[("change", "reboot")]), "change: expected one of"),
    ];
    for (result, cause) in refused {
        assert!(result.as_ref().is_err_and(|why| why.starts_with(cause)), "{cause}: {result:?}");
    }
}

#[test]
fn every_change_to_a_drafts_bytes_shows_or_is_refused() {
    let (chain_id, vectors) = vectors();
    for (_, object) in vectors {
        let draft = Unsigned::new(object.body().clone(), chain_id, None);
        // Not by the id alone, which nobody compares.
        let shown = |draft: &Unsigned| {
            Vec::from_iter(draft.inspect().signed.into_iter().filter(|(label, _)| *label != "Id"))
        };
        let (file, bytes) = (draft.to_json(), object.body().to_cbor());
        assert_eq!(Unsigned::parse(file.as_bytes()).as_ref(), Ok(&draft));
        for at in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[at] ^= 1;
            let changed =
                Unsigned::parse(file.replace(&hex::encode(&bytes), &hex::encode(changed)).as_bytes());
            assert!(
                changed.is_err() || shown(&changed.unwrap()) != shown(&draft),
                "{} at {at}",
                object.kind().label()
            );
        }
    }
}

#[test]
fn a_draft_of_version_1_opens_and_only_its_own_question_counts() {
    let file = include_str!("../../tests/fixtures/draft-1.json");
    let (draft, json) =
        (Unsigned::parse(file.as_bytes()).unwrap(), serde_json::from_str::<Value>(file).unwrap());
    let (inspection, values) = (draft.inspect(), |details: &[_]| format!("{details:?}"));
    assert_eq!((draft.to_json(), &inspection.summary[..]), (file.into(), "Forecast “Will it rain?”"));
    assert!(
        values(&inspection.checked).contains("70 % for “Yes”")
            && values(&inspection.checked).contains("a loss of")
    );
    assert!(
        values(&inspection.hearsay).contains("Your balance") && !values(&inspection.signed).contains("rain")
    );

    let with = |field: &str, value: Value| {
        let mut json = json.clone();
        json[field] = value;
        Unsigned::parse(json.to_string().as_bytes())
    };
    let Body::Market(market) =
        Body::from_cbor(&hex::decode(json["question"].as_str().unwrap()).unwrap()).unwrap()
    else {
        panic!()
    };
    let Body::MarketVote(vote) = draft.body else { panic!() };
    let encoded = |body: Body| json!(hex::encode(body.to_cbor()));
    assert_eq!(
        with("question", encoded(Market { alpha_mtrust_per_nat: 1, ..market }.into())),
        Err(DraftError::OtherQuestion)
    );
    assert_eq!(
        with("object", encoded(MarketVote { market_id: Hash::MIN, ..vote.clone() }.into())),
        Err(DraftError::OtherQuestion)
    );
    assert!(matches!(
        with("object", encoded(MarketVote { probs_ppm: vec![1], ..vote }.into())),
        Err(DraftError::Malformed(_))
    ));
    assert_eq!(with("chain_id", json!(Hash::MIN)), Err(DraftError::OtherQuestion));
    let three =
        json["object"].as_str().unwrap().replace("821a000aae601a000493e0", "831a000aae601a000493e000");
    assert_eq!(
        with("object", json!(three)),
        Err(DraftError::Malformed("its question has 2 outcomes".into()))
    );
    let worst = |field, value| with(field, value).unwrap().worst_loss();
    assert_eq!([worst("online", Value::Null), worst("question", Value::Null)], [Some(1204), None]);
    assert!(
        Unsigned::parse(file.replace("\n}", ",}").as_bytes())
            .is_err_and(|error| error.to_string().contains("trailing comma at line"))
    );
    let bare = with("question", Value::Null).unwrap().inspect();
    assert!(bare.checked.is_empty() && values(&bare.hearsay).contains("none came with this draft"));
    assert_eq!(with("version", json!(2)), Err(DraftError::Newer));
    let utf16 = Vec::from_iter(
        [0xfeff].into_iter().chain(file.replace('\n', "\r\n").encode_utf16()).flat_map(u16::to_le_bytes),
    );
    assert_eq!(Unsigned::parse(&utf16).unwrap().inspect(), inspection);
    for (bytes, cause) in [
        (&file.as_bytes()[..200], "damaged"),
        (b"{}", "no Potlight draft"),
        (&vectors().1[0].1.encode(), "signed already"),
    ] {
        assert!(Unsigned::parse(bytes).is_err_and(|error| error.to_string().contains(cause)), "{cause}");
    }
}

#[test]
fn an_encrypted_key_file_opens_with_its_password_alone() {
    let text = KeyFile::encrypt(&key(1), "correct horse año", CHEAP).unwrap();
    assert!(!text.contains(&hex::encode(*key(1).seed())));
    let open = |text: &str, password| KeyFile::parse(text.as_bytes())?.open(password).map(|key| key.public());
    assert_eq!(
        [open(&text, "correct horse an\u{303}o"), open(&text, "wrong")],
        [Ok(public(1)), Err(WalletError::WrongPassword)]
    );
    let file = KeyFile::parse(text.as_bytes()).unwrap();
    assert!(
        file.public() == public(1)
            && file.plain().is_none()
            && KeyFile::parse(&*key(1).seed()).unwrap().plain().is_some()
    );
    let says = |text: String, cause| {
        open(&text, "correct horse año").is_err_and(|error| error.to_string().contains(cause))
    };
    assert!(
        says(text.replace(&public(1).to_string(), &public(2).to_string()), "damaged")
            && says(text[..300].into(), "damaged")
    );
    assert!(says(text.replace("\"version\": 1", "\"version\": 2"), "newer"));
    assert_eq!(Sealed::parse(&text, Purpose::Backup), Err(WalletError::NotABackup));
    assert!(
        input::key_file(text.as_bytes()).is_err_and(|error| error.to_string().contains("an encrypted key"))
    );
    let fixture = include_str!("../../tests/fixtures/key-1.json");
    assert_eq!(open(fixture, "correct horse año"), Ok(SigningKey::from_seed(&[1; 32]).public()));
}
