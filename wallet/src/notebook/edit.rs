//! Turns what the user does into claims. Each edit is one claim, so it is merged and undone as a whole.

use base64::{Engine, prelude::BASE64_STANDARD};
use potlight_interop::perkeep::{self, Change, Operation, Statement};
use serde::{Deserialize, Serialize};

use super::{
    Attachment, CONTENT, MAX_BYTES, MEMBER, NOTE, Notebook, NotebookKeys, Subject, TAG, TITLE, date,
};
use crate::vault::WalletError;

/// For a contact's name, a list's, or a file's.
pub const MAX_TITLE_CHARS: usize = 80;
/// For a note.
pub const MAX_NOTE_BYTES: usize = 20_000;
/// For the tags that one edit adds.
const MAX_TAGS: usize = 20;
/// For a tag.
pub const MAX_TAG_CHARS: usize = 40;
/// For an attached file.
pub const MAX_FILE_BYTES: usize = 1 << 20;

/// One thing that the user does.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the variants' documentation covers their fields")]
#[non_exhaustive]
pub enum Edit {
    /// Changes only what is given, so that it cannot overwrite another device's edit of the rest.
    Describe {
        subject: Subject,
        title: Option<String>,
        note: Option<String>,
        add_tags: Vec<String>,
        remove_tags: Vec<String>,
    },
    /// Puts something on a list, or takes it off. This also detaches a file from what it is a member of.
    SetMember { of: Subject, member: Subject, is_member: bool },
    /// Attaches a file.
    Attach { subject: Subject, name: String, bytes: Vec<u8> },
    /// Clears all that is written on something, and takes it off every list. A list of the user's own is deleted.
    Forget(Subject),
    /// Undoes a revision, which may be any in the history.
    Undo(String),
    /// Makes an undone revision count again.
    Redo(String),
}

fn limit(holds: bool, rule: &str) -> Result<(), WalletError> {
    if holds { Ok(()) } else { Err(WalletError::refused(rule)) }
}

/// The blobs of one edit, before they join the notebook.
struct Writer<'a> {
    keys: &'a NotebookKeys,
    added: Notebook,
    changes: Vec<Change>,
    deletes: Vec<String>,
}

impl Writer<'_> {
    /// Writes a blob, and gives its name.
    fn write(&mut self, statement: Statement) -> Result<String, WalletError> {
        let text = self.keys.sign(statement)?;
        let name = perkeep::name_of(text.as_bytes());
        self.added.signed.insert(text);
        Ok(name)
    }

    fn permanode(&mut self, subject: &Subject) -> Result<String, WalletError> {
        self.write(Statement::Permanode { key: subject.to_string() })
    }

    /// Setting an empty value is written as deleting the attribute.
    fn change(
        &mut self,
        operation: Operation,
        subject: &Subject,
        attribute: &str,
        value: &str,
    ) -> Result<(), WalletError> {
        let (operation, permanode) =
            (if value.is_empty() { Operation::Del } else { operation }, self.permanode(subject)?);
        self.changes.push(Change { operation, permanode, attribute: attribute.into(), value: value.into() });
        Ok(())
    }

    fn set_title(&mut self, subject: &Subject, title: &str) -> Result<(), WalletError> {
        limit(title.chars().count() <= MAX_TITLE_CHARS, "A name has at most 80 characters.")?;
        self.change(Operation::Set, subject, TITLE, title)
    }

    fn set_member(&mut self, of: &Subject, member: &Subject, is_member: bool) -> Result<(), WalletError> {
        let member = self.permanode(member)?;
        self.change(if is_member { Operation::Add } else { Operation::Del }, of, MEMBER, &member)
    }

    fn plan(&mut self, edit: Edit, notebook: &Notebook) -> Result<(), WalletError> {
        match edit {
            Edit::Describe { subject, title, note, add_tags, remove_tags } => {
                limit(
                    note.as_ref().is_none_or(|note| note.len() <= MAX_NOTE_BYTES),
                    "A note has at most 20,000 bytes.",
                )?;
                let fits = |tag: &String| (1..=MAX_TAG_CHARS).contains(&tag.chars().count());
                limit(
                    add_tags.len() <= MAX_TAGS && add_tags.iter().all(fits),
                    "Add at most 20 tags at once, of 1 to 40 characters.",
                )?;
                title.iter().try_for_each(|title| self.set_title(&subject, title))?;
                note.iter().try_for_each(|note| self.change(Operation::Set, &subject, NOTE, note))?;
                remove_tags.iter().try_for_each(|tag| self.change(Operation::Del, &subject, TAG, tag))?;
                add_tags.iter().try_for_each(|tag| self.change(Operation::Add, &subject, TAG, tag))?;
            }
            Edit::SetMember { of, member: file @ Subject::File(_), is_member: false } => {
                for member in notebook.attached_as(&of, &file) {
                    self.set_member(&of, &member, false)?;
                }
            }
            Edit::SetMember { of, member, is_member } => self.set_member(&of, &member, is_member)?,
            Edit::Attach { subject, name, bytes } => {
                limit(
                    bytes.len() <= MAX_FILE_BYTES,
                    "An attachment has at most 1 MiB. Cite a larger file instead.",
                )?;
                let blob = perkeep::name_of(&bytes);
                let name: String = name.chars().take(MAX_TITLE_CHARS).collect();
                let file = Attachment { name: name.clone(), blob: blob.clone() }.subject();
                self.set_member(&subject, &file, true)?;
                self.set_title(&file, &name)?;
                self.change(Operation::Set, &file, CONTENT, &blob)?;
                self.added.files.insert(blob, BASE64_STANDARD.encode(bytes));
            }
            // Any other permanode would come back under the same name, and still be deleted.
            Edit::Forget(list @ Subject::List(1..)) => self.deletes = vec![self.permanode(&list)?],
            Edit::Forget(subject) => {
                [TITLE, NOTE, TAG, MEMBER]
                    .iter()
                    .try_for_each(|attribute| self.change(Operation::Del, &subject, attribute, ""))?;
                for list in notebook.contents().items.iter().filter(|item| item.members.contains(&subject)) {
                    self.set_member(&list.subject, &subject, false)?;
                }
            }
            Edit::Undo(claim) => {
                let is_known =
                    notebook.entries().iter().any(|entry| entry.name == claim && date(entry).is_some());
                limit(is_known, "That edit is not in this notebook.")?;
                self.deletes.push(claim);
            }
            Edit::Redo(claim) => {
                let entries = notebook.entries();
                let deleted = perkeep::fold(&entries).deleted;
                let undoes = |entry: &perkeep::Entry| matches!(&entry.statement, Statement::Delete { target, .. } if *target == claim);
                // Two devices may each have undone it.
                self.deletes.extend(
                    entries
                        .into_iter()
                        .filter(|entry| undoes(entry) && !deleted.contains(&entry.name))
                        .map(|entry| entry.name),
                );
            }
        }
        Ok(())
    }
}

impl Notebook {
    /// Makes an edit at the Unix time `now_ms`. A refusal changes nothing.
    pub fn edit(&mut self, edit: Edit, keys: &NotebookKeys, now_ms: i64) -> Result<(), WalletError> {
        let mut writer = Writer { keys, added: Self::default(), changes: Vec::new(), deletes: Vec::new() };
        writer.plan(edit, self)?;
        // After all that this device has seen, so that the edit wins over those even if its clock is slow.
        let date = self
            .entries()
            .iter()
            .filter_map(date)
            .map(|seen| seen + 1)
            .fold(i128::from(now_ms) * 1_000_000, i128::max);
        let (changes, deletes) = (std::mem::take(&mut writer.changes), std::mem::take(&mut writer.deletes));
        let changes = (!changes.is_empty()).then_some(Statement::Changes { date, changes });
        for statement in deletes.into_iter().map(|target| Statement::Delete { date, target }).chain(changes) {
            writer.write(statement)?;
        }
        let mut added = writer.added;
        added.signers.extend((!added.is_empty()).then(|| keys.signer_blob()));
        added.files.retain(|name, _| !self.files.contains_key(name));
        limit(
            self.stored_bytes() + added.stored_bytes() <= MAX_BYTES,
            "The notebook is full: with its history it holds 8 MiB.",
        )?;
        self.merge(&added)
    }
}
