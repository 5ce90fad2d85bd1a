//! The digits, marks and spaces of every script, as ASCII.

/// The zero of each set of decimal digits in Unicode 17 beyond ASCII. The nine others follow it.
const ZEROS: [u32; 76] = [
    0x660, 0x6f0, 0x7c0, 0x966, 0x9e6, 0xa66, 0xae6, 0xb66, 0xbe6, 0xc66, 0xce6, 0xd66, 0xde6, 0xe50, 0xed0,
    0xf20, 0x1040, 0x1090, 0x17e0, 0x1810, 0x1946, 0x19d0, 0x1a80, 0x1a90, 0x1b50, 0x1bb0, 0x1c40, 0x1c50,
    0xa620, 0xa8d0, 0xa900, 0xa9d0, 0xa9f0, 0xaa50, 0xabf0, 0xff10, 0x104a0, 0x10d30, 0x10d40, 0x11066,
    0x110f0, 0x11136, 0x111d0, 0x112f0, 0x11450, 0x114d0, 0x11650, 0x116c0, 0x116d0, 0x116da, 0x11730,
    0x118e0, 0x11950, 0x11bf0, 0x11c50, 0x11d50, 0x11da0, 0x11de0, 0x11f50, 0x16130, 0x16a60, 0x16ac0,
    0x16b50, 0x16d70, 0x1ccf0, 0x1d7ce, 0x1d7d8, 0x1d7e2, 0x1d7ec, 0x1d7f6, 0x1e140, 0x1e2f0, 0x1e4f0,
    0x1e5f1, 0x1e950, 0x1fbf0,
];

/// What every mark becomes that can only be a decimal one, unlike `.` and `,`.
pub(super) const DECIMAL_MARK: char = '·';

fn digit(c: char) -> Option<char> {
    ZEROS.iter().find_map(|zero| char::from_digit((c as u32).checked_sub(*zero)?, 10))
}

/// Text in lower case, with digits and marks as ASCII and every space a plain one, without marks that only steer layout.
pub(crate) fn fold(typed: &str) -> String {
    let plain = |c: char| match c {
        _ if c.is_whitespace() => Some(' '),
        _ if c.is_ascii() => Some(c.to_ascii_lowercase()),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0).map(|c| c.to_ascii_lowercase()),
        '\u{66b}' | '\u{2396}' => Some(DECIMAL_MARK),
        '\u{3002}' | '\u{ff61}' | '\u{fe52}' => Some('.'),
        '\u{60c}' | '\u{3001}' | '\u{ff64}' | '\u{fe50}' | '\u{2e41}' => Some(','),
        '\u{66c}' | '\u{2018}' | '\u{2019}' | '\u{2bc}' | '\u{b4}' => Some('\''),
        '\u{66a}' | '\u{fe6a}' => Some('%'),
        '\u{2212}' | '\u{2013}' => Some('-'),
        '\u{2044}' | '\u{2215}' => Some('/'),
        '\u{2236}' => Some(':'),
        '\u{200b}'..='\u{200f}'
        | '\u{202a}'..='\u{202e}'
        | '\u{2060}'
        | '\u{2066}'..='\u{2069}'
        | '\u{61c}'
        | '\u{feff}'
        | '\u{ad}' => None,
        _ => digit(c).or(Some(c)),
    };
    // Sized first: the text may be a secret, and growing would leave a copy behind.
    let mut text = String::with_capacity(typed.len());
    text.extend(typed.chars().filter_map(plain).skip_while(|c| *c == ' '));
    text.truncate(text.trim_end().len());
    text
}
