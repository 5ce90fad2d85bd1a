//! The parts that every screen is made of. They know no state, and text from outside only ever becomes text nodes.
//!
//! Views keep their types. `AnyView` is only for the tables of parts that load later, for `Rows`, and for recursion.

mod calibration;
mod chart;
mod files;
mod help;
mod icons;
mod ids;
mod lists;
mod loading;
mod modal;
mod numbers;
mod text;

pub use calibration::Calibration;
pub use chart::{MAX_LINES, Plot, Point, Sparkline, TimeChart};
pub use files::{FileButton, FileField, FilePicker, dropped_files};
pub use help::HelpLink;
pub use icons::{Glyph, Icon, Symbol, Tone};
pub use ids::{CopyButton, FullId, Identicon, QrCode};
pub use lists::{Fact, Facts, Rows, ShowMore, Shown, Tabs};
pub use loading::{Loaded, Steady};
pub use modal::Modal;
pub use numbers::{Bar, Change};
pub use text::{Fold, Heading, Memorandum, Notice, Paragraphs, ScoringTerms, Untrusted};
