//! A file's lines, or what changed in them. Code only ever becomes text nodes.

use leptos::{
    either::{Either, EitherOf3},
    prelude::*,
};
use potlight_code::{
    Content, Oid, Problem, Sign,
    display::{self, Piece, Row},
};
use potlight_wallet::format;

use crate::{
    state::code::{self, Reading},
    ui::{Notice, ShowMore, Shown, Tone, Untrusted},
};

const ROWS_AT_ONCE: usize = 400;

/// Draws what has been verified, or says why there is nothing.
#[component]
pub fn Verified<T, V>(
    /// What was asked for.
    reading: Reading<T>,
    children: impl Fn(T) -> V + Send + Sync + 'static,
) -> impl IntoView
where
    T: Clone + Send + Sync + 'static,
    V: IntoView + 'static,
{
    move || match reading.get() {
        Some(Ok(value)) => Either::Left(untrack(|| children(value))),
        other => Either::Right(unverified(other.and_then(Result::err))),
    }
}

fn unverified(problem: Option<Problem>) -> impl IntoView {
    let Some(problem) = problem else {
        return Either::Left(view! { <p class="working">"Verifying the code…"</p> });
    };
    let (tone, remedy) = match problem {
        Problem::OtherCode(_) => {
            (Tone::Bad, " No other hub has given the right code. You can add one under Hubs.")
        }
        _ => (Tone::Caution, ""),
    };
    let again = problem.may_pass().then(|| {
        view! {
            " "
            <button type="button" on:click=|_| code::retry()>
                "Try again"
            </button>
        }
    });
    Either::Right(view! {
        <Notice tone>
            <Untrusted text=format!("{problem}{remedy}") />
            {again}
        </Notice>
    })
}

#[component]
pub fn Marked(
    /// A name or a line, which need not be UTF-8.
    bytes: Vec<u8>,
) -> impl IntoView {
    let piece = |piece| match piece {
        Piece::Plain(text) => Either::Left(in_written_order(&text)),
        Piece::Marked(text) => Either::Right(
            view! { <mark title="An invisible character, or a byte that is not UTF-8">{text}</mark> },
        ),
    };
    view! { <bdi dir="ltr">{display::pieces(&bytes).into_iter().map(piece).collect_view()}</bdi> }
}

#[component]
pub fn Lines(
    /// Before and after.
    blobs: [Option<Oid>; 2],
    /// Whether the content is a symbolic link's target.
    is_link: bool,
    /// Otherwise it is one file as it is.
    is_diff: bool,
) -> impl IntoView {
    let reading = code::read(async move |code| code.diff(blobs).await);
    let unshown = move |why: &str, sizes: [usize; 2]| {
        let sizes = blobs
            .iter()
            .zip(sizes)
            .filter(|(blob, _)| blob.is_some())
            .map(|(_, size)| format::plural(size as u64, "byte"));
        format!("{why}, so it is verified but not shown: {}.", Vec::from_iter(sizes).join(" → "))
    };
    let draw = move |content| {
        let (note, mut rows) = match content {
            Content::Binary(sizes) => (unshown("It is binary", sizes), Vec::new()),
            Content::Huge(sizes) => (unshown("It is too long", sizes), Vec::new()),
            Content::Text { hunks, .. } if hunks.is_empty() => ("It is empty.".into(), Vec::new()),
            Content::Text { hunks, is_crlf } => {
                let note = if is_link {
                    "The link points to:"
                } else if is_crlf {
                    "Its lines end in CRLF."
                } else {
                    ""
                };
                (note.into(), display::rows(&hunks, is_crlf))
            }
        };
        rows.retain(|row| !is_link || *row != Row::NoNewline);
        view! {
            {(!note.is_empty()).then(|| view! { <p class="meta">{note}</p> })}
            {(!rows.is_empty()).then(|| table(rows, is_diff))}
        }
    };
    view! { <Verified reading children=draw /> }
}

fn table(rows: Vec<Row>, is_diff: bool) -> impl IntoView {
    let (count, rows) = (rows.len(), StoredValue::new(rows));
    let shown = Shown::in_steps(ROWS_AT_ONCE, move || count);
    view! {
        <div class="lines" class:whole=!is_diff>
            <For
                each=move || 0..shown.get()
                key=|index| *index
                children=move |index| row(rows.read_value()[index].clone(), is_diff)
            />
        </div>
        {(count > ROWS_AT_ONCE).then(|| view! { <ShowMore shown label="Show more lines" /> })}
    }
}

fn row(row: Row, is_diff: bool) -> impl IntoView {
    let Row::Line { sign, numbers: [old, new], bytes } = row else {
        return Either::Left(
            view! { <div class="aside">{if row == Row::Gap { "⋯" } else { "No newline at the end" }}</div> },
        );
    };
    let text = view! { <Marked bytes /> };
    let (class, sign, text) = match sign {
        Sign::Removed => ("removed", "−", EitherOf3::A(view! { <del>{text}</del> })),
        Sign::Added if is_diff => ("added", "+", EitherOf3::B(view! { <ins>{text}</ins> })),
        _ => ("kept", "", EitherOf3::C(view! { <span>{text}</span> })),
    };
    Either::Right(view! {
        <div class=class>
            <span class="number">{old}</span>
            <span class="number">{new}</span>
            <span class="sign">{sign}</span>
            {text}
        </div>
    })
}

fn is_right_to_left(letter: char) -> bool {
    matches!(letter, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}' | '\u{10800}'..='\u{10fff}' | '\u{1e800}'..='\u{1efff}')
}

/// Isolates each word that runs from right to left, which would take the figures and names beside it along.
fn in_written_order(mut text: &str) -> impl IntoView + use<> {
    let mut runs = Vec::new();
    while let Some(first) = text.chars().next() {
        let is_isolated = is_right_to_left(first);
        let end = text.find(|letter| is_right_to_left(letter) != is_isolated).unwrap_or(text.len());
        let run = text[..end].to_owned();
        runs.push(if is_isolated { Either::Left(view! { <bdi>{run}</bdi> }) } else { Either::Right(run) });
        text = &text[end..];
    }
    runs
}
