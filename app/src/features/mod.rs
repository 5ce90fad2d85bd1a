//! Pieces of screens that know the state. Pages are put together from them.

pub mod citations;
pub mod code;
pub mod findings;
pub mod forecast;
pub mod fork;
pub mod form;
pub mod identity;
pub mod inbox;
pub mod joining;
pub mod ledger;
pub mod notebook;
pub mod outbox;
pub mod own_copy;
pub mod paging;
pub mod part;
pub mod question_card;
pub mod recipient;
pub mod review;
pub mod share;
pub mod social;
pub mod status;
pub mod time;
pub mod wallet;
