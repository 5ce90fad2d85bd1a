//! The signatures that Perkeep itself accepts: detached OpenPGP version 4, by RSA, DSA or NIST ECDSA keys.

use pgp::{
    armor::{ArmorCrc24Status, Dearmor},
    crypto::{hash::HashAlgorithm, public_key::PublicKeyAlgorithm},
    packet::{Packet, PacketParser, PublicKey, SignatureType, SignatureVersion},
    types::{EcdsaPublicParams, KeyDetails, PublicParams},
};

use super::SignedBlob;

/// Real keys and signatures are a few kilobytes.
const MAX_ARMOUR_BYTES: usize = 1 << 20;

/// What a good signature shows.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Signer {
    /// The key's fingerprint, in hex.
    pub fingerprint: String,
    /// `RSA`, `DSA` or `ECDSA`.
    pub algorithm: &'static str,
    /// `SHA-1` or `SHA-256`.
    pub digest: &'static str,
}

fn first_packet(armour: &[u8]) -> Option<Packet> {
    let armour = Some(armour).filter(|armour| armour.len() <= MAX_ARMOUR_BYTES)?;
    let mut bytes = Vec::new();
    let mut decoder = Dearmor::new(armour);
    std::io::Read::read_to_end(&mut decoder, &mut bytes).ok()?;
    // The library's own comparison never feeds its hasher, and so refuses every checksum.
    if matches!(decoder.crc24_status(), ArmorCrc24Status::Unchecked { footer_crc } if footer_crc != crc24::hash_raw(&bytes))
    {
        return None;
    }
    PacketParser::new(&bytes[..]).next()?.ok()
}

fn algorithm(key: &PublicKey) -> Option<&'static str> {
    use EcdsaPublicParams::{P256, P384, P521};
    match key.public_params() {
        PublicParams::RSA(_) if key.algorithm() != PublicKeyAlgorithm::RSAEncrypt => Some("RSA"),
        PublicParams::DSA(_) => Some("DSA"),
        PublicParams::ECDSA(P256 { .. } | P384 { .. } | P521 { .. }) => Some("ECDSA"),
        _ => None,
    }
}

/// Checks `blob`'s signature against an armoured public key, or says why it fails.
pub fn verify(blob: &SignedBlob<'_>, armoured_key: &[u8]) -> Result<Signer, &'static str> {
    let Some(Packet::PublicKey(key)) = first_packet(armoured_key) else {
        return Err("the signer's blob is no OpenPGP public key");
    };
    let algorithm =
        algorithm(&key).ok_or("Perkeep accepts only RSA, DSA and NIST ECDSA keys, and this is none")?;
    // The line is armour with its frame and line breaks taken out.
    let (body, checksum) = blob.signature.rsplit_once('=').ok_or("its signature has no checksum")?;
    let armour =
        format!("-----BEGIN PGP SIGNATURE-----\n\n{body}\n={checksum}\n-----END PGP SIGNATURE-----\n");
    let Some(Packet::Signature(signature)) = first_packet(armour.as_bytes()).filter(|_| checksum.len() == 4)
    else {
        return Err("its signature is damaged, or is not OpenPGP");
    };
    let digest = match (signature.version(), signature.typ(), signature.hash_alg()) {
        (SignatureVersion::V4, Some(SignatureType::Binary), Some(HashAlgorithm::Sha1)) => "SHA-1",
        (SignatureVersion::V4, Some(SignatureType::Binary), Some(HashAlgorithm::Sha256)) => "SHA-256",
        _ => return Err("Perkeep accepts only binary version 4 signatures with SHA-1 or SHA-256"),
    };
    signature
        .verify(&key, blob.signed.as_bytes())
        .map_err(|_| "the signature is not that key's on these bytes")?;
    Ok(Signer { fingerprint: key.fingerprint().to_string(), algorithm, digest })
}
