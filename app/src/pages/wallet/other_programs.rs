//! Keys in the forms that Nodalync and ANP2's client keep them in.

use leptos::prelude::*;
use potlight_light_client::PublicKey;
use potlight_wallet::keyring::{Request, Response};

use super::accounts::{MAX_KEY_FILE_BYTES, act};
use crate::{
    dom,
    state::wallet,
    ui::{FilePicker, Form, SecretField, Task},
};

pub fn imports(task: Task, take_name: impl Fn() -> Option<String> + Copy + 'static) -> AnyView {
    let (picker, file_password, passphrase) =
        (FilePicker::default(), SecretField::default(), SecretField::default());
    let from_file = move || {
        let (name, file, file_password) = (take_name()?, picker.file(), file_password.take());
        act(task, async {
            let file = dom::read_file(&file?.into(), MAX_KEY_FILE_BYTES).await?.to_vec();
            Ok(Request::ImportNodalyncKey { name, file, file_password })
        });
        Some(())
    };
    let from_passphrase = move || {
        let request = Request::ImportPassphrase { name: take_name()?, passphrase: passphrase.take() };
        act(task, async { Ok(request) });
        Some(())
    };
    let file_fields = view! { {picker.view("A keypair.key file")}{file_password.passphrase("That file's password")}<button type="submit">"Open the key file"</button> };
    let passphrase_fields = view! {
        <p>"The key that " <code>"anp2-client"</code> " derives from it. Every passphrase gives some key, so check that it is the one you expect."</p>
        {passphrase.passphrase("ANP2 passphrase")}
        <button type="submit">"Derive the key"</button>
    };
    view! {
        <details><summary>"From Nodalync…"</summary>{Form::default().view(from_file, file_fields)}</details>
        <details><summary>"From an ANP2 passphrase…"</summary>{Form::default().view(from_passphrase, passphrase_fields)}</details>
    }
    .into_any()
}

pub fn nodalync_export(key: PublicKey, task: Task) -> AnyView {
    let (password, file_password) = (SecretField::default(), SecretField::default());
    let export = move || {
        let request = Request::ExportNodalyncKey {
            key,
            password: password.take(),
            file_password: file_password.take(),
        };
        task.run(async {
            if let Response::File(file) = wallet::ask(request).await? {
                dom::save_bytes("keypair.key", &file);
            }
            Ok("Saved. Whoever has the file and its password has this account.".into())
        });
        Some(())
    };
    let fields = view! {
        <p>"A program that holds this key can spend this account's trust, and sign ANP2 events as it."</p>
        {password.password("This wallet's password")}
        {file_password.new_password("A password for the file, at least 8 characters")}
        <button type="submit">"Save keypair.key"</button>
    };
    view! { <details><summary>"Export for Nodalync…"</summary>{Form::default().view(export, fields)}</details> }.into_any()
}
