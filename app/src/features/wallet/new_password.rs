//! A new password, typed twice.

use leptos::prelude::*;
use potlight_wallet::keyring::Secret;

use crate::features::form::{ManagerEntry, NewPasswordField, RepeatedPasswordField, SecretField, Task};

#[derive(Clone, Copy, Default)]
pub struct NewPassword {
    first: SecretField,
    again: SecretField,
}

impl NewPassword {
    /// If there is none, `task` says why.
    pub fn get(self, task: Task) -> Option<Secret> {
        let password = self.first.value();
        match () {
            () if password.chars().count() < 8 => task.fail("Choose a password of at least 8 characters."),
            () if password != self.again.value() => task.fail("The two passwords differ."),
            () => return Some(password),
        }
        None
    }

    pub fn clear(self) {
        drop((self.first.take(), self.again.take()));
    }
}

#[component]
pub fn NewPasswordFields(
    /// Where the form finds it.
    password: NewPassword,
) -> impl IntoView {
    view! {
        <ManagerEntry />
        <NewPasswordField field=password.first label="New password, at least 8 characters" />
        <RepeatedPasswordField field=password.again label="New password, again" />
    }
}
