//! Tells the leader when a live source may have something new: from its event stream, or by the clock without one.

use std::{cell::RefCell, pin::pin, rc::Rc};

use futures::{
    FutureExt,
    future::{AbortHandle, abortable},
};
use potlight_light_client::{stream::ByteSource, sync::Status};
use wasm_bindgen_futures::spawn_local;

use crate::{http::Download, js};

/// Lets a busy stream's events gather.
const PAUSE_MS: u32 = 100;

pub(super) enum Hint {
    Tip,
    Round,
}

/// Dropping it closes the stream.
pub(super) struct Hints {
    hint: Rc<dyn Fn(Hint)>,
    /// The URL that is listened to, and the way to stop.
    listening: RefCell<Option<(String, AbortHandle)>>,
}

impl Drop for Hints {
    fn drop(&mut self) {
        self.listening.take().inspect(|(_, stop)| stop.abort());
    }
}

impl Hints {
    pub(super) fn new(hint: impl Fn(Hint) + 'static) -> Self {
        Self { hint: Rc::new(hint), listening: RefCell::default() }
    }

    /// Listens to the source if it is live, and says how long to wait for a hint before polling anyway.
    pub(super) fn listen(&self, status: &Status) -> u32 {
        let source = status.source_hub();
        let block_ms =
            source.map_or(1e3, |source| source.block_seconds.map_or(60e3, |seconds| seconds * 1e3));
        let block_ms = block_ms.clamp(1e3, 60e3) as u32;
        let url = source.filter(|source| source.is_live).map(|source| source.hub.route("events"));
        let open = self.listening.borrow().clone().filter(|(_, stop)| !stop.is_aborted());
        if open.map(|(url, _)| url) != url {
            let opened = url.map(|url| {
                let (relay, stop) = abortable(relay(url.clone(), block_ms, self.hint.clone()));
                // A stream that has ended is marked, so that the next call opens it again.
                let ended = stop.clone();
                spawn_local(relay.map(move |_| ended.abort()));
                (url, stop)
            });
            self.listening.replace(opened).inspect(|(_, stop)| stop.abort());
        }
        block_ms
    }
}

/// Events are only hints to look again, so they are not parsed, and no length of line can cost memory.
async fn relay(url: String, block_ms: u32, hint: Rc<dyn Fn(Hint)>) {
    let mut events = Download::events(&url);
    let mut next = {
        let mut opening = pin!(events.next_piece());
        loop {
            match js::within((block_ms / 4).clamp(1000, 5000), &mut opening).await {
                Some(piece) => break piece,
                None => [Hint::Tip, Hint::Round].into_iter().for_each(&*hint),
            }
        }
    };
    while let Ok(Some(piece)) = next {
        let mentions = |word: &[u8]| piece.windows(word.len()).any(|window| window == word);
        if mentions(b"tip") {
            hint(Hint::Tip);
        } else if mentions(b"round") {
            hint(Hint::Round);
        }
        js::sleep(PAUSE_MS).await;
        next = events.next_piece().await;
    }
}
