use potlight_wallet::{
    format,
    input::{self, InputError},
};
use proptest::{prelude::*, test_runner::RngSeed};

fn utf16(text: &str, encode: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(encode).collect()
}

#[test]
fn prose_is_refused_only_with_a_whole_phrase_inside() {
    use potlight_wallet::input::contains_phrase;
    let phrase = "legal winner thank year wave sausage worth useful legal winner thank yellow";
    assert!(contains_phrase(&format!("{} {}.", "It is a long story. ".repeat(20), phrase.to_uppercase())));
    assert!(!contains_phrase(
        "I think this market will end above the price target because people still believe"
    ));
}

#[test]
fn amounts_are_read_under_either_convention() {
    for typed in [
        "1.5",
        "1,5",
        " 1.50 trust ",
        "1500 mT",
        "1 500 mT",
        "1\u{a0}500mt",
        "１．５",
        "1,500 mT",
        "+1.5000",
        "\u{200e}1.5",
    ] {
        assert_eq!(input::amount(typed), Ok(1500), "{typed}");
    }
    for typed in ["1,234.5", "1.234,5", "1 234,5", "1'234.5", "1234.500", "1.234.500 mT"] {
        assert_eq!(input::amount(typed), Ok(1_234_500), "{typed}");
    }
    assert_eq!(["0.001", ".001", "0,001"].map(input::amount), [Ok(1), Ok(1), Ok(1)]);
    assert_eq!(input::amount("18446744073709551.615"), Ok(u64::MAX));
}

#[test]
fn an_ambiguous_amount_is_asked_about() {
    for typed in ["1,500", "1.500", "1.500 trust"] {
        assert!(
            input::amount(typed).unwrap_err().to_string().starts_with("Do you mean 1.5 trust or 1500 trust?"),
            "{typed}"
        );
    }
    assert!(matches!(input::amount("1,000 mT"), Err(InputError::Ambiguous { .. })));
}

#[test]
fn each_bad_amount_has_its_own_reason() {
    let reasons = [
        ("0.0001", InputError::TooPrecise("0.001 trust, which is 1 mT")),
        ("1.5 mT", InputError::TooPrecise("0.001 trust, which is 1 mT")),
        ("-1", InputError::Negative),
        ("−1", InputError::Negative),
        ("1e3", InputError::Exponent),
        ("  ", InputError::Empty),
        ("one", InputError::NotANumber),
        (".", InputError::NotANumber),
        ("1,23,4", InputError::Grouping),
        ("1 5", InputError::Grouping),
        ("18446744073709551.616", InputError::TooLarge),
    ];
    for (typed, reason) in reasons {
        assert_eq!(input::amount(typed), Err(reason), "{typed}");
    }
    assert_eq!(input::amount_within("2", 1999), Err(InputError::OverBalance("1.999 trust".into())));
}

#[test]
fn a_percentage_is_never_rescaled() {
    let read = |typed| input::percent(typed).map(|percent| (percent.ppm, percent.perhaps_ppm));
    for typed in ["62.5", "62,5", "62.5 %", "%62,5", "６２．５％", "62.500"] {
        assert_eq!(read(typed), Ok((625_000, None)), "{typed}");
    }
    assert_eq!(
        ["0.6", "0.6 %", "0", "100"].map(read),
        [Ok((6000, Some(600_000))), Ok((6000, None)), Ok((0, None)), Ok((1_000_000, None))]
    );
    assert_eq!(
        ["100.1", "0.00001"].map(read),
        [Err(InputError::OverCertainty), Err(InputError::TooPrecise("0.0001 %"))]
    );
}

#[test]
fn probabilities_typed_in_turn_stay_as_typed() {
    assert_eq!(input::equal_shares(3), [333_333, 333_333, 333_334]);
    let first = input::rebalance(&input::equal_shares(3), &[false; 3], 0, 500_000);
    assert_eq!(input::rebalance(&first, &[true, false, false], 1, 300_000), [500_000, 300_000, 200_000]);
}

#[test]
fn a_key_is_read_however_it_was_pasted() {
    let clean = "0123456789abcdef".repeat(4);
    let spaced: String =
        clean.as_bytes().chunks(4).map(|group| format!("{} ", str::from_utf8(group).unwrap())).collect();
    let link = format!("https://hub.example/#/account/{clean}?hub=x&chain={}", "f".repeat(64));
    for typed in [
        clean.to_uppercase(),
        format!(" 0X{clean}"),
        format!("{}\r\n{}", &clean[..30], &clean[30..]),
        spaced,
        link,
    ] {
        assert_eq!(input::public_key(&typed).unwrap().to_string(), clean, "{typed}");
    }
    assert_eq!(input::id(&clean[1..]), Err(InputError::HexLength { expected: "64", found: 63 }));
    assert_eq!(input::id(&clean.replace('0', "o")), Err(InputError::NotHex('o')));
    assert_eq!(input::git_oid(&clean[..40].to_uppercase()), Ok(clean[..40].into()));
}

#[test]
fn a_phrase_is_recognised_as_a_secret_but_a_sentence_is_not() {
    let twelve = "legal winner thank year wave sausage worth useful legal winner thank yellow";
    for typed in [
        twelve.into(),
        format!("{twelve} {twelve}"),
        twelve.replace(' ', ", ").to_uppercase(),
        "face fade feed add dad beef decade face fade feed add dad".into(),
    ] {
        assert_eq!(input::public_key(&typed), Err(InputError::Secret), "{typed}");
        assert_eq!(input::search_text(&typed), Err(InputError::Secret));
    }
    let question = "Will more than half the new keys that joined this year forecast more than twice";
    assert_eq!(input::search_text(question), Ok(question.into()));
}

#[test]
fn a_key_file_is_read_in_every_form() {
    let seed: [u8; 32] = std::array::from_fn(|index| 0xff - index as u8);
    let text = hex::encode(seed);
    let forms = [
        seed.to_vec(),
        format!("{text}\n").into(),
        format!("\u{feff}0x{}\r\n", text.to_uppercase()).into(),
        utf16(&format!("\u{feff}{text}\r\n"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
    ];
    for form in forms {
        assert_eq!(*input::key_file(&form).unwrap(), seed);
    }
    assert_eq!(
        input::key_file(&text.as_bytes()[..32]).unwrap_err(),
        InputError::NotAKeyFile("32 hex digits".into())
    );
    assert_eq!(input::key_file(&seed[1..]).unwrap_err(), InputError::NotAKeyFile("31 bytes".into()));
}

#[test]
fn untrusted_text_cannot_hide_reorder_or_run() {
    assert_eq!(format::visible("a\u{202e}b\u{200b}c\n\u{1b}"), "a[U+202E]b[U+200B]c [U+001B]");
    assert_eq!(format::visible(&format!("e{}", "\u{301}".repeat(50))).chars().count(), 4);
    assert_eq!(["=1+1", " @x", "a\"b"].map(format::csv_text), ["\"'=1+1\"", "\"' @x\"", "\"a\"\"b\""]);
    assert_eq!(
        [1, 625_000, 999_999, 1_000_000].map(format::percent).map(|text| text.replace('\u{202f}', "")),
        ["<0.1%", "62.5%", ">99.9%", "100%"]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_is_shown_reads_back_as_itself_or_is_asked_about(mtrust: u64, shift in 0..64u32, ppm in 0..=1_000_000u32) {
        let mtrust = mtrust >> shift;
        match input::amount(&format::trust(mtrust)) {
            Err(InputError::Ambiguous { small_form, .. }) => prop_assert_eq!(input::amount(&small_form), Ok(mtrust)),
            read => prop_assert_eq!(read, Ok(mtrust)),
        }
        prop_assert_eq!(input::percent(&format::exact_percent(ppm)).unwrap().ppm, ppm);
    }

    #[test]
    fn rebalancing_keeps_the_sum(outcomes in 2..65usize, moves in prop::collection::vec((0..64usize, 0..=1_000_000u32), 1..20)) {
        let (mut probs, mut fixed) = (input::equal_shares(outcomes), vec![false; outcomes]);
        for (outcome, ppm) in moves {
            probs = input::rebalance(&probs, &fixed, outcome % outcomes, ppm);
            fixed[outcome % outcomes] = true;
            prop_assert_eq!((probs[outcome % outcomes], probs.iter().sum::<u32>()), (ppm, 1_000_000));
        }
    }

    #[test]
    fn no_text_panics_a_reader(typed in "[0-9.,' e%mT\u{a0}\u{ff11}é#/?x-]{0,12}", raw: [u8; 32]) {
        let _ = (input::amount(&typed), input::percent(&typed), input::whole_number(&typed), input::search_text(&typed));
        prop_assert_eq!(*input::key_file(&raw).unwrap(), raw);
    }
}
