//! `feed.atom`.

use potlight_light_client::objects::MarketResolution;
use quick_xml::{Reader, events::Event};

use super::*;

/// The text of each element of a name, as an XML parser reads it. It fails on any element that Atom lacks.
fn texts(xml: &[u8], name: &str) -> Vec<String> {
    const ELEMENTS: [&str; 9] =
        ["feed", "id", "title", "subtitle", "updated", "author", "name", "entry", "summary"];
    let (mut reader, mut found) = (Reader::from_str(str::from_utf8(xml).unwrap()), Vec::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(start) if start.name().as_ref() == name => {
                let raw = reader.read_text(start.name()).unwrap();
                assert!(!raw.contains('<'));
                found.push(quick_xml::escape::unescape(&raw).unwrap().into());
            }
            Event::Start(start) => assert!(ELEMENTS.contains(&start.name().as_ref())),
            Event::Eof => return found,
            _ => {}
        }
    }
}

#[test]
fn the_feed_and_its_export_list_what_was_asked_closes_soon_and_was_settled_as_text() {
    let mut hub = Hub::team();
    let market = hub.market(TREASURY, |market| {
        market.question = "Is <b>1 & 2</b> ]]> \u{1}?\nBy the <script>gauge</script>.".into();
        (market.opens_at_height, market.closes_at_height) = (2, 10);
    });
    hub.takes(&market);
    hub.seal(10);
    hub.takes(&hub.sign(
        TREASURY,
        MarketResolution { market_id: market.id(), resolver: public(TREASURY), winner: 1, height: 11 },
    ));
    hub.seal(2);
    hub.kill();
    hub.start("0.05");

    let (reply, site) = (hub.get("feed.atom"), format!("{}/site", hub.folder()));
    assert!(reply.header("content-type").starts_with("application/atom+xml"));
    assert_eq!(hub.run(&["hub", "export", &site, "--url", &hub.url]).0, 0);
    let mirror = hub.new_mirror();
    mirror.reach(hub.height());
    for (xml, url) in [
        (reply.body, &hub.url),
        (fs::read(format!("{site}/chains/main/feed.atom")).unwrap(), &hub.url),
        (mirror.get("feed.atom").body, &mirror.url),
    ] {
        let titles = texts(&xml, "title");
        let leads = Vec::from_iter(
            titles[1..].iter().map(|title| title.strip_suffix(": Is <b>1 & 2</b> ]]> \u{fffd}?").unwrap()),
        );
        assert!(
            leads == ["Settled", "Closes soon", "Asked"]
                || (*url == mirror.url && leads == ["Settled", "Asked"]),
            "{leads:?}"
        );
        let summary = &texts(&xml, "summary")[0];
        assert!(
            summary.starts_with(
                "By the <script>gauge</script>.\n\nThe outcome is “No”.\n\nThis is the hub's word."
            ),
            "{summary}"
        );
        let link = format!("{url}#/question/{}?hub=", market.id());
        assert!(
            String::from_utf8(xml)
                .unwrap()
                .lines()
                .any(|line| line.contains(&link) && line.contains(&format!("chain={}", hub.chain_id)))
        );
    }
}
