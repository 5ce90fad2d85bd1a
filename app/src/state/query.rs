//! Keeps a view's data current as the chain grows.

use futures::{FutureExt, StreamExt, channel::mpsc};
use leptos::prelude::*;
use potlight_browser::{engine::EngineError, js};
use potlight_light_client::views::Query;
use wasm_bindgen_futures::spawn_local;

use super::{engine, following};

const RETRY_MS: u32 = 250;

/// Nothing yet, the answer, or why there is none. An old answer stays until the new one is here.
pub type Answer<T> = RwSignal<Option<Result<T, String>>>;

/// Asks whatever `make` gives, again with each new block and whenever a signal that it reads changes.
pub fn query<Q>(make: impl Fn() -> Option<Q> + 'static) -> Answer<Q::Answer>
where
    Q: Query + Clone + 'static,
    Q::Answer: PartialEq + Send + Sync,
{
    query_when(move || following().summary.with(Option::is_some).then(&make).flatten())
}

/// Asks once, for a question that may read much of history. It is asked again when the past has been replayed.
pub fn query_once<Q>(query: Q) -> Answer<Q::Answer>
where
    Q: Query + Clone + 'static,
    Q::Answer: PartialEq + Send + Sync,
{
    query_when(move || Some(query.clone()))
}

/// Asks again only when a signal that `make` reads changes, or the known history begins at another height.
pub fn query_when<Q>(make: impl Fn() -> Option<Q> + 'static) -> Answer<Q::Answer>
where
    Q: Query + Clone + 'static,
    Q::Answer: PartialEq + Send + Sync,
{
    let make = move || {
        following().base_height.track();
        make()
    };
    answers(Box::new(make), ask_engine)
}

async fn ask_engine<Q: Query>(query: Q) -> Result<Q::Answer, EngineError> {
    engine().query(query).await
}

/// Has `answer_to` answer whatever `make` gives, again whenever a signal that it reads changes.
pub fn answers<Q: Clone + 'static, A: PartialEq + Send + Sync + 'static>(
    make: Box<dyn Fn() -> Option<Q>>,
    answer_to: impl AsyncFn(Q) -> Result<A, EngineError> + 'static,
) -> Answer<A> {
    let (answer, (ask, mut asked)) = (RwSignal::new(None), mpsc::unbounded());
    Effect::new(move || _ = ask.unbounded_send(make()));
    // The effect holds the sender, so this ends when the view does. One question is out at a time.
    spawn_local(async move {
        let mut next = asked.next().await;
        while let Some(mut query) = next {
            while let Some(Some(newer)) = asked.next().now_or_never() {
                query = newer;
            }
            let new = match query.clone() {
                Some(query) => Some(answer_to(query).await),
                None => None,
            };
            if matches!(new, Some(Err(EngineError::NotReady))) {
                // A stored verdict is shown before its state is loaded, so this passes without a new block.
                next = js::within(RETRY_MS, asked.next()).await.unwrap_or(Some(query));
                continue;
            }
            let new = new.map(|answered| answered.map_err(|error| error.to_string()));
            if answer.try_with_untracked(|old| *old != new) == Some(true) {
                answer.set(new);
            }
            next = asked.next().await;
        }
    });
    answer
}
