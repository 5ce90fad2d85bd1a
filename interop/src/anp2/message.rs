//! Direct messages: padded to a power of two, then sealed in a NaCl box between the two keys.

use base64::{Engine, prelude::BASE64_STANDARD};
use potlight_crypto::{PublicKey, SigningKey, pair::PairBox};
use zeroize::Zeroizing;

use super::{DraftError, Verified, draft::within, kind};

/// The next size of padding would not fit in an event.
pub const MAX_MESSAGE_BYTES: usize = 32_767;
const MIN_PADDED_BYTES: usize = 32;
const END_MARK: u8 = 0x80;

pub(super) fn seal(
    key: &SigningKey,
    to: &PublicKey,
    nonce: &[u8; 24],
    text: &str,
) -> Result<String, DraftError> {
    within(text.len(), MAX_MESSAGE_BYTES, "bytes")?;
    let mut padded = Zeroizing::new(vec![0; (text.len() + 1).next_power_of_two().max(MIN_PADDED_BYTES)]);
    padded[..text.len()].copy_from_slice(text.as_bytes());
    padded[text.len()] = END_MARK;
    Ok(BASE64_STANDARD.encode(PairBox::new(key, to).ok_or(DraftError::Recipient)?.seal(nonce, &padded)))
}

/// The text of a message that `key` sent or received. No failure has a cause, which could tell its sender something.
pub fn open_message(message: &Verified, key: &SigningKey) -> Option<Zeroizing<String>> {
    let (from, to) = (message.agent_id, message.addressee().filter(|_| message.kind == kind::MESSAGE)?);
    let other = if key.public() == from { to } else { Some(from).filter(|_| key.public() == to)? };
    let nonce = hex::decode(message.values("nonce").next()?).ok()?.try_into().ok()?;
    let padded = PairBox::new(key, &other)?.open(&nonce, &BASE64_STANDARD.decode(&message.content).ok()?)?;
    let end = padded.iter().rposition(|byte| *byte != 0).filter(|end| padded[*end] == END_MARK)?;
    Some(Zeroizing::new(str::from_utf8(&padded[..end]).ok()?.into()))
}
