//! The HTTP interface of `docs/hub-api.md`.

mod certified;
mod connection;
mod encoding;
mod feed;
mod files;
mod git;
mod gzipped;
mod live;
mod monitor;
mod problem;
mod rate;
mod roles;
mod site;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use axum::{
    Router,
    extract::{FromRequestParts, RawPathParams},
    http::request::Parts,
    middleware::{from_fn, from_fn_with_state},
    routing::{get, post},
};
pub use connection::serve;
pub use git::read_upload;
pub(crate) use live::{accepted, read_body, read_json};
pub use rate::RateLimits;
pub use site::Site;
use tokio::sync::{Semaphore, watch};
use tower_http::cors::CorsLayer;

use crate::{Layout, Refusal, Registry, Served};

/// Each open event stream costs a socket.
const MAX_EVENT_STREAMS: usize = 4096;
/// Each `git fetch` under way holds the list of its objects.
const MAX_FETCHES: usize = 32;
/// Each hand-over is held in memory before its signature can be checked.
const MAX_HAND_OVERS: usize = 16;

/// What the routes serve.
pub struct Hub {
    chains: BTreeMap<String, Arc<dyn Served>>,
    registry: Arc<Registry>,
    event_streams: Arc<Semaphore>,
    fetches: Arc<Semaphore>,
    hand_overs: Semaphore,
    stopping: watch::Receiver<bool>,
    segments: Option<gzipped::Segments>,
}

impl Hub {
    /// A hub of `chains` by slug. Its event streams end when `stopping` turns true.
    pub fn new(
        chains: BTreeMap<String, Arc<dyn Served>>,
        registry: Arc<Registry>,
        stopping: watch::Receiver<bool>,
    ) -> Self {
        let [event_streams, fetches] = [MAX_EVENT_STREAMS, MAX_FETCHES].map(Semaphore::new).map(Arc::new);
        Self {
            chains,
            registry,
            event_streams,
            fetches,
            hand_overs: Semaphore::new(MAX_HAND_OVERS),
            stopping,
            segments: None,
        }
    }

    /// Serves full segments gzipped to those who take that, and keeps them so in the data folder.
    #[must_use]
    pub fn compressing_in(self, data: &Layout) -> Self {
        Self { segments: Some(gzipped::Segments::new(data.gzipped())), ..self }
    }

    /// The routes of the interface, relative to the hub's base URL.
    pub fn routes(self) -> Router {
        Router::new()
            .route("/health", get(monitor::health))
            .route("/metrics", get(monitor::metrics))
            .route("/aion-hub/chains.json", get(files::registry))
            .route("/aion-hub/manifest.json", get(files::registry))
            .route("/aion-hub/chains", post(live::register))
            .route("/chains/{slug}/genesis.cbor", get(files::genesis))
            .route("/chains/{slug}/tip.json", get(files::tip))
            .route("/chains/{slug}/snapshot.cbor", get(files::snapshot))
            .route("/chains/{slug}/archive.cbor", get(files::archive))
            .route("/chains/{slug}/headers/{name}", get(files::header_segment))
            .route("/chains/{slug}/blocks/{name}", get(files::block_segment))
            .route("/chains/{slug}/blocks", get(files::block_range))
            .route("/chains/{slug}/certificate.cbor", get(certified::latest))
            .route("/chains/{slug}/prefetch.json", get(certified::prefetch_list))
            .route("/chains/{slug}/milestones.cbor", get(certified::milestones))
            .route("/chains/{slug}/milestones/{name}", get(certified::milestone))
            .route("/chains/{slug}/statements/{name}", get(certified::statement))
            .route("/chains/{slug}/parts/{name}", get(certified::part))
            .route("/chains/{slug}/signatures", post(certified::endorse))
            .route("/chains/{slug}/policy.json", get(roles::policy))
            .route("/chains/{slug}/approvals/{name}", get(roles::approvals))
            .route("/chains/{slug}/feed.atom", get(feed::atom))
            .route("/chains/{slug}/role.json", get(roles::role))
            .route("/chains/{slug}/hand-over", post(roles::hand_over))
            .route("/chains/{slug}/round.cbor", get(live::round))
            .route("/chains/{slug}/events", get(live::events))
            .route("/chains/{slug}/objects/{name}", get(live::object_status).post(live::submit))
            .route("/chains/{slug}/candidates", post(live::offer_candidate))
            .route("/chains/{slug}/seal", post(live::seal))
            .route("/chains/{slug}/code/{name}", post(git::upload))
            .route("/chains/{slug}/git/{*name}", get(git::file).post(git::command))
            .with_state(Arc::new(self))
    }
}

/// Completes `routes` with the page, errors as problem documents, rate limits, and access from any origin.
/// Clients are told apart only if it is served with their socket addresses as connect info, as [`serve`] does.
pub fn application(routes: Router, site: Site, limits: RateLimits) -> Router {
    let routed = routes
        .method_not_allowed_fallback(problem::method_not_allowed)
        .fallback_service(site.routes())
        .layer(from_fn_with_state(rate::Limiter::new(limits), rate::limit))
        .layer(from_fn_with_state(monitor::Responses::default(), monitor::count))
        .layer(CorsLayer::permissive().max_age(Duration::from_secs(7200)))
        .layer(from_fn(connection::close_if_unread));
    // A router's own layers run after it has chosen a route.
    Router::new().fallback_service(routed).layer(axum::middleware::map_request(with_one_slash))
}

/// A proxy that strips a prefix without its slash leaves two.
async fn with_one_slash(mut request: axum::extract::Request) -> axum::extract::Request {
    let doubled = request
        .uri()
        .path_and_query()
        .map(|target| target.as_str())
        .filter(|target| target.starts_with("//"));
    if let Some(Ok(uri)) = doubled.map(|target| format!("/{}", target.trim_start_matches('/')).parse()) {
        *request.uri_mut() = uri;
    }
    request
}

/// The chain that a route's `{slug}` names, and the route's `{name}`, if it has one.
struct Target {
    chain: Arc<dyn Served>,
    slug: String,
    name: String,
}

impl FromRequestParts<Arc<Hub>> for Target {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, hub: &Arc<Hub>) -> Result<Self, Refusal> {
        let params = RawPathParams::from_request_parts(parts, hub)
            .await
            .map_err(|error| Refusal::Malformed(error.body_text()))?;
        let param = |wanted| params.iter().find(|(name, _)| *name == wanted).map_or("", |(_, value)| value);
        let missing = || Refusal::NotFound("this hub has no such chain; see aion-hub/chains.json".into());
        Ok(Self {
            chain: hub.chains.get(param("slug")).ok_or_else(missing)?.clone(),
            slug: param("slug").into(),
            name: param("name").into(),
        })
    }
}
