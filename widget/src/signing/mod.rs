//! What `web/signing.ts` calls. Values cross as JSON, in which amounts are text.

mod session;

use potlight_crypto::{Hash, PublicKey, SigningKey};
use potlight_light_client::objects::{Body, Kind, Object};
use potlight_wallet::{
    guard::{self, Guard},
    key_file::KeyFile,
    kinds::{self, FieldError, Given, SHAPES, Shape, Surroundings},
    unsigned::Unsigned,
};
use potlight_widget_common::arguments::{account_key, parse};
use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;

/// Its message starts with the `code` of the error that is thrown.
fn failure(code: &str, message: impl std::fmt::Display) -> JsError {
    JsError::new(&format!("{code}|{message}"))
}

fn wrong_field(kind: Kind, FieldError { flag, problem }: FieldError) -> JsError {
    let name = Shape::of(kind).flags().find(|field| field.flag == flag).map_or(flag, |field| field.name());
    failure("field", format_args!("{name}: {problem}."))
}

/// A draft's kind, and its fields by flag.
fn read_draft(name: &str, fields: &str) -> Result<(Kind, Given), JsError> {
    let shape = SHAPES.iter().find(|shape| shape.name() == name);
    let shape = shape.ok_or_else(|| {
        failure(
            "field",
            format_args!(
                "kind: expected one of {}.",
                Vec::from_iter(SHAPES.iter().map(Shape::name)).join(", ")
            ),
        )
    })?;
    let flag = |name: String| match shape.flags().find(|field| field.name() == name) {
        Some(field) => Ok(field.flag.into()),
        None if name == "ppm" => Ok(name),
        None => Err(failure("field", format_args!("{name}: a {} has no such field.", shape.kind.label()))),
    };
    let given =
        serde_json::from_str::<Given>(fields)?.into_iter().map(|(name, values)| Ok((flag(name)?, values)));
    Ok((shape.kind, given.collect::<Result<_, JsError>>()?))
}

/// A secret key. Freeing it wipes it.
#[wasm_bindgen]
pub struct Key(SigningKey);

#[wasm_bindgen]
impl Key {
    /// From a plain or an encrypted key file; a seed is a plain one.
    pub fn open(file: Vec<u8>, password: Option<String>) -> Result<Key, JsError> {
        let (file, password) = (Zeroizing::new(file), password.map(Zeroizing::new));
        let file = KeyFile::parse(&file).map_err(|error| failure("key", error))?;
        let password = password.as_deref().map(String::as_str).or(file.plain().map(|_| ""));
        let password =
            password.ok_or_else(|| failure("key", "This key file is encrypted, and needs its password."))?;
        file.open(password).map(Self).map_err(|error| failure("key", error))
    }

    pub fn from_seed(seed: Vec<u8>) -> Result<Key, JsError> {
        let seed = Zeroizing::new(seed);
        Ok(Self(SigningKey::from_seed(
            seed[..].try_into().map_err(|_| failure("key", "A seed has 32 bytes."))?,
        )))
    }

    pub fn public_key(&self) -> String {
        self.0.public().to_string()
    }

    /// Signs a draft, unless that holds this key.
    pub fn sign(&self, draft: &Draft) -> Result<Vec<u8>, JsError> {
        let mut guard = Guard::default();
        guard.keep_key(&self.0);
        guard.check_object(&draft.0.body).map_err(|leak| failure("secret", leak))?;
        Ok(self.0.sign(&draft.0.id().0).0.into())
    }
}

/// A key in hex and as an address.
#[wasm_bindgen]
pub fn spellings(key: &str) -> Result<Vec<String>, JsError> {
    account_key(key).map(|key| vec![key.to_string(), key.address()])
}

/// An object that is not signed yet, and holds no secret that can be told without one.
#[wasm_bindgen]
pub struct Draft(Unsigned);

fn screen(body: &Body) -> Result<(), JsError> {
    Guard::default()
        .check_object(body)
        .and_then(|()| guard::glance_at(body))
        .map_err(|leak| failure("secret", leak))
}

#[wasm_bindgen]
impl Draft {
    /// From fields alone, so those that come from the chain must be given.
    pub fn assemble(kind: &str, fields: &str, signer: &str, chain_id: &str) -> Result<Draft, JsError> {
        let ((kind, given), signer, chain_id): (_, PublicKey, Hash) =
            (read_draft(kind, fields)?, account_key(signer)?, parse("chain id", chain_id)?);
        let mut around = Surroundings::default();
        around.now = Some(potlight_browser::js::now_ms() / 1000);
        let body = kinds::assemble(kind, &given, signer, chain_id, &around)
            .map_err(|error| wrong_field(kind, error))?;
        Self::parse(Unsigned::new(body, chain_id, None).to_json().as_bytes())
    }

    pub fn parse(file: &[u8]) -> Result<Draft, JsError> {
        let draft = Unsigned::parse(file).map_err(|error| failure("draft", error))?;
        screen(&draft.body).map(|()| Self(draft))
    }

    pub fn file(&self) -> String {
        self.0.to_json()
    }

    pub fn digest(&self) -> Vec<u8> {
        self.0.id().0.into()
    }

    pub fn inspect(&self) -> String {
        let mut json = self.0.inspect().to_json();
        (json["id"], json["kind"]) =
            (self.0.id().to_string().into(), Shape::of(self.0.body.kind()).name().into());
        (json["signer"], json["chain_id"]) =
            (self.0.body.signer().to_string().into(), self.0.chain_id.to_string().into());
        json.to_string()
    }

    /// The signed object, if the signature holds.
    pub fn signed(&self, signature: &[u8]) -> Result<Vec<u8>, JsError> {
        let object = signature.try_into().ok().map(|bytes| {
            Object::with_signature(self.0.body.clone(), &self.0.chain_id, potlight_crypto::Signature(bytes))
        });
        let object = object.filter(|object| object.verify(&self.0.chain_id).is_ok());
        object.map(|object| object.encode()).ok_or_else(|| {
            failure("key", "The signer did not give its key's Ed25519 signature on the digest.")
        })
    }
}
