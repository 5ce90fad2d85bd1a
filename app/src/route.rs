//! Routes live in the hash, so that the site works from any host and sub-path.

use leptos::prelude::*;
use potlight_light_client::{Hash, PublicKey, pasted, views::Cursor};
use web_sys::UrlSearchParams;

/// What follows `#/`: a path, and parameters after `?`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Route {
    pub path: String,
    query: String,
}

impl Route {
    pub fn parse(link: &str) -> Self {
        let hash = link.split_once('#').map_or("", |(_, hash)| hash);
        let (path, query) = hash.split_once('?').unwrap_or((hash, ""));
        // A link that was cut from a sentence ends in its punctuation, of which browsers encode some.
        let path = js_sys::decode_uri(path).map_or(path.into(), String::from);
        Self { path: pasted::trim(&path).trim_matches('/').into(), query: query.into() }
    }

    pub fn current() -> Self {
        Self::parse(&window().location().hash().unwrap_or_default())
    }

    pub fn at(path: &str) -> Self {
        Self { path: path.into(), query: String::new() }
    }

    pub fn segments(&self) -> Vec<&str> {
        self.path.split('/').collect()
    }

    /// What tells one page from another. The list of questions stays, with its focus, while its filters change.
    pub fn without_filters(&self) -> Self {
        if self.is_list_of_questions() { Self::at(&self.path) } else { self.clone() }
    }

    pub fn is_list_of_questions(&self) -> bool {
        matches!(&self.path[..], "questions" | "markets" | "proposals" | "nominations" | "norms")
    }

    pub fn question_id(&self) -> Option<Hash> {
        self.path.strip_prefix("question/")?.parse().ok()
    }

    pub fn depends_on_chain(&self) -> bool {
        !matches!(
            self.segments()[0],
            "check" | "wallet" | "relays" | "messages" | "notebook" | "browser" | "joining"
        )
    }

    pub fn needs_no_verdict(&self) -> bool {
        !self.depends_on_chain() || matches!(self.segments()[0], "hubs" | "outbox")
    }

    /// A parameter, without a sentence's punctuation.
    pub fn param(&self, name: &str) -> Option<String> {
        self.text(name).map(|value| pasted::trim(&value).into())
    }

    /// A parameter that is free text.
    pub fn text(&self, name: &str) -> Option<String> {
        UrlSearchParams::new_with_str(&self.query).ok()?.get(name)
    }

    /// Each value of a parameter that may be repeated.
    pub fn all(&self, name: &str) -> Vec<String> {
        let values = UrlSearchParams::new_with_str(&self.query).map(|params| params.get_all(name));
        values.iter().flat_map(|values| values.iter()).filter_map(|value| value.as_string()).collect()
    }

    /// The same route with a parameter set, or with `None` removed.
    pub fn with(&self, name: &str, value: Option<&str>) -> Self {
        let Ok(params) = UrlSearchParams::new_with_str(&self.query) else { return self.clone() };
        match value {
            Some(value) => params.set(name, value),
            None => params.delete(name),
        }
        Self { path: self.path.clone(), query: params.to_string().into() }
    }

    /// Where the page's list starts.
    pub fn cursor(&self) -> Cursor {
        let parse = |at: String| {
            let (height, skip) = at.split_once('.')?;
            Some(Cursor {
                height: height.parse().unwrap_or(u64::MAX),
                skip: skip.parse::<u32>().ok()?.min(1 << 30) as usize,
            })
        };
        self.param("at").and_then(parse).unwrap_or(Cursor::FIRST)
    }

    pub fn with_cursor(&self, cursor: Cursor) -> Self {
        let height = if cursor.height == u64::MAX { String::new() } else { cursor.height.to_string() };
        self.with("at", (cursor != Cursor::FIRST).then(|| format!("{height}.{}", cursor.skip)).as_deref())
    }

    pub fn href(&self) -> String {
        format!("#/{}{}{}", self.path, if self.query.is_empty() { "" } else { "?" }, self.query)
    }

    pub fn go(&self) {
        _ = window().location().set_hash(&self.href());
    }
}

pub fn block(height: u64) -> String {
    format!("#/block/{height}")
}

pub fn question(id: &Hash) -> String {
    format!("#/question/{id}")
}

pub fn account(key: &PublicKey) -> String {
    format!("#/account/{}", key.address())
}

pub fn transfer_to(key: &PublicKey) -> String {
    format!("#/new/transfer?to={}", key.address())
}
