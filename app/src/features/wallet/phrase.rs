//! Showing the recovery words, and the quiz on them.

use js_sys::JsString;
use leptos::prelude::*;
use potlight_crypto::phrase::{is_letter, stands_for};
use potlight_wallet::keyring::Secret;

use crate::features::form::{SecretField, SubmitButton, Task, ValidatedForm, WordsField};

const QUIZ_WORDS: usize = 3;

/// The words, out of reach of translators, which would send them away and show other words.
#[component]
pub fn PhraseWords(
    /// The recovery phrase.
    phrase: Secret,
) -> impl IntoView {
    let words = phrase.split(' ').map(|word| view! { <li>{word.to_owned()}</li> }).collect_view();
    view! {
        <ol class="words notranslate" translate="no" spellcheck="false" aria-label="Recovery phrase">
            {words}
        </ol>
    }
}

/// Lower case, without accents. The browser's Unicode tables spare the page its own.
fn plain(word: &str) -> Secret {
    let mut plain = Secret::new(JsString::from(word).normalize("NFKD").to_lower_case().into());
    plain.retain(is_letter);
    plain
}

#[derive(Clone, Copy)]
struct Question {
    index: usize,
    answer: SecretField,
}

impl Question {
    /// One from each third of the phrase.
    fn draw(phrase: &str) -> [Self; QUIZ_WORDS] {
        let third = phrase.split(' ').count() / QUIZ_WORDS;
        let draws = potlight_crypto::random::<QUIZ_WORDS>().unwrap_or_default();
        std::array::from_fn(|part| Self {
            index: part * third + usize::from(draws[part]) % third,
            answer: SecretField::default(),
        })
    }

    fn is_right(&self, phrase: &str) -> bool {
        phrase
            .split(' ')
            .nth(self.index)
            .is_some_and(|word| stands_for(&plain(self.answer.value().trim()), &plain(word)))
    }
}

/// Asks for three of the words.
#[component]
pub fn PhraseQuiz(
    /// The recovery phrase.
    phrase: Secret,
    /// Says which word is wrong.
    task: Task,
    /// What the button says.
    action: &'static str,
    /// Runs when all are right.
    on_pass: impl Fn() + 'static,
) -> impl IntoView {
    let questions = Question::draw(&phrase);
    let on_submit = move || {
        match questions.iter().find(|question| !question.is_right(&phrase)) {
            Some(wrong) => {
                task.fail(format!("Word {} is not right. Check what you wrote down.", wrong.index + 1))
            }
            None => on_pass(),
        }
        Some(())
    };
    let field = |Question { index, answer }| view! { <WordsField field=answer label=format!("Word {}", index + 1) /> };
    view! {
        <ValidatedForm on_submit>
            <div class="quiz">{questions.map(field).collect_view()}</div>
            <SubmitButton task label=action />
        </ValidatedForm>
    }
}
