//! What a notebook shows: the fold of its claims, and their history.

use std::{collections::BTreeSet, fmt, str::FromStr};

use potlight_crypto::{Hash, PublicKey};
use potlight_interop::perkeep::{self, Attributes, Change, Entry, Folded, Operation, Statement};
use serde::{Deserialize, Serialize};

use super::{CONTENT, MEMBER, NOTE, Notebook, TAG, TITLE, date};

/// What a permanode is about.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Subject {
    /// An account. With a title, it is a contact.
    Account(PublicKey),
    /// A block, by its id.
    Block(Hash),
    /// A proposal, market, norm or nomination.
    Question(Hash),
    /// A watch list, by a random number.
    List(u64),
    /// An attached file: its blob's name, and after a colon the name that it was attached under.
    File(String),
}

impl Subject {
    /// The list that every notebook has.
    pub const WATCHED: Self = Self::List(0);
}

/// The permanode's `key`.
impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Account(key) => write!(f, "account:{key}"),
            Self::Block(id) => write!(f, "block:{id}"),
            Self::Question(id) => write!(f, "question:{id}"),
            Self::List(number) => write!(f, "list:{number}"),
            Self::File(name) => write!(f, "file:{name}"),
        }
    }
}

impl FromStr for Subject {
    type Err = ();

    fn from_str(key: &str) -> Result<Self, ()> {
        match key.split_once(':').ok_or(())? {
            ("account", key) => key.parse().map(Self::Account).map_err(drop),
            ("block", id) => id.parse().map(Self::Block).map_err(drop),
            ("question", id) => id.parse().map(Self::Question).map_err(drop),
            ("list", number) => number.parse().map(Self::List).map_err(drop),
            ("file", name) => Ok(Self::File(name.into())),
            _ => Err(()),
        }
    }
}

/// A file that is kept in the notebook.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attachment {
    /// Its name when it was attached.
    pub name: String,
    /// The name of its bytes.
    pub blob: String,
}

impl Attachment {
    /// What it is a member as. The same bytes under another name are another attachment.
    pub fn subject(&self) -> Subject {
        Subject::File(format!("{}:{}", self.blob, self.name))
    }

    fn of(file: &Attributes) -> Option<Self> {
        Some(Self { name: first(file, TITLE).unwrap_or_default(), blob: first(file, CONTENT)? })
    }
}

/// All that is written on one subject.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Item {
    /// Which.
    pub subject: Subject,
    /// The user's name for it.
    pub title: String,
    /// The note.
    pub note: String,
    /// The tags.
    pub tags: Vec<String>,
    /// What is on it, if it is a list.
    pub members: Vec<Subject>,
    /// Its attachments.
    pub files: Vec<Attachment>,
}

impl Item {
    /// An item with nothing written on it.
    pub fn blank(subject: Subject) -> Self {
        let title = if subject == Subject::WATCHED { "Watched".into() } else { String::new() };
        Self { subject, title, note: String::new(), tags: Vec::new(), members: Vec::new(), files: Vec::new() }
    }
}

/// One edit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Revision {
    /// Its claim's name.
    pub claim: String,
    /// Unix seconds: its device's time, or just after the latest edit that that had seen.
    pub date: i64,
    /// What it was mainly about.
    pub subject: Subject,
    /// What it did, in words, with the whole text of a note.
    pub steps: Vec<String>,
    /// Whether it has been undone.
    pub is_undone: bool,
}

/// A notebook as the user sees it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contents {
    /// Everything with something written on it, by subject.
    pub items: Vec<Item>,
    /// Newest first.
    pub history: Vec<Revision>,
    /// Its stored size.
    pub bytes: usize,
}

impl Contents {
    /// What is written on `subject`.
    pub fn item(&self, subject: &Subject) -> Item {
        self.items
            .iter()
            .find(|item| item.subject == *subject)
            .cloned()
            .unwrap_or_else(|| Item::blank(subject.clone()))
    }

    /// The watch lists, with the one that every notebook has in front.
    pub fn lists(&self) -> Vec<Item> {
        let own = self.items.iter().filter(|item| matches!(item.subject, Subject::List(1..)));
        [self.item(&Subject::WATCHED)].into_iter().chain(own.cloned()).collect()
    }

    /// The accounts that have names.
    pub fn contacts(&self) -> Vec<(PublicKey, String)> {
        let contact = |item: &Item| match item.subject {
            Subject::Account(key) if !item.title.is_empty() => Some((key, item.title.clone())),
            _ => None,
        };
        self.items.iter().filter_map(contact).collect()
    }

    /// The questions that are on any list, each once.
    pub fn watched_questions(&self) -> Vec<Hash> {
        let members = self.items.iter().flat_map(|item| &item.members);
        let ids: BTreeSet<_> = members
            .filter_map(|member| if let Subject::Question(id) = member { Some(*id) } else { None })
            .collect();
        ids.into_iter().collect()
    }
}

fn first(attributes: &Attributes, name: &str) -> Option<String> {
    attributes.get(name)?.first().cloned()
}

fn item(key: &str, attributes: &Attributes, folded: &Folded) -> Option<Item> {
    let subject = key.parse().ok().filter(|subject| !matches!(subject, Subject::File(_)))?;
    let mut item = Item::blank(subject);
    item.title = first(attributes, TITLE).unwrap_or(item.title);
    item.note = first(attributes, NOTE).unwrap_or_default();
    item.tags = attributes.get(TAG).cloned().unwrap_or_default();
    for member in attributes.get(MEMBER).into_iter().flatten() {
        match (member.parse(), folded.permanodes.get(member)) {
            (Ok(Subject::File(_)), Some(file)) => item.files.extend(Attachment::of(file)),
            (member, _) => item.members.extend(member),
        }
    }
    (!attributes.is_empty() && !folded.deleted.contains(key)).then_some(item)
}

fn step(Change { operation, permanode, attribute, value }: &Change) -> Option<String> {
    let (is_removal, is_on_file) = (*operation == Operation::Del, permanode.starts_with("file:"));
    let brief = |key: &str| key.split_once(':').map_or(String::new(), |(kind, id)| format!("{kind} {id:.8}"));
    Some(match (&**attribute, is_removal) {
        (TITLE, _) if is_on_file => format!("Attached “{value}”"),
        (TITLE, true) => "Removed the name".into(),
        (TITLE, false) => format!("Named it “{value}”"),
        (NOTE, true) => "Removed the note".into(),
        (NOTE, false) => format!("Wrote: {value}"),
        (TAG, true) if value.is_empty() => "Removed its tags".into(),
        (TAG, true) => format!("Removed the tag “{value}”"),
        (TAG, false) => format!("Tagged it “{value}”"),
        (MEMBER, true) if value.is_empty() => "Removed what was attached or listed".into(),
        (MEMBER, _) if value.starts_with("file:") => is_removal.then(|| "Removed an attachment".into())?,
        (MEMBER, true) => format!("Took {} off the list", brief(value)),
        (MEMBER, false) => format!("Put {} on the list", brief(value)),
        _ => return None,
    })
}

/// The delete of a claim is no revision of its own: it marks that claim as undone.
fn revision(entry: &Entry, folded: &Folded) -> Option<Revision> {
    let (subject, steps) = match &entry.statement {
        Statement::Changes { changes, .. } => {
            (&changes.first()?.permanode, changes.iter().filter_map(step).collect())
        }
        Statement::Delete { target, .. } => (target, vec!["Deleted the list".into()]),
        _ => return None,
    };
    let (claim, date) = (entry.name.clone(), (date(entry)? / 1_000_000_000) as i64);
    Some(Revision {
        is_undone: folded.deleted.contains(&claim),
        claim,
        date,
        subject: subject.parse().ok()?,
        steps,
    })
}

impl Notebook {
    /// The members of `of` that `file` stands for. A released Potlight named an attachment by its blob alone.
    pub(super) fn attached_as(&self, of: &Subject, file: &Subject) -> Vec<Subject> {
        let folded = perkeep::fold(&self.entries());
        let members = folded.permanodes.get(&of.to_string()).and_then(|attributes| attributes.get(MEMBER));
        let is_meant = |member: &&String| {
            let attachment = folded.permanodes.get(*member).and_then(Attachment::of);
            attachment.is_some_and(|found| found.subject() == *file || Subject::File(found.blob) == *file)
        };
        members.into_iter().flatten().filter(is_meant).filter_map(|member| member.parse().ok()).collect()
    }

    /// Folds the claims.
    pub fn contents(&self) -> Contents {
        let mut entries = self.entries();
        let folded = perkeep::fold(&entries);
        entries.sort_unstable_by(|a, b| (date(b), &b.name).cmp(&(date(a), &a.name)));
        Contents {
            items: folded
                .permanodes
                .iter()
                .filter_map(|(key, attributes)| item(key, attributes, &folded))
                .collect(),
            history: entries.iter().filter_map(|entry| revision(entry, &folded)).collect(),
            bytes: self.stored_bytes(),
        }
    }
}
