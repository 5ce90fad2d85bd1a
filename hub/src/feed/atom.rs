//! A journal as an Atom feed. All text is written as text, and never as markup.

use std::{
    io,
    time::{Duration, UNIX_EPOCH},
};

use potlight_light_client::{ChainParams, objects::Kind};
use quick_xml::{
    Writer,
    events::{BytesDecl, BytesText, Event as XmlEvent},
};

use super::{Entry, Event, Journal};
use crate::Repository;

const HUBS_WORD: &str =
    "This is the hub's word. Each link opens the question in Potlight, which verifies it.";
const MAX_TITLE_CHARS: usize = 200;
/// The last second that has a year of four digits.
const LAST_TIME: u64 = 253_402_300_799;

/// What a feed says of its chain.
pub(crate) struct Places<'a> {
    pub(crate) name: &'a str,
    pub(crate) slug: &'a str,
    /// The hub's address, which ends in `/`. Without it, links are relative to the feed.
    pub(crate) url: Option<&'a str>,
    pub(crate) block_seconds: Option<f64>,
}

type Xml = Writer<Vec<u8>>;

fn date(timestamp: i64) -> String {
    let since_1970 = Duration::from_secs((timestamp.max(0) as u64).min(LAST_TIME));
    humantime::format_rfc3339_seconds(UNIX_EPOCH + since_1970).to_string()
}

/// XML has no way to write most control characters, and those of direction would reorder the words around them.
fn printable(text: &str) -> String {
    let is_unfit = |c: char| {
        (c.is_control() && !matches!(c, '\n' | '\t'))
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars()
        .filter(|c| *c != '\r')
        .map(|c| if is_unfit(c) { char::REPLACEMENT_CHARACTER } else { c })
        .collect()
}

fn element(xml: &mut Xml, name: &str, text: &str) -> io::Result<()> {
    xml.create_element(name).write_text_content(BytesText::new(text)).map(drop)
}

fn words(xml: &mut Xml, name: &str, text: &str) -> io::Result<()> {
    let element = xml.create_element(name).with_attribute(("type", "text"));
    element.write_text_content(BytesText::new(&printable(text))).map(drop)
}

fn link(xml: &mut Xml, relation: &str, target: &str) -> io::Result<()> {
    xml.create_element("link").with_attributes([("rel", relation), ("href", target)]).write_empty().map(drop)
}

struct Feed<'a> {
    places: &'a Places<'a>,
    params: &'a ChainParams,
    code: Option<&'a Repository>,
    /// The parameters that pin the chain.
    pins: String,
}

impl Feed<'_> {
    fn page(&self, route: &str) -> String {
        format!("{}#/{route}?{}", self.places.url.unwrap_or("../../"), self.pins)
    }

    fn write(&self, xml: &mut Xml, journal: &Journal) -> io::Result<()> {
        let Places { name, slug, url, .. } = self.places;
        element(xml, "id", &format!("urn:potlight:{}", self.params.rules_id()))?;
        words(xml, "title", name)?;
        words(xml, "subtitle", &format!("What was asked, closes soon and was settled. {HUBS_WORD}"))?;
        element(
            xml,
            "updated",
            &date(journal.entries.last().map_or(self.params.created_at, |last| last.timestamp)),
        )?;
        xml.create_element("author").write_inner_content(|xml| element(xml, "name", "The hub"))?;
        link(xml, "alternate", &self.page("questions"))?;
        link(xml, "self", &format!("{}chains/{slug}/feed.atom", url.unwrap_or("../../")))?;
        for entry in journal.entries.iter().rev() {
            xml.create_element("entry").write_inner_content(|xml| self.write_entry(xml, entry))?;
        }
        Ok(())
    }

    fn write_entry(&self, xml: &mut Xml, entry: &Entry) -> io::Result<()> {
        let title = match entry.kind {
            Kind::Proposal => match self.code.and_then(|code| code.subject(&entry.title)) {
                Some(subject) => format!("Merge “{subject}”"),
                None => format!("Merge {:.12}", entry.title),
            },
            _ => entry.title.clone(),
        };
        let (tag, lead, status) = match entry.event {
            Event::Asked => ("asked", "Asked", self.closing(entry)),
            Event::ClosesSoon => ("closing", "Closes soon", self.closing(entry)),
            Event::Settled(_) => ("settled", "Settled", format!("The outcome is “{}”.", entry.outcome)),
        };
        element(xml, "id", &format!("urn:potlight:{}:{tag}", entry.id))?;
        words(xml, "title", &format!("{lead}: {title:.MAX_TITLE_CHARS$}"))?;
        element(xml, "updated", &date(entry.timestamp))?;
        link(xml, "alternate", &self.page(&format!("question/{}", entry.id)))?;
        let paragraphs = [&entry.criteria, &status, HUBS_WORD];
        words(
            xml,
            "summary",
            &Vec::from_iter(paragraphs.into_iter().filter(|text| !text.is_empty())).join("\n\n"),
        )
    }

    fn closing(&self, entry: &Entry) -> String {
        let Some(height) = entry.closes_at else { return "It never closes.".into() };
        let about = self.places.block_seconds.map(|seconds| {
            let left = seconds * height.saturating_sub(entry.height) as f64;
            let date = date(entry.timestamp.saturating_add(left as i64));
            format!(", about {} {} UTC", &date[..10], &date[11..16])
        });
        format!("It closes at block {height}{}.", about.unwrap_or_default())
    }
}

/// `feed.atom`.
pub(crate) fn render(
    journal: &Journal,
    params: &ChainParams,
    places: &Places<'_>,
    code: Option<&Repository>,
) -> Vec<u8> {
    let mut pins = form_urlencoded::Serializer::new(String::new());
    pins.append_pair("hub", places.url.unwrap_or(".")).append_pair("slug", places.slug);
    pins.append_pair("chain", &params.chain_id().to_string())
        .append_pair("rules", &params.rules_id().to_string());
    let (feed, mut xml) =
        (Feed { places, params, code, pins: pins.finish() }, Writer::new_with_indent(Vec::new(), ' ', 2));
    // Writing to memory does not fail.
    _ = xml.write_event(XmlEvent::Decl(BytesDecl::new("1.0", Some("utf-8"), None)));
    let root = xml.create_element("feed").with_attribute(("xmlns", "http://www.w3.org/2005/Atom"));
    _ = root.write_inner_content(|xml| feed.write(xml, journal));
    xml.into_inner()
}
