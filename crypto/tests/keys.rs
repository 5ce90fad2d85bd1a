use potlight_crypto::{
    BadAddress, PublicKey,
    phrase::{Phrase, PhraseError},
    seal::{Cost, DeriveError, SealingKey},
    slip10,
};

const CHEAP: Cost = Cost { memory_kib: 64, passes: 1, lanes: 1 };

fn phrase() -> Phrase {
    Phrase::from_entropy(b"sixteen bytes...").unwrap()
}

#[test]
fn a_phrase_is_read_however_it_was_pasted() {
    let clean = phrase().words();
    let numbered: Vec<_> =
        clean.split(' ').enumerate().map(|(i, word)| format!("{}. {word}", i + 1)).collect();
    let separated = ["\t", "\r\n", "\u{a0}", ", ", ",", "\u{3000}"].map(|gap| clean.replace(' ', gap));
    let other = [clean.to_uppercase(), numbered.join(" "), format!("\u{feff} {} \n", *clean)];
    for typed in separated.iter().chain(&other) {
        assert_eq!(Phrase::parse(typed).unwrap().words(), clean, "{typed:?}");
    }
}

#[test]
fn four_letters_stand_for_a_word_and_numbers_give_the_order() {
    let clean = "legal winner thank year wave sausage worth useful legal winner thank yellow";
    let columns = "1 legal 7 worth\n2 winner 8 useful\n3 thank 9 legal\n4 year 10 winner\n5 wave 11 thank\n6 sausage 12 yellow";
    for typed in ["LEGA WINN THAN YEAR WAVE SAUS WORT USEF LEGA WINN THAN YELL", columns] {
        assert_eq!(*Phrase::parse(typed).unwrap().words(), clean);
    }
    assert!(matches!(
        Phrase::parse(&clean.replace("yellow", "yel")),
        Err(PhraseError::UnknownWord { position: 12, .. })
    ));
}

#[test]
fn an_address_is_bech32m_and_catches_every_single_slip() {
    // As @scure/base writes it.
    let (key, address) = (
        PublicKey(std::array::from_fn(|index| index as u8)),
        "pot1qqqsyqcyq5rqwzqfpg9scrgwpugpzysnzs23v9ccrydpk8qarc0sjuf6qq",
    );
    assert_eq!((key.address(), PublicKey::from_address(&address.to_uppercase())), (address.into(), Ok(key)));
    assert_eq!(key.short_address(), format!("pot1qqqsyq…{}", &address[58..]));
    assert_eq!(PublicKey::hex_start_of_address("pot1qqqsyq").unwrap(), "0001020");
    for place in 0..address.len() {
        for slip in ('a'..='z').chain('0'..='9') {
            let typed = format!("{}{slip}{}", &address[..place], &address[place + 1..]);
            assert_eq!(PublicKey::from_address(&typed).is_ok(), typed == address);
        }
    }
    let old_checksum = "pot1qqqsyqcyq5rqwzqfpg9scrgwpugpzysnzs23v9ccrydpk8qarc0s8qek9z";
    let other_padding = "pot1qqqsyqcyq5rqwzqfpg9scrgwpugpzysnzs23v9ccrydpk8qarc0302a0aj";
    let errors = [&address[..61], &address.replace('q', "b"), old_checksum, other_padding]
        .map(|text| PublicKey::from_address(text).unwrap_err());
    assert_eq!(
        errors,
        [BadAddress::Length(61), BadAddress::Character('b'), BadAddress::Checksum, BadAddress::Checksum]
    );
}

#[test]
fn a_bad_phrase_names_its_cause() {
    let clean = phrase().words();
    let mut words: Vec<&str> = clean.split(' ').collect();
    let error = |words: &[&str]| Phrase::parse(&words.join(" ")).err().unwrap();
    assert_eq!(error(&words[..11]), PhraseError::WordCount(11));
    words.swap(0, 1);
    assert_eq!(error(&words), PhraseError::Checksum);
    for (word, suggestion) in [("abandom", "abandon"), ("wnidow", "window")] {
        words[2] = word;
        assert_eq!(error(&words), PhraseError::UnknownWord { position: 3, word: word.into(), suggestion });
    }
}

#[test]
fn accounts_lie_on_the_documented_path() {
    let seed = phrase().seed("");
    assert_eq!(slip10::account(&*seed, 2).public(), slip10::derive(&*seed, &[44, 7_368_564, 2]).public());
}

#[test]
fn composed_and_decomposed_secrets_are_the_same() {
    assert_eq!(phrase().seed("a\u{f1}o"), phrase().seed("an\u{303}o"));
    let (nonce, sealed) =
        SealingKey::derive("a\u{f1}o", &[1; 16], CHEAP).unwrap().seal(b"seed", b"").unwrap();
    let key = SealingKey::derive("an\u{303}o", &[1; 16], CHEAP).unwrap();
    assert_eq!(**key.open(&nonce, &sealed, b"").unwrap(), *b"seed");
}

#[test]
fn sealing_binds_password_and_context() {
    let key = SealingKey::derive("right", &[1; 16], CHEAP).unwrap();
    let (nonce, sealed) = key.seal(b"seed", b"context").unwrap();
    assert!(key.open(&nonce, &sealed, b"other").is_none());
    assert!(
        SealingKey::derive("wrong", &[1; 16], CHEAP).unwrap().open(&nonce, &sealed, b"context").is_none()
    );
    assert_ne!(key.seal(b"seed", b"context").unwrap().0, nonce);
}

#[test]
fn costs_are_bounded() {
    let costs = [
        Cost { memory_kib: u32::MAX, ..CHEAP },
        Cost { passes: 11, ..CHEAP },
        Cost { passes: 0, ..CHEAP },
        Cost { lanes: 5, ..CHEAP },
    ];
    for cost in costs {
        assert_eq!(SealingKey::derive("x", &[0; 16], cost).err(), Some(DeriveError::OutOfBounds));
    }
}
