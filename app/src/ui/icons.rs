//! Line drawings, which always stand beside words or have a label.

use leptos::prelude::*;

/// Green, amber and red are kept for verdicts, and always come with an icon and words.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Neutral,
    Good,
    Caution,
    Bad,
}

impl Tone {
    pub fn class(self) -> &'static str {
        ["neutral", "good", "caution", "bad"][self as usize]
    }

    fn path(self) -> String {
        const RING: &str = "M12 2.5a9.5 9.5 0 1 0 0 19 9.5 9.5 0 0 0 0-19Z";
        match self {
            Self::Neutral => [RING, "M12 11v6M12 7.4v.2"],
            Self::Good => [RING, "M7.8 12.4l2.9 2.9 5.5-6"],
            Self::Caution => ["M12 3 2.2 20.5h19.6Z", "M12 9.5v5M12 17.4v.2"],
            Self::Bad => ["M8 2.5 2.5 8v8L8 21.5h8l5.5-5.5V8L16 2.5Z", "M9 9l6 6M15 9l-6 6"],
        }
        .concat()
    }
}

#[component]
pub fn Icon(
    /// Chooses both the shape and the colour.
    #[prop(into)]
    tone: Signal<Tone>,
) -> impl IntoView {
    let class = move || format!("icon {}", tone.get().class());
    view! {
        <svg class=class viewBox="0 0 24 24" aria-hidden="true">
            <path d=move || tone.get().path() />
        </svg>
    }
}

/// An SVG path on a grid of 24.
#[derive(Clone, Copy)]
pub struct Symbol(&'static str);

impl Symbol {
    pub const HOME: Self = Self("M4 11l8-7 8 7v9h-5.5v-6h-5v6H4Z");
    pub const QUESTIONS: Self = Self("M4 4h16v13h-9l-4 4v-4H4ZM10 9a2 2 0 1 1 2 2v.5M12 14v.1");
    pub const PORTFOLIO: Self = Self("M4 4v16h16M8 15l3.5-4 3 2.5L20 7");
    pub const CHAIN: Self = Self("M12 3l8 4.5v9L12 21l-8-4.5v-9ZM4 7.5l8 4.5 8-4.5M12 12v9");
    pub const SETTINGS: Self = Self("M4 7h9M19 7h1M4 17h1M11 17h9M16 4.5v5M8 14.5v5");
    pub const SEARCH: Self = Self("M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13ZM15.5 15.5 20 20");
    pub const INBOX: Self = Self("M6 16v-5a6 6 0 0 1 12 0v5l1.5 2h-15ZM10.5 21h3");
    pub const WALLET: Self = Self("M4 7h16v12H4V6l13-2v3M16 13h.1");
    pub const COPY: Self = Self("M9 9h11v11H9zM5 15H4V4h11v1");
}

#[component]
pub fn Glyph(
    /// What is drawn, in the colour of the text.
    symbol: Symbol,
) -> impl IntoView {
    view! {
        <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
            <path d=symbol.0 />
        </svg>
    }
}
