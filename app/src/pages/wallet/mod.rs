//! The wallet page, and the pieces of it that other pages borrow.

mod accounts;
mod other_programs;
mod passkey;
mod phrase;
mod safety;
mod setup;

use leptos::prelude::*;
use potlight_light_client::{PublicKey, views::AccountView};
use potlight_wallet::{format, keyring::Request, vault::WalletError};

use crate::{
    dom,
    state::{
        app,
        wallet::{self, Vault},
    },
    ui::{Form, SecretField, Task, Tone, full_key, heading, notice},
};

pub fn page() -> AnyView {
    // What kind of screen it is; the one that is shown then follows the details by itself.
    let screen = Memo::new(|_| match app().vault.get() {
        Vault::Present(_) => Vault::Present(Default::default()),
        other => other,
    });
    let content = move || {
        let screen = screen.get();
        untrack(|| match screen {
            _ if dom::is_framed() => notice(Tone::Bad, wallet::FRAMED),
            Vault::Loading => view! { <p class="working">"Opening storage…"</p> }.into_any(),
            Vault::Unavailable(reason) => notice(Tone::Bad, reason),
            Vault::Unreadable(error, text) => unreadable(&error, text),
            Vault::Absent => setup::section(),
            Vault::Present(_) => present(),
        })
    };
    view! { {heading("Wallet", "Keys stay in this browser, encrypted under your password.")} {content} }
        .into_any()
}

fn present() -> AnyView {
    let lock = move || {
        match app().is_unlocked.get() {
        true => view! { <div class="toolbar"><p>"Unlocked in this tab."</p><button type="button" on:click=|_| wallet::lock()>"Lock in every tab"</button></div> }.into_any(),
        false => view! { <section class="card narrow"><h2>"Locked"</h2>{unlock_form()}</section> }.into_any(),
    }
    };
    view! { {safety::warnings()}{lock}{accounts::section()}{safety::section()} }.into_any()
}

fn unreadable(error: &WalletError, text: String) -> AnyView {
    let is_damaged = matches!(error, WalletError::Damaged(_));
    let save = move |_| dom::save_bytes("potlight-vault-copy.json", text.as_bytes());
    view! {
        {notice(Tone::Bad, format!("{error} Nothing has been changed or deleted."))}
        <section class="card narrow">
            <h2>"What you can do"</h2>
            <p>"Save a copy of what is stored before anything else."</p>
            <p><button type="button" on:click=save>"Save a copy"</button></p>
            {is_damaged.then(|| view! { <p>"If you have the recovery phrase or a backup file, remove this wallet and restore from that."</p>{safety::removal()} })}
        </section>
    }
    .into_any()
}

/// Draws `content` while the wallet is unlocked. Locking drops it, with all that it holds.
pub fn once_unlocked(why: &'static str, content: impl Fn() -> AnyView + Send + 'static) -> AnyView {
    let is_unlocked = Memo::new(|_| app().is_unlocked.get());
    let locked = move || {
        view! { <section class="card narrow"><h2>"Locked"</h2><p>{why}</p>{unlock_form()}</section> }
            .into_any()
    };
    (move || if is_unlocked.get() { untrack(&content) } else { untrack(locked) }).into_any()
}

pub fn unlock_form() -> AnyView {
    let (password, task) = (SecretField::default(), Task::default());
    let submit = move || {
        let request = Request::Unlock { password: password.take() };
        task.run(async { wallet::ask(request).await.map(|_| String::new()) });
        Some(())
    };
    Form::default().view(submit, view! { {password.unlocking(task)}{task.submit("Unlock")}{task.view()} })
}

/// Something that cannot be undone, behind a word that must be typed.
pub fn confirmation(
    action: &'static str,
    consequence: &'static str,
    word: &'static str,
    act: impl Fn(Task) + 'static,
) -> AnyView {
    let (form, task) = (Form::default(), Task::default());
    let typed = form.field("", move |text| {
        if text.trim().eq_ignore_ascii_case(word) {
            Ok(((), String::new()))
        } else {
            Err(format!("Type “{word}” to go on."))
        }
    });
    let submit = move || {
        typed.get()?;
        typed.set("");
        act(task);
        Some(())
    };
    let content = view! { <p>{consequence} " Type " <b>{word}</b> " to confirm."</p>{typed.line("Confirmation", "")}<button type="submit">{action}</button>{task.view()} };
    view! { <details><summary>{action} "…"</summary>{form.view(submit, content)}</details> }.into_any()
}

/// A balance, with what of it is backed.
pub fn balance(account: &AccountView) -> AnyView {
    let provisional = (account.trust != account.backed_trust).then(|| {
        view! { <p class="meta"><span class="tag">"provisional"</span> " It was " {format::amount(account.backed_trust)} " at the backed height."</p> }
    });
    view! { <p class="figure">{format::amount(account.trust)} " " <small>"trust"</small></p>{provisional} }
        .into_any()
}

/// How an empty account gets trust: from a demo's faucet, or from someone who has some.
pub fn funding(key: PublicKey, task: Task) -> AnyView {
    let ask = move |_| {
        let Some(demo) = app().demo.get_untracked() else { return };
        task.run(async move { demo.ask_faucet(key).await.map(|()| "The faucet has sent it. It counts once a verified block holds it, about two blocks from now.".into()) });
    };
    let is_demo = Memo::new(|_| app().demo.with(Option::is_some));
    let content = move || {
        match is_demo.get() {
        true => view! { <button type="button" class="primary" on:click=ask>"Get trust from the faucet"</button>{task.view()} }.into_any(),
        false => view! { <p>"Ask someone to send trust to your address:"</p>{full_key(key)} }.into_any(),
    }
    };
    content.into_any()
}
