//! The hub's list of registrations.

use std::{
    path::Path,
    sync::{Mutex, PoisonError},
};

use potlight_light_client::registry::{Registration, is_slug};
use rusqlite::{Connection, OptionalExtension};

use crate::{HubError, Refusal, store::connect};

const MIGRATIONS: &[&str] = &["CREATE TABLE registrations (
    slug TEXT PRIMARY KEY, registrar BLOB NOT NULL, registered_at INTEGER NOT NULL, json TEXT NOT NULL) STRICT"];
/// With the body limit, this keeps the list under the 1 MiB that clients read.
const MAX_REGISTRATIONS: u32 = 200;

/// Signed registrations, by slug.
pub struct Registry(Mutex<Connection>);

impl Registry {
    pub(crate) fn open(path: &Path) -> Result<Self, HubError> {
        Ok(Self(Mutex::new(connect(path, MIGRATIONS)?)))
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
        let db = self.0.lock().unwrap_or_else(PoisonError::into_inner);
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
        let json = serde_json::to_string(registration).unwrap_or_default();
        let sql = "INSERT INTO registrations VALUES (?1, ?2, ?3, ?4)
            ON CONFLICT DO UPDATE SET registered_at = ?3, json = ?4";
        db.execute(sql, (slug, registrar_pubkey.0, registered_at, json)).map_err(HubError::from)?;
        Ok(())
    }

    /// `chains.json`, oldest registration first.
    pub fn to_json(&self) -> Result<String, HubError> {
        let db = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut select = db.prepare_cached("SELECT json FROM registrations ORDER BY rowid")?;
        let entries: Vec<String> = select.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
        Ok(format!(r#"{{"chains":[{}]}}"#, entries.join(",")))
    }
}
