//! Voters, mirrors, `verify` and `clone` behind a link that fails, or a hub that rewinds.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
    thread,
};

use crate::{
    Hub, Reply,
    certified::backed,
    eventually, potlight,
    voting::{Voter, new_history, spawn},
};

/// A proxy for the hub whose address `hub` gives. `spoil` may change each answer, and is told its path.
pub fn proxy(
    hub: impl Fn() -> String + Send + 'static,
    mut spoil: impl FnMut(&str, &mut Reply) + Send + 'static,
) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let http: ureq::Agent = ureq::Agent::config_builder().http_status_as_error(false).build().into();
    thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            let mut reader = BufReader::new(&socket);
            let head = Vec::from_iter(
                (&mut reader).lines().map_while(Result::ok).take_while(|line| !line.is_empty()),
            );
            let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) else { continue };
            let length = head
                .iter()
                .find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
            let mut body = vec![0; length.unwrap_or(0)];
            reader.read_exact(&mut body).unwrap();
            let url = hub() + &path[1..];
            let response =
                if body.is_empty() { http.get(url).call() } else { http.post(url).send(&body[..]) };
            let mut reply = Reply::of(response);
            spoil(path, &mut reply);
            let head = format!(
                "HTTP/1.1 {} -\r\nconnection: close\r\ncontent-length: {}\r\n\r\n",
                reply.status,
                reply.body.len()
            );
            _ = socket.write_all(&[head.into_bytes(), reply.body].concat());
        }
    });
    url
}

/// A proxy that answers the first request for each of `names` with a 429.
fn limiting(hub: &Hub, names: &[&'static str]) -> String {
    let (url, mut left) = (hub.url.clone(), names.to_vec());
    proxy(
        move || url.clone(),
        move |path, reply| {
            if let Some(place) = left.iter().position(|name| path.contains(name)) {
                left.remove(place);
                reply.status = 429;
            }
        },
    )
}

#[test]
fn a_voter_outlasts_a_hub_that_is_down_at_the_start_and_rounds_that_are_cut_off() {
    let (hub, cut) = (new_history("0.2"), Arc::new(AtomicU32::new(0)));
    let (url, counter, mut refusals) = (hub.url.clone(), cut.clone(), 0..2);
    let link = proxy(
        move || url.clone(),
        move |path, reply| {
            if refusals.next().is_some() {
                reply.status = 502;
            } else if path.contains("round.cbor") && counter.fetch_add(1, Relaxed) < 2 {
                reply.body.truncate(20);
            }
        },
    );
    let voter = Voter::with_key(&hub, 0);
    let _running = spawn(&mut voter.following(&link));
    voter.await_vote(1);
    assert!(cut.load(Relaxed) > 2);
}

#[test]
fn verify_waits_out_a_limit_on_requests() {
    let mut hub = Hub::holding(&backed(20));
    hub.start("600");
    assert!(potlight(&["verify", &limiting(&hub, &["chains.json", "tip.json", "blocks"])]).status.success());
}

#[test]
fn a_mirror_is_unhealthy_while_its_hub_has_rewound() {
    let mut hubs = [30, 20].map(|blocks| Hub::holding(&backed(blocks)));
    hubs.iter_mut().for_each(|hub| hub.start("600"));
    let followed = Arc::new(Mutex::new(hubs[0].url.clone()));
    let target = followed.clone();
    let link = proxy(move || target.lock().unwrap().clone(), |_, _| {});
    let mut mirror = Hub::unstarted("main");
    let mut serve = mirror.command("1");
    serve.args(["--follow", &link]);
    mirror.launch(serve);
    mirror.reach(30);
    let problem = || mirror.get("/health").json()["chains"]["main"]["problem"].as_str().map(String::from);

    followed.lock().unwrap().clone_from(&hubs[1].url);
    assert!(eventually(problem).contains("has left the verified chain"));
    followed.lock().unwrap().clone_from(&hubs[0].url);
    eventually(|| problem().is_none().then_some(()));
}
