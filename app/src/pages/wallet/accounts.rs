//! The wallet's accounts.

use leptos::prelude::*;
use potlight_interop::nodalync::PeerId;
use potlight_light_client::views::AccountOf;
use potlight_wallet::{
    keyring::{Request, Response},
    vault::{Account, Source},
};

use super::{balance, confirmation, funding, other_programs};
use crate::{
    dom,
    pages::key_field,
    route,
    state::{app, query, wallet},
    ui::{FilePicker, Form, SecretField, Task, full_id, full_key, rows, untrusted},
};

pub(super) const MAX_KEY_FILE_BYTES: usize = 4096;

/// Runs a request, and makes the account that it adds the active one.
pub(super) fn act(task: Task, request: impl Future<Output = Result<Request, String>> + 'static) {
    task.run(async {
        if let Response::Account(key) = wallet::ask(request.await?).await? {
            wallet::choose(key);
        }
        Ok(String::new())
    });
}

pub fn section() -> AnyView {
    let list = || wallet::overview().map(|overview| overview.accounts).unwrap_or_default();
    view! {
        <section>
            <h2>"Accounts"</h2>
            <ul class="cards">{rows(list, |account| account.key.to_string(), account)}</ul>
        </section>
        {move || app().is_unlocked.get().then(add)}
    }
    .into_any()
}

fn account(account: Memo<Account>) -> AnyView {
    let key = account.get_untracked().key;
    let (answer, is_active) =
        (query(move || Some(AccountOf(key))), Memo::new(move |_| wallet::active_key() == Some(key)));
    let source = Memo::new(move |_| account.get().source);
    let is_empty = Memo::new(move |_| {
        answer.get().is_some_and(|view| view.is_ok_and(|view| view.trust == 0))
            && source.get() != Source::WatchOnly
            && app().demo.with(Option::is_some)
    });
    let origin = move || match source.get() {
        Source::Phrase(index) => format!("phrase, account {index}"),
        Source::Imported => "imported".into(),
        Source::WatchOnly => "watch-only".into(),
    };
    let choose = move || match is_active.get() {
        true => view! { <span class="tag own">"active"</span> }.into_any(),
        false => {
            view! { <button type="button" on:click=move |_| wallet::choose(key)>"Use this account"</button> }
                .into_any()
        }
    };
    let faucet = Task::default();
    view! {
        <li class="card wallet-account" data-key=key.to_string()>
            <div class="spread"><h3>{move || untrusted(&account.get().name)} " " <span class="tag">{origin}</span></h3>{choose}</div>
            {move || answer.get().and_then(Result::ok).as_ref().map(balance)}
            <p>{full_key(key)}</p>
            <p class="meta">"On Nodalync: " {full_id(PeerId::of(&key))}</p>
            {move || is_empty.get().then(|| funding(key, faucet))}
            <div class="buttons">
                <a class="button" href=route::account(&key)>"Ledger and QR code"</a>
                {move || (is_active.get() && source.get() != Source::WatchOnly).then(|| view! { <a class="button" href="#/new/transfer">"Send trust"</a><a class="button" href="#/">"Find a question"</a> })}
            </div>
            {move || app().is_unlocked.get().then(|| manage(account.get_untracked(), source.get()))}
        </li>
    }
    .into_any()
}

fn manage(Account { name, key, .. }: Account, source: Source) -> AnyView {
    let (form, task, password) = (Form::default(), Task::default(), SecretField::default());
    let name = form.text(&name, 1, 160);
    let rename = move || name.get().map(|name| act(task, async move { Ok(Request::Rename { key, name }) }));
    let export = move || {
        let request = Request::ExportKey { key, password: password.take() };
        task.run(async move {
            if let Response::File(seed) = wallet::ask(request).await? {
                dom::save_bytes(&format!("{}.key", key.short()), &seed);
            }
            Ok("The file is not encrypted. Whoever gets it has this account.".into())
        });
        Some(())
    };
    let export = (source != Source::WatchOnly).then(|| {
        let fields = view! { <p>"The file holds the secret key unencrypted, as " <code>"pot"</code> " reads it."</p>{password.password("Password")}<button type="submit">"Save the key file"</button> };
        view! { <details><summary>"Export the key…"</summary>{Form::default().view(export, fields)}</details> }
    });
    let consequence = match source {
        Source::Imported => "Its secret key is deleted, and the recovery phrase cannot bring it back.",
        Source::Phrase(_) => "It leaves the list. Adding an account brings it back.",
        Source::WatchOnly => "It leaves the list.",
    };
    view! {
        <details><summary>"Rename…"</summary>{form.view(rename, view! { {name.line("Name", "")}<button type="submit">"Rename"</button> })}</details>
        {export}
        {(source != Source::WatchOnly).then(|| other_programs::nodalync_export(key, task))}
        {confirmation("Remove this account", consequence, "remove", move |task| act(task, async move { Ok(Request::Remove { key }) }))}
        {task.view()}
    }
    .into_any()
}

fn add() -> AnyView {
    let (task, watching, picker) = (Task::default(), Form::default(), FilePicker::default());
    let (name, watched) = (Form::default().text("", 0, 160), key_field(watching, ""));
    let take_name = move || name.get().inspect(|_| name.set(""));
    let derive = move |_| _ = take_name().map(|name| act(task, async { Ok(Request::AddAccount { name }) }));
    let import = move || {
        let (name, file) = (take_name()?, picker.file());
        act(task, async {
            Ok(Request::ImportKey { name, file: dom::read_file(&file?.into(), MAX_KEY_FILE_BYTES).await? })
        });
        Some(())
    };
    let watch = move || {
        let (key, name) = (watched.get()?, take_name()?);
        watched.set("");
        act(task, async move { Ok(Request::Watch { name, key }) });
        Some(())
    };
    view! {
        <section class="card">
            <h2>"Add an account"</h2>
            {name.line("Name for the new account", "Optional. Only you see it.")}
            <div class="columns thirds">
                <div><p>"The next key of your recovery phrase."</p><button type="button" on:click=derive>"Add from the phrase"</button></div>
                {Form::default().view(import, view! { {picker.view("A .key file")}<button type="submit">"Import the key"</button> })}
                {watching.view(watch, view! { {watched.line("A public key to watch", "")}<button type="submit">"Watch it"</button> })}
            </div>
            {other_programs::imports(task, take_name)}
            {task.view()}
        </section>
    }
    .into_any()
}
