use potlight_light_client::sync::HubAddress;
use potlight_testkit::public;
use potlight_wallet::{
    format,
    input::{self, InputError, Spelling},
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
    for typed in ["1,000 mT", "1,0000"] {
        assert!(matches!(input::amount(typed), Err(InputError::Ambiguous { .. })), "{typed}");
    }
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
fn every_scripts_digits_and_marks_are_read() {
    use regex_syntax::hir::{Class, HirKind};
    let HirKind::Class(Class::Unicode(digits)) = regex_syntax::parse(r"\p{Nd}").unwrap().into_kind() else {
        panic!()
    };
    let digits: Vec<char> = digits.iter().flat_map(|range| range.start()..=range.end()).collect();
    assert!(digits.len() > 700);
    for ten in digits.chunks(10) {
        assert_eq!(input::whole_number(&ten.iter().rev().collect::<String>()), Ok(9_876_543_210), "{ten:?}");
    }
    for typed in ["१२.५", "๑๒.๕", "١٢٫٥", "۱۲٫۵۰۰", "১২,৫", "12·5", "\u{61c}١٢،٥", "１２。５"]
    {
        assert_eq!(input::amount(typed), Ok(12_500), "{typed}");
    }
    for typed in ["1,00,000", "१,००,०००.०", "١٠٠٬٠٠٠", "10,00,00,000 mT"] {
        assert_eq!(input::amount(typed), Ok(100_000_000), "{typed}");
    }
    assert_eq!(
        ["1,00,00", "100,00,000", "1,000,00,000"].map(input::amount),
        [const { Err(InputError::Grouping) }; 3]
    );
    assert_eq!(input::percent("٦٢٫٥٪").unwrap().ppm, 625_000);
}

#[test]
fn a_share_is_a_probability_and_odds_are_a_question() {
    let read = |typed| input::percent(typed).map(|percent| percent.ppm).map_err(|error| error.to_string());
    for (typed, ppm) in [
        ("1 in 200", 5000),
        ("1/4", 250_000),
        ("¼", 250_000),
        ("One in 1,000", 1000),
        ("2 out of 3", 666_667),
        ("1 in 2.5", 400_000),
        ("1:1", 500_000),
        ("50/50", 500_000),
        ("1-in-200", 5000),
        ("60 percent", 600_000),
        ("33 1/3", 333_333),
        ("12½ %", 125_000),
        ("1 100/2 200", 500_000),
        ("१/४", 250_000),
    ] {
        assert_eq!(read(typed), Ok(ppm), "{typed}");
    }
    for (typed, question) in [
        ("3:1", "75 % or 25 %?"),
        ("3 to 1", "75 % or 25 %?"),
        ("70/30", "70 % or 30 %?"),
        ("20/80", "20 % or 25 %?"),
    ] {
        assert!(read(typed).unwrap_err().ends_with(question), "{typed}");
    }
    for (typed, cause) in [
        ("5/4", "at most 100 %"),
        ("1/0", "not a number"),
        ("0:0", "not a number"),
        ("1 in", "not a number"),
        ("1 in 3,000,000", "smallest step"),
    ] {
        assert!(read(typed).unwrap_err().contains(cause), "{typed}");
    }
}

#[test]
fn a_height_is_read_as_a_sentence_has_it() {
    for typed in [
        "1.002",
        "1'002",
        "1’002",
        "block 1002",
        "1002.",
        "Block #1,002,",
        "(height: 1 002)",
        "१००२",
        "1002 blocks",
    ] {
        assert_eq!(
            (input::height(typed), input::search_text(typed)),
            (Ok(1002), Ok("1002".into())),
            "{typed}"
        );
    }
    assert!(input::height("1.5").is_err());
    assert_eq!(input::search_text("block size"), Ok("block size".into()));
}

#[test]
fn keys_ids_and_links_are_cut_from_their_sentence() {
    let (key, frames) = (
        public(0),
        [
            "_",
            "\"_\"",
            "`_`",
            "(_),",
            "<_>.",
            "“_”",
            "«\u{a0}_\u{a0}»",
            "「_」。",
            "**_**!",
            "[here](_)",
            "[here](_ \"a title\")",
            "¿_?",
        ],
    );
    for frame in frames {
        let framed = |text: &str| frame.replace('_', text);
        for (spelling, text) in [
            (Spelling::Hex, key.to_string()),
            (Spelling::Address, key.address()),
            (Spelling::Address, key.address().to_uppercase()),
        ] {
            for typed in [framed(&text), framed(&format!("https://hub.example/#/account/{text}"))] {
                assert_eq!(input::spelt_key(&typed), Ok((key, spelling)), "{typed}");
                assert_eq!(input::search_text(&typed), Ok(key.to_string()), "{typed}");
            }
        }
        assert_eq!(
            input::checkpoint(&framed(&format!("1,002:{key}"))).unwrap().to_string(),
            format!("1002:{key}")
        );
        for url in
            ["https://hub.example/pot/", "http://[::1]:80", "http://[::1]", "[::1]:8080", "hub.example"]
        {
            assert_eq!(
                HubAddress::parse(&framed(url)).unwrap(),
                HubAddress::parse(url).unwrap(),
                "{frame} {url}"
            );
        }
    }
}

#[test]
fn a_link_gives_a_key_only_if_it_names_one() {
    let (key, address) = (public(0), public(0).address());
    for typed in [
        format!("https://hub.example/#/new/transfer?to={address}&chain={}", "f".repeat(64)),
        format!("https://hub.example/#/messages?to={key}"),
        format!("to: {address}"),
        format!("_{address}_,"),
        format!("@{address}"),
    ] {
        assert_eq!(input::public_key(&typed), Ok(key), "{typed}");
    }
    for route in ["question", "block"] {
        let link = format!("https://hub.example/#/{route}/{key}");
        assert_eq!(input::public_key(&link), Err(InputError::LinkToOther));
        assert_eq!(input::id(&link).unwrap().0, key.0);
    }
}

#[test]
fn a_bad_address_is_refused_with_its_cause() {
    let address = public(0).address();
    let slipped = format!("{}{}", &address[..61], if address.ends_with('q') { 'p' } else { 'q' });
    assert!(input::public_key(&slipped).unwrap_err().to_string().contains("fails its checksum"));
    assert_eq!(input::search_text(&slipped).unwrap_err(), input::public_key(&slipped).unwrap_err());
    assert!(input::public_key(&public(0).short_address()).is_err());
    assert_eq!(input::search_text(&public(0).short_address()).unwrap(), public(0).to_string()[..7]);
    assert_eq!(input::id(&address), Err(InputError::AddressForId));
    assert_eq!(input::public_key("bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4"), Err(InputError::NotAKey));
}

#[test]
fn a_key_file_in_an_archive_is_named_but_a_raw_key_may_look_like_one() {
    let tar = [&[0; 257], b"ustar".as_slice(), &[0; 250]].concat();
    for archive in [&b"PK\x03\x04\x14\0"[..], b"\x1f\x8b\x08\0", b"7z\xbc\xaf\x27\x1c", b"Rar!\x1a\x07", &tar]
    {
        assert_eq!(input::key_file(archive).unwrap_err(), InputError::Archive);
    }
    let raw = [b"PK\x03\x04".as_slice(), &[0xff; 28]].concat();
    assert_eq!(input::key_file(&raw).unwrap()[..], raw);
}

#[test]
fn untrusted_text_cannot_hide_reorder_or_run() {
    assert_eq!(format::visible("a\u{202e}b\u{200b}c\n\u{1b}"), "a[U+202E]b[U+200B]c [U+001B]");
    assert_eq!(format::visible(&format!("e{}", "\u{301}".repeat(50))).chars().count(), 4);
    assert_eq!(["=1+1", " @x", "a\"b"].map(format::csv_text), ["\"'=1+1\"", "\"' @x\"", "\"a\"\"b\""]);
    assert_eq!(["1234", "12e4", "12e4f"].map(format::csv_text), ["\"'1234\"", "\"'12e4\"", "\"12e4f\""]);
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
    fn no_text_panics_a_reader(typed in "[0-9.,' e%mT\u{a0}\u{ff11}é#/?x:·٫\\[\\](-]{0,12}", raw: [u8; 32]) {
        let _ = (input::amount(&typed), input::percent(&typed), input::height(&typed), input::checkpoint(&typed), input::search_text(&typed));
        prop_assert_eq!(*input::key_file(&raw).unwrap(), raw);
    }
}

#[test]
fn only_outcomes_that_were_not_set_take_up_the_rest() {
    let initial = [500_000, 300_000, 200_000];
    let typed = [Some(200_000), Some(300_000), Some(500_000)];
    assert_eq!(input::distribute(&initial, &typed), [200_000, 300_000, 500_000]);
    assert_eq!(
        input::distribute(&initial, &[Some(100_000), Some(600_000), None]),
        [100_000, 600_000, 300_000]
    );
    assert_eq!(input::distribute(&initial, &[Some(0), None, None]), [0, 600_000, 400_000]);
    let too_much = input::distribute(&initial, &[Some(700_000), Some(600_000), None]);
    assert!(input::sum_problem(&too_much).unwrap().contains("add up to 130 %"));
    assert_eq!(input::sum_problem(&initial), None);
}

#[test]
fn a_checkpoint_is_searched_by_its_id() {
    let id = "ab".repeat(32);
    assert_eq!(input::search_text(&format!(" 1002:{id} ")), Ok(id));
}

#[test]
fn a_key_file_that_was_encrypted_with_a_line_end_opens_without_it() {
    use potlight_wallet::key_file::KeyFile;
    for ending in ["\n", "\r", "\r\n"] {
        let cost = potlight_crypto::seal::Cost { memory_kib: 8, passes: 1, lanes: 1 };
        let text =
            KeyFile::encrypt(&potlight_testkit::key(1), &format!("correct horse{ending}"), cost).unwrap();
        let file = KeyFile::parse(text.as_bytes()).unwrap();
        assert_eq!(file.open("correct horse").unwrap().public(), public(1));
        assert!(file.open("correct horse ").is_err());
    }
}
