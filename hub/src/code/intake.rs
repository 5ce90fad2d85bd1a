//! Takes in a commit with all that it reaches and nothing else, in one transaction.

use std::{
    collections::{HashMap, HashSet},
    path::Path,
};

use potlight_code::{
    Kind, Malformed, Object, Oid,
    bundle::Bundle,
    pack::{Limits, Pack, PackError, within_bytes, within_count},
};
use potlight_crypto::PublicKey;
use rusqlite::{Connection, TransactionBehavior};

use super::{BASE, Repository, kind_of, locked, loose_of, note, spool::Spool, unpacked};
use crate::{HubError, Refusal};

const MIB: u64 = 1 << 20;
/// What an object takes in the database besides its bytes.
const ROW_BYTES: u64 = 64;
/// How many objects are asked for at once.
const BATCH: usize = 8;

/// Whose limits and quotas some code counts against.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Payer {
    /// A proposal's author, who holds endowed trust.
    Endowed(PublicKey),
    /// One who does not.
    Stranger(PublicKey),
    /// The hub that a mirror follows, for a proposal.
    Followed,
    /// That hub, for its base.
    FollowedBase,
    /// The operator.
    Operator,
}

impl Payer {
    /// What one upload may hold.
    pub fn limits(self) -> Limits {
        match self {
            Self::Stranger(_) => Limits::STRANGER,
            Self::Endowed(_) | Self::Followed => Limits::ENDOWED,
            Self::FollowedBase | Self::Operator => Limits::IMPORT,
        }
    }

    /// Each account, what it holds, and how much it may. Keys cost nothing, so strangers also share one.
    fn quotas(self) -> Vec<(String, &'static str, u64)> {
        let all = ("all".into(), "all the proposed code on this hub", 8192 * MIB);
        let own = |key: PublicKey, limit| (key.to_string(), "all the code of this proposal's author", limit);
        match self {
            Self::Endowed(key) => vec![own(key, 512 * MIB), all],
            Self::Stranger(key) => {
                vec![own(key, 4 * MIB), ("strangers".into(), "all the code of such keys", 256 * MIB), all]
            }
            Self::Followed => vec![all],
            Self::FollowedBase => vec![("base".into(), "all that the followed hub has imported", 8192 * MIB)],
            Self::Operator => Vec::new(),
        }
    }
}

/// Gives the loose forms of some objects, in order. They are checked here.
pub type Fetch<'a> = dyn FnMut(&[Oid]) -> Result<Vec<Vec<u8>>, Refusal> + 'a;

impl From<PackError> for Refusal {
    fn from(error: PackError) -> Self {
        match error {
            PackError::PastLimit(reason) => Self::PastLimit(reason),
            PackError::Unreadable(reason) => Self::Malformed(reason.into()),
            error => Self::BreaksRule(error.to_string()),
        }
    }
}

fn failed(error: rusqlite::Error) -> Refusal {
    HubError::from(error).into()
}

impl Repository {
    /// Stores the commit `tip` from a pack or a bundle. Gives how many objects were new.
    pub fn receive(&self, tip: Oid, upload: &[u8], payer: Payer) -> Result<usize, Refusal> {
        self.atomically(|db| store_upload(db, self.folder(), tip, upload, payer))
    }

    /// The same for the operator, whose commit becomes the base unless it holds one of the files `secrets`.
    pub fn import(&self, tip: Oid, upload: &[u8], secrets: &[Oid]) -> Result<usize, Refusal> {
        self.atomically(|db| {
            let stored = store_upload(db, self.folder(), tip, upload, Payer::Operator)?;
            for secret in secrets {
                kind_of(db, *secret)?
                    .map_or(Ok(()), |_| Err(refused(*secret, "it is a secret key of the data folder")))?;
            }
            Ok(note(db, BASE, &tip.0).map(|()| stored)?)
        })
    }

    /// Stores the commit `tip`, asking `fetch` for what is lacking. Gives how many objects were new.
    pub fn copy(&self, tip: Oid, payer: Payer, fetch: &mut Fetch<'_>) -> Result<usize, Refusal> {
        self.atomically(|db| store_reached(db, tip, payer, fetch))
    }

    pub(crate) fn folder(&self) -> &Path {
        self.chain.parent().unwrap_or(Path::new("."))
    }

    fn atomically<T>(&self, work: impl FnOnce(&Connection) -> Result<T, Refusal>) -> Result<T, Refusal> {
        let mut writer = locked(&self.writer);
        let transaction = writer.transaction_with_behavior(TransactionBehavior::Immediate).map_err(failed)?;
        let result = work(&transaction)?;
        transaction.commit().map_err(failed).map(|()| result)
    }
}

fn store_upload(
    db: &Connection,
    folder: &Path,
    tip: Oid,
    upload: &[u8],
    payer: Payer,
) -> Result<usize, Refusal> {
    let pack = Pack::open(Bundle::parse(upload)?.pack, payer.limits())?;
    let mut offered = Spool::new_in(folder)?;
    let mut lookup = |oid| Ok(loose_of(db, oid)?.map(|loose| unpacked(oid, &loose)).transpose()?);
    pack.unpack::<Refusal>(&mut lookup, &mut |oid, object| Ok(offered.add(oid, &object.to_loose())?))?;
    let mut take = |oid: &Oid| match offered.get(*oid)? {
        Some(loose) => Ok(loose),
        None if *oid == tip => Err(Refusal::BreaksRule(format!("it does not have the commit {tip}"))),
        None => Err(PackError::Lacks(*oid).into()),
    };
    store_reached(db, tip, payer, &mut |oids| oids.iter().map(&mut take).collect())
}

/// The objects that were found to be lacking, and those of them that are still to be fetched.
struct Wanted<'a> {
    db: &'a Connection,
    limit: usize,
    kinds: HashMap<Oid, Kind>,
    waiting: Vec<Oid>,
}

impl Wanted<'_> {
    fn add(&mut self, oid: Oid, kind: Kind) -> Result<(), Refusal> {
        match self.kinds.get(&oid).copied().map_or_else(|| kind_of(self.db, oid), |known| Ok(Some(known)))? {
            Some(known) if known == kind => Ok(()),
            Some(_) => Err(refused(oid, Malformed::OtherKind)),
            None => {
                self.kinds.insert(oid, kind);
                self.waiting.push(oid);
                Ok(within_count("objects", self.kinds.len(), self.limit)?)
            }
        }
    }
}

fn refused(oid: Oid, cause: impl std::fmt::Display) -> Refusal {
    Refusal::BreaksRule(format!("the object {oid} is refused: {cause}"))
}

fn store_reached(db: &Connection, tip: Oid, payer: Payer, fetch: &mut Fetch<'_>) -> Result<usize, Refusal> {
    let (limits, mut unpacked_bytes, mut stored_bytes) = (payer.limits(), 0, 0);
    let mut wanted = Wanted { db, limit: limits.objects, kinds: HashMap::new(), waiting: Vec::new() };
    wanted.add(tip, Kind::Commit)?;
    let mut dotfiles = HashSet::new();
    while !wanted.waiting.is_empty() {
        let oids = wanted.waiting.split_off(wanted.waiting.len().saturating_sub(BATCH));
        let mut fetched = fetch(&oids)?.into_iter();
        for oid in oids {
            let loose = fetched.next().ok_or(PackError::Lacks(oid))?;
            let object =
                Object::from_loose(&loose, limits.object_bytes).map_err(|cause| refused(oid, cause))?;
            if object.oid() != Ok(oid) {
                return Err(refused(oid, "it has another hash"));
            }
            let links =
                if wanted.kinds[&oid] == object.kind { object.links() } else { Err(Malformed::OtherKind) };
            links
                .map_err(|cause| refused(oid, cause))?
                .into_iter()
                .try_for_each(|(oid, kind)| wanted.add(oid, kind))?;
            // An old project has commits that git no longer makes, so what an operator imports is let through.
            if matches!(payer, Payer::Endowed(_) | Payer::Stranger(_)) {
                object.check_strictly().map_err(|cause| refused(oid, cause))?;
                dotfiles.extend(object.dotfiles().map_err(|cause| refused(oid, cause))?);
            }
            unpacked_bytes += object.data.len() as u64;
            within_bytes("what it unpacks to", unpacked_bytes, limits.unpacked_bytes)?;
            stored_bytes += loose.len() as u64 + ROW_BYTES;
            let mut insert = db.prepare_cached("INSERT INTO objects VALUES (?, ?, ?)").map_err(failed)?;
            insert.execute((oid.0, object.kind.to_string(), loose)).map_err(failed)?;
        }
    }
    // Only now, since an earlier upload may have stored the same bytes under a harmless name.
    for (oid, dotfile) in dotfiles {
        let loose = loose_of(db, oid)?.ok_or(PackError::Lacks(oid))?;
        dotfile.check(&unpacked(oid, &loose)?.data).map_err(|cause| refused(oid, cause))?;
    }
    charge(db, payer, stored_bytes).map(|()| wanted.kinds.len())
}

fn charge(db: &Connection, payer: Payer, bytes: u64) -> Result<(), Refusal> {
    for (account, what, limit) in payer.quotas() {
        let sql =
            "INSERT INTO usage VALUES (?1, ?2) ON CONFLICT DO UPDATE SET bytes = bytes + ?2 RETURNING bytes";
        within_bytes(
            &format!("with it, {what}"),
            db.query_row(sql, (account, bytes), |row| row.get(0)).map_err(failed)?,
            limit,
        )?;
    }
    Ok(())
}
