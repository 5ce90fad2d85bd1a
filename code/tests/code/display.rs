//! What is drawn of a line.

use potlight_code::{
    Content,
    display::{Piece, Row, pieces, rows, text},
};

fn drawn(old: &str, new: &str) -> Vec<String> {
    let Content::Text { hunks, is_crlf } = Content::between(old.as_bytes(), new.as_bytes()) else { panic!() };
    let row = |row| match row {
        Row::Line { sign, numbers, bytes } => {
            let line = String::from_iter(
                pieces(&bytes).into_iter().map(|(Piece::Plain(text) | Piece::Marked(text))| text),
            );
            format!("{sign:?} {:?} {line}", numbers.map(|number| number.unwrap_or(0)))
        }
        other => format!("{other:?}"),
    };
    rows(&hunks, is_crlf).into_iter().map(row).collect()
}

#[test]
fn what_hides_or_reorders_is_marked_and_a_look_alike_of_a_mark_is_not() {
    let marked = pieces(
        &["a\t[U+202E]\u{202e}\u{200d}".as_bytes(), b"\xe9", "é漢\u{a0}\u{e0041}\u{3164}\x1b".as_bytes()]
            .concat(),
    );
    let [plain, mark] = [Piece::Plain, Piece::Marked].map(|piece| move |text: &str| piece(text.into()));
    assert_eq!(
        marked,
        [
            plain("a\t[U+202E]"),
            mark("[U+202E][U+200D][0xE9]"),
            plain("é漢"),
            mark("[U+00A0][U+E0041][U+3164][U+001B]")
        ]
    );
    assert_eq!(text("♻\u{fe0f} a\u{200d}".as_bytes()), "♻\u{fe0f} a[U+200D]");
    assert_eq!(text("a\r\ne\u{301}\u{301}\u{301}\u{301}".as_bytes()), "a\ne\u{301}\u{301}\u{301}[U+0301]");
}

#[test]
fn line_ends_show_wherever_they_differ() {
    assert_eq!(drawn("a\r\nb\r\n", "a\r\nc\r\n"), ["Kept [1, 1] a", "Removed [2, 0] b", "Added [0, 2] c"]);
    assert_eq!(drawn("a\r\n", "a\n"), ["Removed [1, 0] a[CR]", "Added [0, 1] a"]);
    assert_eq!(drawn("a", "a\n"), ["Removed [1, 0] a", "NoNewline", "Added [0, 1] a"]);
    assert_eq!(
        drawn("1\n2\n3\n4\n", "1\n2\n3\n4\n5\n"),
        ["Gap", "Kept [2, 2] 2", "Kept [3, 3] 3", "Kept [4, 4] 4", "Added [0, 5] 5"]
    );
}

#[test]
fn a_long_line_goes_on_in_further_rows_between_characters() {
    let rows = drawn("", &format!("x{}\n", "é".repeat(300)));
    assert_eq!(
        rows,
        [format!("Added [0, 1] x{}", "é".repeat(249)), format!("Added [0, 0] {}", "é".repeat(51))]
    );
}
