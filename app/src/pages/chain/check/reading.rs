//! The verdict on the chosen files, in words.

use potlight_browser::engine::FileKind;
use potlight_light_client::{BlockRef, Pins};
use potlight_wallet::format;

use super::examine::Found;
use crate::{
    features::status::{Reading, verdict},
    ui::Tone,
};

/// `blocks` gives the number verified so far.
pub fn read(found: Option<&Found>, pins: Option<Pins>, blocks: impl Fn() -> u64) -> Reading {
    let about_chain = match found {
        Some(Found::Chain(report)) => of_chain(&report.kind, pins),
        Some(Found::Documents(report)) if report.error().is_none() => {
            return valid(format!("{} See below for what that does not prove.", report.summary()));
        }
        Some(Found::Documents(report)) => return invalid(report.summary()),
        Some(Found::Refused(reason)) => return Reading { word: "Not checked", ..invalid(reason.clone()) },
        None => None,
    };
    about_chain.unwrap_or_else(|| match pins {
        None => plain("checking", Tone::Neutral, "Waiting", "Mend or clear the ids below.".into()),
        Some(_) => {
            let sentence = format!("Verified {} so far.", format::plural(blocks(), "block"));
            plain("checking", Tone::Neutral, "Checking", sentence)
        }
    })
}

fn of_chain(kind: &FileKind, pins: Option<Pins>) -> Option<Reading> {
    Some(match kind {
        FileKind::Snapshot { tip, .. } => {
            at(tip, plain("linked", Tone::Caution, "Linked", verdict::linked(tip.height)))
        }
        FileKind::Archive { tip, backed, .. } => replayed(tip, backed, pins),
        FileKind::Block { block, .. } => {
            let sentence = "This block's signatures hold, and its contents match its header. One block cannot show that it belongs to the chain.";
            at(block, valid(sentence.into()))
        }
        FileKind::Evidence(fork) => {
            let height = fork.common.height;
            at(
                &fork.common,
                valid(format!("This evidence holds: two signed histories part after block {height}.")),
            )
        }
        FileKind::FalseStatement(found) => {
            let (what, held) = (found.refutation.describe(), format::percent(found.signers_ppm));
            let sentence = format!("This evidence holds: {what} They held {held} of the voting power.");
            at(&found.refutation.block, valid(sentence))
        }
        FileKind::Invalid { height, cause } => Reading {
            height: *height,
            error_height: *height,
            ..invalid(format!("This file fails: {cause}."))
        },
        _ => return None,
    })
}

fn replayed(tip: &BlockRef, backed: &BlockRef, pins: Option<Pins>) -> Reading {
    let (tone, backing) = match backed.height {
        0 => (Tone::Caution, "No block is backed.".into()),
        height if pins.and_then(|pins| pins.checkpoint) == Some(*backed) => {
            (Tone::Good, format!("Your checkpoint vouches for it to block {height}."))
        }
        height => (Tone::Good, format!("It is backed to block {height}.")),
    };
    let sentence =
        format!("Every signature and rule holds to block {}. {backing}", format::count(tip.height));
    Reading { backed_height: Some(backed.height), ..at(tip, plain("replayed", tone, "Replayed", sentence)) }
}

fn plain(verdict: &'static str, tone: Tone, word: &'static str, sentence: String) -> Reading {
    Reading {
        verdict,
        tone,
        word,
        sentence,
        height: None,
        tip: None,
        backed_height: None,
        certified_height: None,
        error_height: None,
        witnesses: 0,
        witnessed_height: None,
    }
}

fn valid(sentence: String) -> Reading {
    plain("valid", Tone::Caution, "Valid", sentence)
}

fn invalid(sentence: String) -> Reading {
    plain("invalid", Tone::Bad, "Invalid", sentence)
}

fn at(tip: &BlockRef, reading: Reading) -> Reading {
    Reading { height: Some(tip.height), tip: Some(tip.id.to_string()), ..reading }
}
