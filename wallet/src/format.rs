//! Numbers and untrusted text as people read them.

/// Digits in groups of three, set apart by narrow spaces, which no convention reads as a decimal mark.
pub fn count(number: impl Into<u128>) -> String {
    let digits = number.into().to_string();
    let mut grouped = String::new();
    for (index, digit) in digits.char_indices() {
        if index > 0 && digits.len() > 4 && (digits.len() - index).is_multiple_of(3) {
            grouped.push('\u{202f}');
        }
        grouped.push(digit);
    }
    grouped
}

fn decimal(number: u128, places: u32) -> String {
    let unit = 10_u128.pow(places);
    let fraction = (unit + number % unit).to_string();
    match fraction[1..].trim_end_matches('0') {
        "" => count(number / unit),
        fraction => format!("{}.{fraction}", count(number / unit)),
    }
}

/// An amount of mT in trust, exactly, without the unit.
pub fn amount(mtrust: impl Into<u128>) -> String {
    decimal(mtrust.into(), 3)
}

/// An amount of mT in trust, exactly.
pub fn trust(mtrust: impl Into<u128>) -> String {
    amount(mtrust) + " trust"
}

/// A gain or loss of mT in trust, with its sign, without the unit.
pub fn change(mtrust: impl Into<i128>) -> String {
    signed(mtrust.into(), amount)
}

fn signed(mtrust: i128, size: fn(u128) -> String) -> String {
    ["\u{2212}", "", "+"][(mtrust.signum() + 1) as usize].to_owned() + &size(mtrust.unsigned_abs())
}

/// An [`amount`] with all three decimals, so that those in a column line up.
pub fn column(mtrust: impl Into<u128>) -> String {
    let mtrust = mtrust.into();
    format!("{}.{:03}", count(mtrust / 1000), mtrust % 1000)
}

/// A [`change`] with all three decimals.
pub fn column_change(mtrust: impl Into<i128>) -> String {
    signed(mtrust.into(), column)
}

/// A probability in percent, exactly, without the sign.
pub fn exact_percent(ppm: u32) -> String {
    decimal(ppm.into(), 4)
}

/// A probability to a tenth of a percent. Only certainty reads as 0 % or 100 %.
pub fn percent(ppm: u32) -> String {
    match ppm {
        1..500 => "<0.1\u{202f}%".into(),
        999_500..1_000_000 => ">99.9\u{202f}%".into(),
        _ => decimal((u128::from(ppm) + 500) / 1000, 1) + "\u{202f}%",
    }
}

/// A statistic to a fixed number of places. Amounts and probabilities never pass through this.
pub fn fixed(value: f64, places: u32) -> String {
    let unit = 10_u64.pow(places);
    let scaled = (value.abs() * unit as f64).round() as u64;
    let sign = if value < 0.0 && scaled > 0 { "\u{2212}" } else { "" };
    format!("{sign}{}.{}", scaled / unit, &(unit + scaled % unit).to_string()[1..])
}

/// A number of things, with the noun in the right form.
pub fn plural(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// A span of time, roughly.
pub fn duration(seconds: u64) -> String {
    match seconds {
        0..90 => plural(seconds, "second"),
        90..5400 => plural((seconds + 30) / 60, "minute"),
        5400..172_800 => plural((seconds + 1800) / 3600, "hour"),
        _ => plural(seconds / 86_400, "day"),
    }
}

/// Text from a chain or hub, with the characters that hide or reorder text made visible.
pub fn visible(text: &str) -> String {
    let (mut shown, mut marks) = (String::with_capacity(text.len()), 0);
    for c in text.chars() {
        // Piles of combining marks would paint over neighbouring lines.
        marks = if potlight_light_client::pasted::is_combining(c) { marks + 1 } else { 0 };
        match c {
            '\n' | '\t' => shown.push(' '),
            '\0'..='\u{1f}'
            | '\u{7f}'..='\u{9f}'
            | '\u{ad}'
            | '\u{61c}'
            | '\u{200b}'
            | '\u{200e}'..='\u{200f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2060}'..='\u{2069}'
            | '\u{feff}' => shown += &format!("[U+{:04X}]", c as u32),
            _ if marks > 3 => {}
            _ => shown.push(c),
        }
    }
    shown
}

/// One cell of a CSV file that holds text. A spreadsheet would run text that starts like a formula, and round an id
/// that reads as a number.
pub fn csv_text(text: &str) -> String {
    let text = visible(text).replace('"', "\"\"");
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let is_number = text
        .splitn(2, ['e', 'E'])
        .all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit()));
    format!("\"{}{text}\"", if is_formula || is_number { "'" } else { "" })
}

/// What stands behind a canonical commit, given the share of endowed trust that bets on it.
pub fn endowed_behind(ppm: u32) -> String {
    match ppm {
        0 => "No holder of voting power bets on this commit. Anyone can put a commit in the lead on this chain, so read it before you run it.".into(),
        _ => format!("Holders of {} of the voting power bet on this commit.", percent(ppm)),
    }
}
