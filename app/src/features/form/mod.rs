//! Forms, whose fields refuse secrets, and the work that they start.

mod fields;
mod keeping;
mod screening;
mod secret_field;
mod task;

pub use fields::{Announced, Control, Field, Form, TextField, ValidatedForm};
pub use keeping::keep;
pub use screening::{LikePhrase, secret_in};
pub use secret_field::{
    ManagerEntry, NewPasswordField, PassphraseField, PasswordField, RepeatedPasswordField, SecretField,
    UnlockField, WordsField,
};
pub use task::{SubmitButton, Task, TaskOutcome};
