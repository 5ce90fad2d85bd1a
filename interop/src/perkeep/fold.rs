//! The state that a set of claims adds up to. It depends on the set alone, not on how it was gathered.

use std::collections::{BTreeMap, BTreeSet};

use super::{Change, Operation, Statement};

/// A blob whose signature holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    /// What claims call it.
    pub name: String,
    /// Who signed it. Only an owner's own claims count on a permanode or another claim.
    pub owner: String,
    /// What it says.
    pub statement: Statement,
}

/// Each attribute's values, in the order that they were added. None is empty or repeated.
pub type Attributes = BTreeMap<String, Vec<String>>;

/// The result of a fold.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Folded {
    /// Every permanode, deleted or not, by name.
    pub permanodes: BTreeMap<String, Attributes>,
    /// The permanodes and claims that a standing delete names.
    pub deleted: BTreeSet<String>,
}

fn deleted(entries: &BTreeMap<&str, &Entry>) -> BTreeSet<String> {
    let target_of = |entry: &Entry| match &entry.statement {
        Statement::Delete { target, .. } => {
            entries.get(&**target).copied().filter(|target| target.owner == entry.owner)
        }
        _ => None,
    };
    let mut undecided_deletes: BTreeMap<&str, usize> = BTreeMap::new();
    for target in entries.values().filter_map(|entry| target_of(entry)) {
        *undecided_deletes.entry(&target.name).or_default() += 1;
    }
    // A delete stands unless it is deleted, so chains are decided from their far ends, however long they are.
    let mut decided: Vec<&Entry> =
        entries.values().copied().filter(|entry| !undecided_deletes.contains_key(&*entry.name)).collect();
    let mut deleted = BTreeSet::new();
    while let Some(entry) = decided.pop() {
        let Some(target) = target_of(entry) else { continue };
        if !deleted.contains(&entry.name) {
            deleted.insert(target.name.clone());
        }
        let undecided = undecided_deletes.entry(&target.name).and_modify(|count| *count -= 1).or_default();
        decided.extend((*undecided == 0).then_some(target));
    }
    deleted
}

fn apply(attributes: &mut Attributes, Change { operation, attribute, value, .. }: &Change) {
    let values = attributes.entry(attribute.clone()).or_default();
    match operation {
        Operation::Add => {}
        Operation::Del if !value.is_empty() => values.retain(|own| own != value),
        Operation::Set | Operation::Del => values.clear(),
    }
    if *operation != Operation::Del && !value.is_empty() && !values.contains(value) {
        values.push(value.clone());
    }
    if values.is_empty() {
        attributes.remove(attribute);
    }
}

/// Applies the standing claims in order of date. Perkeep leaves ties open, and here their names decide.
pub fn fold(entries: &[Entry]) -> Folded {
    let entries: BTreeMap<&str, &Entry> = entries.iter().map(|entry| (&*entry.name, entry)).collect();
    let mut folded = Folded { deleted: deleted(&entries), ..Folded::default() };
    let mut claims = Vec::new();
    for (name, entry) in &entries {
        let is_foreign =
            |change: &Change| entries.get(&*change.permanode).is_some_and(|node| node.owner != entry.owner);
        match &entry.statement {
            Statement::Permanode { .. } => {
                _ = folded.permanodes.insert(entry.name.clone(), Attributes::new())
            }
            Statement::Changes { date, changes }
                if !folded.deleted.contains(*name) && !changes.iter().any(is_foreign) =>
            {
                claims.push((date, name, changes))
            }
            _ => {}
        }
    }
    claims.sort_unstable_by_key(|(date, name, _)| (*date, *name));
    for change in claims.into_iter().flat_map(|(.., changes)| changes) {
        folded
            .permanodes
            .get_mut(&change.permanode)
            .into_iter()
            .for_each(|attributes| apply(attributes, change));
    }
    folded
}
