//! HTTP agents, each lent to one request at a time.
//!
//! A blocked read can be ended only by shutting its whole agent down, so requests under way must not share one.

use std::{
    net::IpAddr,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use potlight_light_client::stream::Pace;
use ureq::{Agent, http::Uri};

const MAX_IDLE: usize = 16;

/// The idle agents with their open connections, oldest first, each with the host that it last asked.
#[derive(Clone, Default)]
pub struct Agents(Arc<Mutex<Vec<(String, Agent)>>>);

impl Agents {
    pub fn lease(&self, url: &str) -> Lease {
        let host =
            url.parse::<Uri>().ok().and_then(|uri| uri.host().map(str::to_lowercase)).unwrap_or_default();
        let mut idle = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = idle.iter().rposition(|(asked, _)| *asked == host).map(|index| idle.remove(index).1);
        let agent = known.unwrap_or_else(|| new_agent(&host));
        Lease { agent, host, home: self.clone(), is_over: AtomicBool::new(false) }
    }
}

fn new_agent(host: &str) -> Agent {
    let patience = Some(Duration::from_secs(Pace::SECONDS.into()));
    let config = Agent::config_builder()
        .http_status_as_error(false)
        .timeout_connect(patience)
        .timeout_recv_response(patience)
        .user_agent(concat!("potlight/", env!("CARGO_PKG_VERSION")));
    #[cfg(feature = "tls")]
    let config = {
        use ureq::tls::{RootCerts, TlsConfig};
        config.tls_config(TlsConfig::builder().root_certs(RootCerts::PlatformVerifier).build())
    };
    // To a proxy from the environment, loopback would mean its own machine.
    if is_loopback(host) { config.proxy(None) } else { config }.build().into()
}

fn is_loopback(host: &str) -> bool {
    host.trim_end_matches('.').rsplit('.').next() == Some("localhost")
        || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|ip| ip.to_canonical().is_loopback())
}

/// One request's agent. Of [`Self::give_back`] and [`Self::abort`], only the first call has an effect.
pub struct Lease {
    agent: Agent,
    host: String,
    home: Agents,
    is_over: AtomicBool,
}

impl Lease {
    pub fn agent(&self) -> &Agent {
        &self.agent
    }

    /// Lets a later request use the connection.
    pub fn give_back(&self) {
        if !self.is_over.swap(true, Ordering::Relaxed) {
            let mut idle = self.home.0.lock().unwrap_or_else(PoisonError::into_inner);
            if idle.len() == MAX_IDLE {
                idle.remove(0);
            }
            idle.push((self.host.clone(), self.agent.clone()));
        }
    }

    /// Closes the socket, which wakes a thread that is blocked on it.
    pub fn abort(&self) {
        if !self.is_over.swap(true, Ordering::Relaxed) {
            self.agent.clone().shutdown();
        }
    }
}

#[test]
fn loopback_is_told_by_the_whole_host() {
    for host in
        ["localhost", "localhost.", "hub.localhost", "127.0.0.1", "127.8.0.9", "[::1]", "[::ffff:127.0.0.1]"]
    {
        assert!(is_loopback(host), "{host}");
    }
    for host in ["", "notlocalhost", "localhost.example", "127.0.0.1.example", "192.0.2.1", "[2001:db8::1]"] {
        assert!(!is_loopback(host), "{host}");
    }
}
