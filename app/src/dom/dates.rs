//! Unix times as people read them, in this device's time zone.

use js_sys::Date;

const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

fn date(seconds: i64) -> Option<Date> {
    // Timestamps are a proposer's word, and one past the year 9999 would make `Date` throw or widen.
    (0..253_402_214_400).contains(&seconds).then(|| Date::new(&(seconds as f64 * 1e3).into()))
}

/// Such as `2026-01-31T09:30:00Z`.
pub fn iso(seconds: i64) -> Option<String> {
    Some(format!("{}Z", &String::from(date(seconds)?.to_iso_string())[..19]))
}

/// Such as `2026-01-31 09:30:00 UTC`.
pub fn utc(seconds: i64) -> String {
    iso(seconds).map_or_else(
        || format!("{seconds} s after 1970"),
        |iso| format!("{} {} UTC", &iso[..10], &iso[11..19]),
    )
}

/// Such as `31 Jan, 09:30`, with the year unless it is this one.
pub fn local(seconds: i64) -> String {
    let Some(date) = date(seconds) else {
        return if seconds < 0 { "before 1970" } else { "after the year 9999" }.into();
    };
    let year = Some(date.get_full_year()).filter(|year| *year != Date::new_0().get_full_year());
    let (month, year) =
        (MONTHS[date.get_month() as usize], year.map(|year| format!(" {year}")).unwrap_or_default());
    format!("{}\u{a0}{month}{year},\u{a0}{:02}:{:02}", date.get_date(), date.get_hours(), date.get_minutes())
}

/// The same, to the second.
pub fn local_exact(seconds: i64) -> String {
    local(seconds) + &date(seconds).map(|date| format!(":{:02}", date.get_seconds())).unwrap_or_default()
}

/// The value of a `datetime-local` input.
pub fn to_input(seconds: i64) -> String {
    let offset = date(seconds).map_or(0, |date| date.get_timezone_offset() as i64 * 60);
    iso(seconds - offset).map(|iso| iso[..16].into()).unwrap_or_default()
}

pub fn from_input(value: &str) -> Option<i64> {
    Some(Date::parse(value)).filter(|ms| ms.is_finite()).map(|ms| (ms / 1e3) as i64)
}
