//! Checks and hashes files that are no chain, in a worker that lasts for one job. They never leave the device.

use js_sys::{Array, Uint8Array};
use potlight_crypto::Hash;
use potlight_interop::{
    check::{self, HEAD_BYTES, MAX_FILES, MAX_TOTAL_BYTES, Report},
    nodalync::ContentHasher,
};
use potlight_light_client::stream::ByteSource;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, File};

use crate::{
    http::StreamSource,
    js,
    rpc::{self, Parcel, Remote},
};

#[derive(Serialize, Deserialize)]
enum Command {
    Check(Option<u64>),
    Hash,
}

async fn ask<T: DeserializeOwned>(command: Command, attachment: JsValue) -> Result<T, String> {
    let worker = Remote::spawn("documents_loader.js", |_| {});
    worker.call(Parcel::of(&command).with(attachment)).await?.read()?
}

/// Checks `files` together, unless none is of a format that this knows. Payments are split at `amount`.
pub async fn check(files: &[File], amount: Option<u64>) -> Result<Option<Report>, String> {
    ask(Command::Check(amount), files.iter().collect::<Array>().into()).await
}

/// A file's Nodalync content hash. It is read as a stream, so it may have any size.
pub async fn content_hash(file: &File) -> Result<Hash, String> {
    ask(Command::Hash, file.into()).await
}

async fn read(blob: Result<Blob, JsValue>) -> Result<Vec<u8>, String> {
    let buffer = async { JsFuture::from(blob?.array_buffer()).await }.await;
    let buffer = buffer.map_err(|error| format!("A file cannot be read: {}", js::describe(&error)))?;
    Ok(js::take_bytes(&Uint8Array::new(&buffer)))
}

async fn check_here(files: Vec<File>, amount: Option<u64>) -> Result<Option<Report>, String> {
    let mut has_document = false;
    for file in files.iter().take(MAX_FILES) {
        has_document = has_document
            || check::is_document(&read(file.slice_with_i32_and_i32(0, HEAD_BYTES as i32)).await?);
    }
    if !has_document {
        return Ok(None);
    }
    if files.len() > MAX_FILES || files.iter().map(|file| file.size()).sum::<f64>() > MAX_TOTAL_BYTES as f64 {
        return Err(format!("That is too much: {}.", check::TOO_MUCH));
    }
    let mut given = Vec::new();
    for file in files {
        given.push(check::File { name: file.name(), bytes: read(Ok(file.into())).await? });
    }
    Ok(Some(check::check(&given, amount)))
}

async fn hash_here(file: Blob) -> Result<Hash, String> {
    let (mut source, mut hasher) =
        (StreamSource::new(&file.stream()), ContentHasher::new(file.size() as u64));
    while let Some(piece) =
        source.next_piece().await.map_err(|error| format!("The file cannot be read: {error}."))?
    {
        hasher.update(&piece);
    }
    Ok(hasher.finish())
}

/// Runs the worker.
pub fn serve() {
    rpc::serve(|parcel| async move {
        match parcel.read() {
            Ok(Command::Check(amount)) => {
                let files = Array::from(&parcel.attachment).iter().map(JsCast::unchecked_into).collect();
                Parcel::of(&check_here(files, amount).await)
            }
            Ok(Command::Hash) => Parcel::of(&hash_here(parcel.attachment.unchecked_into()).await),
            Err(reason) => Parcel::of(&Err::<(), _>(reason)),
        }
    });
}
