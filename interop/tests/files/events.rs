use potlight_interop::{anp2::Event, check::is_document};
use potlight_testkit::{key, published_json};

use crate::{assert_fails, check, file, gzipped, resaved};

fn event(text: &str) -> String {
    serde_json::to_string(&Event::sign(&key(0), 1, 1, Vec::new(), text.into())).unwrap()
}

#[test]
fn one_event_a_list_and_lines_all_pass_however_they_are_saved() {
    let (first, second) = (event("Grüße\r\n桜 \u{feff}"), event(""));
    for text in [format!("{first}\n"), format!("[\n{first},\n{second}\n]\n"), format!("{first}\n{second}\n")]
    {
        let clean = check(&[file("a", &*text)]);
        assert_eq!((clean.error(), clean.findings[0].facts.len()), (None, text.matches("\"sig\"").count()));
        for bytes in
            resaved(text.as_bytes()).into_iter().map(|(bytes, _)| bytes).chain([gzipped(text.as_bytes())])
        {
            assert!(is_document(&bytes));
            assert_eq!(check(&[file("a", bytes)]), clean);
        }
    }
}

#[test]
fn each_way_of_being_wrong_is_named() {
    let good = event("text");
    for (text, cause) in [
        (format!("[{good},{}]", good.replace("text", "test")), "changed after signing"),
        (good.replace("\"content\"", "\"content\":\"other\",\"content\""), "duplicate field `content`"),
        (good.replace("\"created_at\":1", "\"created_at\":1.5"), "it is no event"),
        (format!("{good}\n{}", &good[..90]), "not valid JSON"),
        (format!("{{\"events\": [{good}]}}"), "at its top level"),
        (format!("[{}\"agent_id\"]", "0,".repeat(20_000)), "1 to 20,000"),
    ] {
        assert_fails(&[file("a", text)], cause);
    }
    assert_fails(&[file("a", [good.as_bytes(), b"\xe9"].concat())], "not text in UTF-8 or UTF-16");
}

#[test]
fn the_public_log_is_judged_as_recorded() {
    let Some(log) = published_json("anp2/public-sample.json") else { return };
    let tally =
        |list: &str| check(&[file("a", log[list].to_string())]).findings[0].checks.pop().unwrap().detail;
    assert_eq!([tally("valid"), tally("id_mismatch")], ["they hold for 98 of 98", "they hold for 0 of 124"]);
}
