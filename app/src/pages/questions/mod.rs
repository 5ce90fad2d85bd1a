//! Markets, proposals, nominations and norms.

mod crowd;
mod forecasts;
mod list;
mod one;
mod taking_part;
mod terms;

pub use list::QuestionsPage;
pub use one::QuestionPage;
