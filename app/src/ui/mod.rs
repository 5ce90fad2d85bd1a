//! The parts that pages are made of. Text from outside only ever becomes text nodes.

pub mod charts;
mod citations;
mod fields;
mod files;
mod forecast_input;
mod identity;
mod lists;
mod modal;
mod question_card;
mod recipient;
mod screening;
mod secret_field;
mod task;
mod text;

pub use citations::{cite_file, cited_files};
pub use fields::{Field, Form};
pub use files::{FilePicker, dropped_files, file_button};
pub use forecast_input::{forecast_input, percent_read_as};
pub use identity::{copy_button, full_id, full_key, identicon, key_chip, key_labels, qr_code};
pub use lists::{at_a_time, facts, loaded, pager, rows, tabs};
pub use modal::review_dialog;
pub use question_card::{badges, bar, question_card, question_card_with, question_title, timing};
pub use recipient::look_alike;
pub use screening::{like_phrase, secret_in};
pub use secret_field::{SecretField, manager_entry};
pub use task::Task;
pub use text::{
    Tone, block_link, complete_from, explain, heading, icon, in_blocks, notice, paragraphs, signed_change,
    untrusted,
};
