//! Forms, whose fields refuse secrets, and the work that they start.

mod fields;
mod screening;
mod secret_field;
mod task;

pub use fields::{Control, Field, Form, TextField, ValidatedForm};
pub use screening::{LikePhrase, secret_in};
pub use secret_field::{
    ManagerEntry, NewPasswordField, PassphraseField, PasswordField, RepeatedPasswordField, SecretField,
    UnlockField, WordsField,
};
pub use task::{SubmitButton, Task, TaskOutcome};
