//! The hub's HTTP, as seen on the socket.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    time::{Duration, Instant},
};

use flate2::read::GzDecoder;

use crate::{Hub, Reply};

struct Socket(BufReader<TcpStream>);

impl Socket {
    fn to(hub: &Hub) -> Self {
        let socket = TcpStream::connect(hub.url.split('/').nth(2).unwrap()).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        Self(BufReader::new(socket))
    }

    fn send(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.0.get_mut().write_all(bytes.as_ref()).unwrap();
        self
    }

    fn reply(&mut self) -> Reply {
        let mut lines = self.0.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty());
        let status = lines.next().unwrap()[9..12].parse().unwrap();
        let header = |line: String| {
            line.split_once(": ").map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()))
        };
        let mut reply = Reply { status, headers: lines.filter_map(header).collect(), body: Vec::new() };
        if status != 304 && reply.headers.contains_key("content-length") {
            reply.body.resize(reply.header("content-length").parse().unwrap(), 0);
            self.0.read_exact(&mut reply.body).unwrap();
        }
        reply
    }

    fn is_closed(&mut self) -> bool {
        self.0.fill_buf().unwrap().is_empty()
    }
}

fn post_head(path: &str, length: usize) -> String {
    format!("POST /chains/main/{path} HTTP/1.1\r\nhost: hub\r\ncontent-length: {length}\r\n\r\n")
}

#[test]
fn an_answer_that_leaves_the_body_unread_announces_the_close() {
    let hub = Hub::quiet("600");
    for (path, length, status) in
        [("objects/votes", 65_537, 413), ("objects/x", 9, 404), ("tip.json", 9, 405)]
    {
        let mut socket = Socket::to(&hub);
        let read = socket.send(post_head("objects/votes", 1) + "?").reply();
        assert_eq!((read.status, read.headers.get("connection")), (400, None));
        let unread = socket.send(post_head(path, length)).reply();
        assert_eq!((unread.status, unread.header("connection")), (status, "close"));
        assert!(socket.is_closed());
    }
}

#[test]
fn a_client_that_sends_all_before_it_reads_still_gets_its_413() {
    let (hub, body) = (Hub::quiet("600"), vec![0; 16 << 20]);
    let reply = Socket::to(&hub).send(post_head("objects/votes", body.len())).send(body).reply();
    assert_eq!((reply.status, &reply.json()["code"]), (413, &"too_large".into()));
}

#[test]
fn a_head_that_does_not_arrive_ends_its_connection_and_no_event_stream() {
    let (hub, started) = (Hub::quiet("0.5"), Instant::now());
    let [mut events, mut silent, mut partial, mut idle] = [(); 4].map(|()| Socket::to(&hub));
    assert_eq!(events.send("GET /chains/main/events HTTP/1.1\r\nhost: hub\r\n\r\n").reply().status, 200);
    assert_eq!(idle.send("GET /health HTTP/1.1\r\nhost: hub\r\n\r\n").reply().status, 200);
    partial.send("GET /health HTTP/1.1\r\nhost: h");
    assert!(silent.is_closed() && started.elapsed() >= Duration::from_secs(20));
    assert!(partial.is_closed() && idle.is_closed());

    let later = hub.height() + 2;
    let height = |line: String| {
        serde_json::from_str::<serde_json::Value>(line.strip_prefix("data: ")?).ok()?["height"].as_u64()
    };
    assert!(events.0.lines().filter_map(|line| height(line.unwrap())).any(|height| height >= later));
}

#[test]
fn the_page_is_gzipped_only_if_wanted_and_each_encoding_has_its_own_tag() {
    let (mut hub, site) = (Hub::quiet("600"), tempfile::tempdir().unwrap());
    fs::write(site.path().join("index.html"), "the page").unwrap();
    let mut serve = hub.command("600");
    serve.arg("--site").arg(site.path());
    hub.launch(serve);
    let get = |accepted: &str, known: &str| {
        let headers = format!("host: hub\r\naccept-encoding: {accepted}\r\nif-none-match: {known}");
        Socket::to(&hub).send(format!("GET / HTTP/1.1\r\n{headers}\r\n\r\n")).reply()
    };
    for accepted in
        ["", "br", "gzip;q=0", "br, gzip ; Q=0.000", "*;q=0, identity", "gzip;q=0, *", "gzip;q=0.5, identity"]
    {
        let reply = get(accepted, "\"\"");
        assert_eq!(
            (reply.headers.get("content-encoding"), &reply.body[..]),
            (None, &b"the page"[..]),
            "{accepted}"
        );
    }
    for accepted in ["gzip", "br, GZIP;q=0.1", "*", "identity;q=0.5, gzip"] {
        let reply = get(accepted, "\"\"");
        let text = std::io::read_to_string(GzDecoder::new(&reply.body[..])).unwrap();
        assert_eq!((reply.header("content-encoding"), &*text), ("gzip", "the page"), "{accepted}");
    }
    let tags = ["identity", "gzip"].map(|accepted| get(accepted, "\"\"").header("etag").to_owned());
    assert_eq!(tags.each_ref().map(|tag| get("identity", tag).status), [304, 200]);
    assert_eq!(tags.each_ref().map(|tag| get("gzip", tag).status), [200, 304]);
    assert_eq!(get("gzip", &tags[1]).header("vary"), "accept-encoding");
}
