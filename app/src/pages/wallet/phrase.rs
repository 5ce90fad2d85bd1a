//! Showing the recovery words, and the quiz on them.

use js_sys::JsString;
use leptos::prelude::*;
use potlight_crypto::phrase::{is_letter, stands_for};
use potlight_wallet::keyring::Secret;

use crate::ui::{Form, SecretField, Task};

const QUIZ_WORDS: usize = 3;

/// The words, out of reach of translators, which would send them away and show other words.
pub fn words(phrase: &Secret) -> AnyView {
    let words = phrase.split(' ').map(|word| view! { <li>{word.to_owned()}</li> });
    view! { <ol class="words notranslate" translate="no" spellcheck="false" aria-label="Recovery phrase">{words.collect_view()}</ol> }.into_any()
}

/// Lower case, without accents. The browser's Unicode tables spare the page its own.
fn plain(word: &str) -> Secret {
    let mut plain = Secret::new(JsString::from(word).normalize("NFKD").to_lower_case().into());
    plain.retain(is_letter);
    plain
}

/// Asks for three of the words, one from each third of the phrase.
pub fn quiz(phrase: Secret, task: Task, action: &'static str, passed: impl Fn() + 'static) -> AnyView {
    let (third, draws) =
        (phrase.split(' ').count() / QUIZ_WORDS, potlight_crypto::random::<QUIZ_WORDS>().unwrap_or_default());
    let questions: [_; QUIZ_WORDS] =
        std::array::from_fn(|part| (part * third + usize::from(draws[part]) % third, SecretField::default()));
    let submit = move || {
        let is_wrong = |(index, answer): &&(usize, SecretField)| {
            phrase
                .split(' ')
                .nth(*index)
                .is_none_or(|word| !stands_for(&plain(answer.value().trim()), &plain(word)))
        };
        match questions.iter().find(is_wrong) {
            Some((index, _)) => {
                task.fail(format!("Word {} is not right. Check what you wrote down.", index + 1))
            }
            None => passed(),
        }
        Some(())
    };
    let fields = questions.map(|(index, answer)| answer.word(format!("Word {}", index + 1)));
    Form::default()
        .view(submit, view! { <div class="quiz">{fields.collect_view()}</div>{task.submit(action)} })
}
