//! The steps of making a wallet.

use std::cell::RefCell;

use leptos::{either::EitherOf6, prelude::*};
use potlight_wallet::keyring::{Request, Response, Secret};

use super::{
    NewPassword, NewPasswordFields, PhraseQuiz, PhraseWords, RestoreFromBackup,
    restore::{RestoreFromPhrase, store},
    storage::AdviceBeforeSetup,
};
use crate::{
    dom,
    features::{
        form::{SubmitButton, Task, TaskOutcome, ValidatedForm},
        own_copy::OwnCopyOffer,
    },
    state::wallet,
};

thread_local! {
    /// The user may have written them down before leaving, so they are shown again until there is a wallet.
    static UNUSED_WORDS: RefCell<Option<Secret>> = const { RefCell::new(None) };
}

/// Wipes words that made no wallet yet, once there is one.
pub fn forget_unused_words() {
    Effect::new(|| _ = wallet::overview().map(|_| UNUSED_WORDS.take()));
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    AwaitWords,
    Choose,
    Words,
    Quiz,
    FromPhrase,
    FromBackup,
}

/// What the steps share.
#[derive(Clone, Copy)]
struct Setup {
    step: RwSignal<Step>,
    task: Task,
    words: StoredValue<Secret>,
    password: StoredValue<Secret>,
}

impl Setup {
    fn at(step: Step) -> Self {
        let secret = || StoredValue::new(Secret::default());
        Self { step: RwSignal::new(step), task: Task::default(), words: secret(), password: secret() }
    }

    fn go(self, next: Step) {
        self.step.try_set(next);
        dom::focus_soon("#setup h2");
    }

    async fn make_words(self) -> Result<String, String> {
        if UNUSED_WORDS.with_borrow(Option::is_none) {
            let response =
                wallet::ask(Request::NewPhrase).await.inspect_err(|_| _ = self.step.try_set(Step::Choose))?;
            if let Response::Phrase(words, _) = response {
                UNUSED_WORDS.set(Some(words));
            }
        }
        if let Some(words) = UNUSED_WORDS.with_borrow(Clone::clone) {
            self.words.try_set_value(words);
            self.go(Step::Words);
        }
        Ok(String::new())
    }

    fn create(self, is_phrase_saved: bool) {
        let (words, password) = (self.words.get_value(), self.password.get_value());
        let request = Request::Create { words, passphrase: Secret::default(), password, is_phrase_saved };
        self.task.run(store(async { Ok(request) }));
    }
}

#[component]
pub fn WalletSetup(
    /// Makes new words at once, and leaves the other ways behind a button.
    #[prop(optional)]
    starts_with_words: bool,
) -> impl IntoView {
    let setup = Setup::at(if starts_with_words { Step::AwaitWords } else { Step::Choose });
    let (task, step) = (setup.task, Memo::new(move |_| setup.step.get()));
    if starts_with_words {
        task.run(setup.make_words());
    }
    // A variant each, so that no step's inputs are reused, with their text, by the next.
    let content = move || match step.get() {
        Step::AwaitWords => EitherOf6::A(()),
        Step::Choose => EitherOf6::B(view! { <Choices setup /> }),
        Step::Words => EitherOf6::C(view! { <NewWords setup /> }),
        Step::Quiz => EitherOf6::D(view! { <Quiz setup /> }),
        Step::FromPhrase => EitherOf6::E(view! {
            <h2 tabindex="-1">"Restore from a phrase"</h2>
            <RestoreFromPhrase task />
        }),
        Step::FromBackup => EitherOf6::F(view! {
            <h2 tabindex="-1">"Restore from a backup file"</h2>
            <RestoreFromBackup task action="Restore" />
        }),
    };
    let choose = move |_| setup.go(Step::Choose);
    view! {
        <section id="setup" class="card narrow">
            {content}
            <TaskOutcome task />
            <Show when=move || matches!(step.get(), Step::FromPhrase | Step::FromBackup)>
                <p>
                    <button type="button" on:click=choose>
                        "Back"
                    </button>
                </p>
            </Show>
            <Show when=move || starts_with_words && step.get() == Step::Words>
                <OwnCopyOffer />
                <p>
                    <button type="button" on:click=choose>
                        "I have a wallet already"
                    </button>
                </p>
            </Show>
        </section>
    }
}

#[component]
fn Choices(
    /// What the steps share.
    setup: Setup,
) -> impl IntoView {
    view! {
        <h2 tabindex="-1">"Set up a wallet"</h2>
        <p>"It takes a minute, and needs no account or email."</p>
        <AdviceBeforeSetup />
        <div class="buttons">
            <button type="button" class="primary" on:click=move |_| setup.task.run(setup.make_words())>
                "Create a new wallet"
            </button>
            <button type="button" on:click=move |_| setup.go(Step::FromPhrase)>
                "Restore from a phrase"
            </button>
            <button type="button" on:click=move |_| setup.go(Step::FromBackup)>
                "Restore from a backup file"
            </button>
        </div>
        <OwnCopyOffer />
    }
}

#[component]
fn NewWords(
    /// What the steps share.
    setup: Setup,
) -> impl IntoView {
    let (password, task) = (NewPassword::default(), setup.task);
    let on_submit = move || {
        setup.password.set_value(password.get(task)?);
        task.clear();
        setup.go(Step::Quiz);
        Some(())
    };
    view! {
        <h2 tabindex="-1">"Write down these words"</h2>
        <p>
            "They are the wallet: anyone who has them has your keys, and nobody can recover them for you. "
            "After a reload before the wallet is made, there are other words."
        </p>
        <PhraseWords phrase=setup.words.get_value() />
        <ValidatedForm on_submit>
            <NewPasswordFields password />
            <SubmitButton task label="Continue" />
        </ValidatedForm>
    }
}

#[component]
fn Quiz(
    /// What the steps share.
    setup: Setup,
) -> impl IntoView {
    view! {
        <h2 tabindex="-1">"Check what you wrote down"</h2>
        <PhraseQuiz
            phrase=setup.words.get_value()
            task=setup.task
            action="Create the wallet"
            on_pass=move || setup.create(true)
        />
        <div class="buttons">
            <button type="button" on:click=move |_| setup.go(Step::Words)>
                "Show the words again"
            </button>
            <button type="button" on:click=move |_| setup.create(false)>
                "Skip, and remind me"
            </button>
        </div>
    }
}
