//! Limits how fast one client may ask.

use std::{
    net::{IpAddr, Ipv6Addr, SocketAddr},
    num::NonZeroU32,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
};

use axum::{
    extract::{ConnectInfo, Request, State},
    http::{HeaderName, Method},
    middleware::Next,
    response::Response,
};
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};

use crate::Refusal;

/// A client may use this many seconds of its allowance at once, as a first sync does.
const BURST_SECONDS: NonZeroU32 = NonZeroU32::new(10).unwrap();
/// Idle clients are forgotten after every so many requests.
const SWEEP_EVERY: u32 = 10_000;

/// Requests per second and client address; `None` is no limit.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RateLimits {
    /// For GET.
    pub reads: Option<NonZeroU32>,
    /// For POST.
    pub writes: Option<NonZeroU32>,
    /// The header in which a reverse proxy gives the client's address.
    pub client_header: Option<HeaderName>,
}

pub(super) struct Limiter {
    reads: Option<DefaultKeyedRateLimiter<IpAddr>>,
    writes: Option<DefaultKeyedRateLimiter<IpAddr>>,
    client_header: Option<HeaderName>,
    requests: AtomicU32,
}

impl Limiter {
    pub(super) fn new(limits: RateLimits) -> Arc<Self> {
        let keyed = |rate: NonZeroU32| {
            RateLimiter::keyed(Quota::per_second(rate).allow_burst(rate.saturating_mul(BURST_SECONDS)))
        };
        Arc::new(Self {
            reads: limits.reads.map(keyed),
            writes: limits.writes.map(keyed),
            client_header: limits.client_header,
            requests: AtomicU32::new(0),
        })
    }

    fn client(&self, request: &Request) -> Option<IpAddr> {
        // The last entry is the one that the proxy added; the client can write any before it.
        let forwarded = || {
            request
                .headers()
                .get_all(self.client_header.as_ref()?)
                .iter()
                .next_back()?
                .to_str()
                .ok()?
                .rsplit(',')
                .next()?
                .trim()
                .parse()
                .ok()
        };
        let address: IpAddr =
            forwarded().or_else(|| Some(request.extensions().get::<ConnectInfo<SocketAddr>>()?.ip()))?;
        Some(match address.to_canonical() {
            // One IPv6 subscriber has a whole /64 to choose from.
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        })
    }
}

pub(super) async fn limit(
    State(limiter): State<Arc<Limiter>>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    if limiter.requests.fetch_add(1, Ordering::Relaxed).is_multiple_of(SWEEP_EVERY) {
        limiter.reads.iter().chain(&limiter.writes).for_each(RateLimiter::retain_recent);
    }
    let allowance = if request.method() == Method::POST { &limiter.writes } else { &limiter.reads };
    if let (Some(allowance), Some(client)) = (allowance, limiter.client(&request)) {
        allowance
            .check_key(&client)
            .map_err(|_| Refusal::Busy("too many requests from this address; slow down"))?;
    }
    Ok(next.run(request).await)
}
