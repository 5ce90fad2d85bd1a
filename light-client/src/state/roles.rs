//! Roles, and who may grant and revoke them.

use potlight_crypto::{Hash, PublicKey};
use serde::{Deserialize, Serialize};

use super::{Applying, State};
use crate::{
    Violation,
    cbor::{Reader, write_text},
    error::require,
    objects::{Grant, Kind, Revoke, Role},
};

const OWNER: &str = "owner";
const ADMIN: &str = "admin";
const ASSIGNING_PERMISSIONS: [&str; 3] = ["rbac:assign_roles", "rbac:*", "*:*"];

/// What the rules need to know of a role.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Powers {
    pub(super) may_assign: bool,
    /// Encoded names, one after another: as a `String`, a name of one byte would take 24.
    #[serde(with = "serde_bytes")]
    assignable_by: Box<[u8]>,
}

impl Powers {
    pub(super) fn new(may_assign: bool, assignable_by: &[String]) -> Self {
        let mut names = Vec::new();
        assignable_by.iter().for_each(|name| write_text(&mut names, name));
        Self { may_assign, assignable_by: names.into() }
    }

    pub(super) fn assignable_by(&self) -> impl Iterator<Item = &str> {
        let mut names = Reader::new(&self.assignable_by);
        std::iter::from_fn(move || names.text().ok())
    }
}

/// A role that an actor holds. The actor id comes first, so that one key's roles lie together.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Binding {
    /// A key in lowercase hex, or any other name.
    pub actor_id: String,
    /// `human`, `agent` or `service`.
    pub actor_kind: String,
    /// The role.
    pub role_id: String,
}

impl Binding {
    pub(crate) fn new(actor_kind: &str, actor_id: &str, role_id: &str) -> Self {
        Self { actor_id: actor_id.into(), actor_kind: actor_kind.into(), role_id: role_id.into() }
    }
}

impl State {
    /// Every granted role that has not been revoked.
    pub fn bindings(&self) -> impl Iterator<Item = &Binding> {
        self.bindings.keys()
    }

    fn check_may_assign(&self, key: &PublicKey, role_id: &str) -> Result<(), Violation> {
        let target = self.roles.get(role_id).ok_or(Violation::Unknown { what: "role" })?;
        let actor_id = key.to_string();
        let from = self.bindings.range(Binding::new("", &actor_id, "")..).map(|(binding, ())| binding);
        let granted = from.take_while(|binding| binding.actor_id == actor_id);
        let is_founder = self.params.initial_accounts.iter().any(|(founder, _)| founder == key);
        let held: Vec<&str> =
            granted.map(|binding| binding.role_id.as_str()).chain(is_founder.then_some(OWNER)).collect();

        let has_permission =
            held.iter().any(|role| self.roles.get(*role).is_some_and(|powers| powers.may_assign));
        let has_rank =
            held.iter().any(|role| *role == OWNER || target.assignable_by().any(|name| name == *role));
        require(has_permission && has_rank, || Violation::MayNotAssign { role: crate::excerpt(role_id) })
    }
}

impl Applying<'_> {
    pub(super) fn built_in_roles(&mut self) {
        for (role, is_senior) in [(OWNER, true), (ADMIN, true), ("manager", false), ("viewer", false)] {
            let assignable_by = if is_senior { Vec::new() } else { vec![ADMIN.into()] };
            self.state.roles.insert(role.into(), Powers::new(is_senior, &assignable_by));
        }
    }

    pub(super) fn role(&mut self, role: &Role) -> Result<(), Violation> {
        require(!self.state.roles.contains_key(&role.role_id), || Violation::AlreadyKnown {
            what: "role id",
        })?;
        let may_assign =
            role.permissions.iter().any(|permission| ASSIGNING_PERMISSIONS.contains(&permission.as_str()));
        self.state.roles.insert(role.role_id.clone(), Powers::new(may_assign, &role.assignable_by));
        Ok(())
    }

    pub(super) fn grant(&mut self, id: Hash, grant: &Grant) -> Result<(), Violation> {
        self.state.check_may_assign(&grant.granter, &grant.role_id)?;
        let binding = Binding::new(&grant.actor_kind, &grant.actor_id, &grant.role_id);
        require(!self.state.bindings.contains_key(&binding), || Violation::AlreadyKnown { what: "grant" })?;
        self.remember(id, Kind::Grant)?;
        self.state.bindings.insert(binding, ());
        Ok(())
    }

    pub(super) fn revoke(&mut self, id: Hash, revoke: &Revoke) -> Result<(), Violation> {
        self.state.check_may_assign(&revoke.revoker, &revoke.role_id)?;
        let binding = Binding::new(&revoke.actor_kind, &revoke.actor_id, &revoke.role_id);
        require(self.state.bindings.contains_key(&binding), || Violation::Unknown { what: "grant" })?;
        self.remember(id, Kind::Revoke)?;
        self.state.bindings.remove(&binding);
        Ok(())
    }
}
