//! What `../web/code.ts` calls once it meets a proposal. It is a module of its own, so that nothing else pays for git.

use std::rc::Rc;

use futures::{StreamExt, TryStreamExt, stream};
use js_sys::{Array, Promise};
use potlight_browser::http::Fetch;
use potlight_code::{Change, Commit, Content, Entry, Hunk, Mode, Oid, Problem, Reader, Sign};
use potlight_light_client::sync::PinnedHub;
use potlight_widget_common::{json::Fields, tasks::Tasks};
use wasm_bindgen::prelude::*;

/// A diff lists all its files, and has the lines of no more than so many.
const MAX_READ_FILES: usize = 300;
const FILES_AT_ONCE: usize = 4;

/// A chain's code at its hubs. Freeing it ends its requests.
#[wasm_bindgen]
pub struct Code {
    reader: Rc<Reader<Fetch>>,
    tasks: Tasks,
}

#[wasm_bindgen]
impl Code {
    #[wasm_bindgen(constructor)]
    pub fn new(urls: Vec<String>, slugs: Vec<String>) -> Self {
        let repositories = urls.iter().zip(&slugs).map(|(url, slug)| PinnedHub::new(url, slug).route("git/"));
        Self { reader: Rc::new(Reader::new(Fetch, repositories.collect())), tasks: Tasks::default() }
    }

    /// Gives the subject of a commit, if that can be verified.
    pub fn subject(&self, git_oid: String) -> Promise {
        let reader = self.reader.clone();
        self.tasks.start(Box::pin(async move { Ok(reader.subject(&git_oid).await.into()) }))
    }

    /// Gives a commit and what it changes of `against`, or else of its first parent.
    pub fn diff(&self, git_oid: String, against: Option<String>) -> Result<Promise, JsError> {
        let against = against.map(|oid| oid.parse()).transpose();
        let against = against.map_err(|_| JsError::new("`against` is a commit's oid of 40 hex digits."))?;
        let reader = self.reader.clone();
        Ok(self.tasks.start(Box::pin(async move {
            let unverified = |problem| JsError::new(&format!("The code was not verified. {problem}")).into();
            diff(&reader, &git_oid, against).await.map_err(unverified)
        })))
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

async fn diff(reader: &Reader<Fetch>, git_oid: &str, against: Option<Oid>) -> Result<JsValue, Problem> {
    let oid = git_oid.parse().or(Err(Problem::Sha256))?;
    let (Commit { subject, body, author, parents, .. }, changes) =
        (reader.commit(oid).await?, reader.changes(against, oid).await?);
    let read = async |(index, change): (usize, &Change)| {
        let content = match index < MAX_READ_FILES {
            true => Some(reader.diff(change.blobs()).await),
            false => None,
        };
        // A file that is too large to fetch leaves the others verified.
        let content = content.filter(|content| !matches!(content, Err(Problem::TooLarge))).transpose()?;
        Ok::<_, Problem>(file(change, content))
    };
    let files: Vec<JsValue> = stream::iter(changes.files.iter().enumerate())
        .map(read)
        .buffered(FILES_AT_ONCE)
        .try_collect()
        .await?;
    let author =
        Fields::default().text("name", &text(&author.name)).text("email", &text(&author.email)).object();
    Ok(Fields::default()
        .text("oid", &oid)
        .text("subject", &text(&subject))
        .text("body", &text(&body))
        .value("author", author)
        .value(
            "parents",
            parents.iter().map(|parent| JsValue::from(parent.to_string())).collect::<Array>().into(),
        )
        .optional_text("against", against.or(parents.first().copied()))
        .value("files", Array::from_iter(files).into())
        .value("isCut", changes.is_cut.into())
        .object())
}

fn file(change: &Change, content: Option<Content>) -> JsValue {
    let (kind, patch) = match content {
        Some(Content::Text { hunks, .. }) => ("text", Some(String::from_iter(hunks.iter().map(unified)))),
        Some(Content::Binary(_)) => ("binary", None),
        Some(Content::Huge(_)) => ("huge", None),
        None => ("unread", None),
    };
    Fields::default()
        .text("path", &text(change.path()))
        .value("old", change.old.as_ref().map(side).into())
        .value("new", change.new.as_ref().map(side).into())
        .text("content", &kind)
        .optional_text("patch", patch)
        .object()
}

fn side(entry: &Entry) -> JsValue {
    let mode = match entry.mode {
        Mode::Folder => "folder",
        Mode::File => "file",
        Mode::Executable => "executable",
        Mode::Symlink => "symlink",
        Mode::Submodule => "submodule",
    };
    Fields::default().text("path", &text(&entry.name)).text("mode", &mode).text("oid", &entry.oid).object()
}

/// A hunk as `git diff` writes it.
fn unified(Hunk { starts, lines }: &Hunk) -> String {
    let range = |before: u32, other_side: Sign| {
        let count = lines.iter().filter(|line| line.sign != other_side).count();
        format!("{},{count}", before + u32::from(count > 0))
    };
    let mut patch =
        format!("@@ -{} +{} @@\n", range(starts[0], Sign::Added), range(starts[1], Sign::Removed));
    for line in lines {
        patch.push(match line.sign {
            Sign::Kept => ' ',
            Sign::Removed => '-',
            Sign::Added => '+',
        });
        patch += &text(&line.bytes);
        if !line.bytes.ends_with(b"\n") {
            patch += "\n\\ No newline at end of file\n";
        }
    }
    patch
}
