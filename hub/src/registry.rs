//! The hub's list of registrations.

use std::sync::{Mutex, PoisonError};

use potlight_light_client::registry::{Registration, is_slug};
use rusqlite::{Connection, OptionalExtension};

use crate::{
    HubError, Layout, Refusal,
    database::{connect, connect_to_read},
    keyfile,
};

const MIGRATIONS: &[&str] = &["CREATE TABLE registrations (
    slug TEXT PRIMARY KEY, registrar BLOB NOT NULL, registered_at INTEGER NOT NULL, json TEXT NOT NULL) STRICT"];
/// With the body limit, this keeps the list under the 1 MiB that clients read.
const MAX_REGISTRATIONS: u32 = 200;

/// Signed registrations, by slug.
pub struct Registry {
    db: Mutex<Connection>,
    layout: Layout,
}

impl Registry {
    pub(crate) fn open(layout: Layout) -> Result<Self, HubError> {
        Ok(Self { db: Mutex::new(connect(&layout.registry_database(), MIGRATIONS)?), layout })
    }

    /// A folder's `chains.json`, without writing to it.
    pub(crate) fn read_json(layout: &Layout) -> Result<String, HubError> {
        let path = layout.registry_database();
        Ok(document(&if path.exists() { entries(&connect_to_read(&path, MIGRATIONS)?)? } else { Vec::new() }))
    }

    /// Adds or updates a registration. A slug stays with its first registrar.
    pub fn register(&self, registration: &Registration) -> Result<(), Refusal> {
        let Registration { slug, registrar_pubkey, registered_at, .. } = registration;
        if !is_slug(slug) {
            return Err(Refusal::Malformed("a slug is 1 to 64 lowercase letters, digits, - and _".into()));
        }
        if !registration.is_signed() {
            return Err(Refusal::BreaksRule("the signature is not the registrar's".into()));
        }
        let db = self.db.lock().unwrap_or_else(PoisonError::into_inner);
        let sql = "SELECT registrar, registered_at FROM registrations WHERE slug = ?";
        let holder = db
            .query_row(sql, [slug], |row| <([u8; 32], i64)>::try_from(row))
            .optional()
            .map_err(HubError::from)?;
        let count: u32 = db
            .query_row("SELECT count(*) FROM registrations", [], |row| row.get(0))
            .map_err(HubError::from)?;
        match holder {
            Some((key, _)) if key != registrar_pubkey.0 => {
                return Err(Refusal::Conflict(format!("the slug `{slug}` belongs to another registrar")));
            }
            // Otherwise anyone could replay an old registration over a new one.
            Some((_, at)) if at > *registered_at => {
                return Err(Refusal::Conflict("a newer registration exists".into()));
            }
            None if count >= MAX_REGISTRATIONS => return Err(Refusal::Busy("this hub's registry is full")),
            _ => {}
        }
        let json = serde_json::to_string(&self.as_listed(registration)?).unwrap_or_default();
        let sql = "INSERT INTO registrations VALUES (?1, ?2, ?3, ?4)
            ON CONFLICT DO UPDATE SET registered_at = ?3, json = ?4";
        db.execute(sql, (slug, registrar_pubkey.0, registered_at, json)).map_err(HubError::from)?;
        Ok(())
    }

    /// The first release's clients drop an entry in upstream's form, and would not find the hub's own chains.
    /// So the hub, which is their registrar, signs the same statement again in the form that every client reads.
    fn as_listed(&self, registration: &Registration) -> Result<Registration, Refusal> {
        if registration.schema_version != Registration::UPSTREAM_SCHEMA
            || !self.layout.has_chain(&registration.slug)
        {
            return Ok(registration.clone());
        }
        let path = self.layout.registrar_key();
        let key = path.exists().then(|| keyfile::open(&path)).transpose()?;
        let key = key.filter(|key| key.public() == registration.registrar_pubkey).ok_or_else(|| {
            // The answer of a hub that cannot read the text, on which `hub register` sends the number.
            Refusal::Malformed(
                "this hub serves that chain and lacks its registrar's key, so `schema_version` must be 1"
                    .into(),
            )
        })?;
        Ok(Registration { schema_version: 1, ..registration.clone() }.signed_by(&key))
    }

    /// `chains.json`, oldest registration first.
    pub fn to_json(&self) -> Result<String, HubError> {
        Ok(document(&entries(&self.db.lock().unwrap_or_else(PoisonError::into_inner))?))
    }
}

fn entries(db: &Connection) -> rusqlite::Result<Vec<String>> {
    db.prepare_cached("SELECT json FROM registrations ORDER BY rowid")?
        .query_map([], |row| row.get(0))?
        .collect()
}

fn document(entries: &[String]) -> String {
    format!(r#"{{"chains":[{}]}}"#, entries.join(","))
}

/// What a registry calls the chain `slug`, or else that.
pub(crate) fn name_in(json: &str, slug: &str) -> String {
    let listings = potlight_light_client::registry::Registry::parse(json)
        .into_iter()
        .flat_map(|registry| registry.chains);
    listings.filter(|listing| listing.slug == slug).map(|listing| listing.name).next().unwrap_or(slug.into())
}
