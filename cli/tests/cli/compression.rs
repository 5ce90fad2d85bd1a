//! Full segments, gzipped.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
};

use flate2::read::GzDecoder;
use ureq::http::{HeaderMap, HeaderName};

use crate::{Hub, Reply, potlight};

fn unpacked(bytes: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    GzDecoder::new(bytes).read_to_end(&mut plain).unwrap();
    plain
}

/// The HTTP client would unpack the body, and drop its encoding. In HTTP/1.0 it simply ends with the connection.
fn ask(hub: &Hub, path: &str, accepted: &str, known: &str) -> Reply {
    let (mut socket, mut answer) =
        (TcpStream::connect(hub.url.split('/').nth(2).unwrap()).unwrap(), Vec::new());
    write!(
        socket,
        "GET /chains/demo/{path} HTTP/1.0\r\naccept-encoding: {accepted}\r\nif-none-match: {known}\r\n\r\n"
    )
    .unwrap();
    socket.read_to_end(&mut answer).unwrap();
    let (head, body) = answer.split_at(answer.windows(4).position(|end| end == b"\r\n\r\n").unwrap());
    let head = str::from_utf8(head).unwrap();
    let fields = head.lines().filter_map(|line| line.split_once(": "));
    let mut headers = HeaderMap::new();
    fields.for_each(|(name, value)| {
        _ = headers.append(name.parse::<HeaderName>().unwrap(), value.parse().unwrap())
    });
    Reply { status: head[9..12].parse().unwrap(), headers, body: body[4..].into() }
}

#[test]
fn a_full_segment_is_compressed_once_for_those_who_take_that() {
    let hub = Hub::demo("600");
    let (get, folder) =
        (|accepted| ask(&hub, "blocks/0.cbor", accepted, ""), hub.data.path().join("gzipped"));
    let plain = get("br, gzip;q=0");
    assert!(!plain.headers.contains_key("content-encoding") && !folder.exists());
    // The first answers are plain if the machine is slow.
    let gzipped = crate::eventually(|| {
        Some(get("gzip")).filter(|reply| reply.headers.contains_key("content-encoding"))
    });
    assert!(unpacked(&gzipped.body) == plain.body && gzipped.body.len() * 2 < plain.body.len());
    for reply in [&plain, &gzipped] {
        assert!(
            reply.header("vary").contains("accept-encoding")
                && reply.header("cache-control").contains("immutable")
        );
    }
    assert_eq!(
        [&plain, &gzipped].map(|reply| ask(&hub, "blocks/0.cbor", "gzip", reply.header("etag")).status),
        [200, 304]
    );

    let kept = || {
        Vec::from_iter(
            fs::read_dir(&folder).unwrap().map(|file| file.unwrap().metadata().unwrap().modified().unwrap()),
        )
    };
    let before = kept();
    assert_eq!((get("gzip").body, kept().len(), kept()), (gzipped.body, 1, before));
    assert!(!ask(&hub, "headers/0.cbor", "gzip", "").headers.contains_key("content-encoding"));

    let copy = fs::read_dir(&folder).unwrap().next().unwrap().unwrap().path();
    let whole = fs::read(&copy).unwrap();
    for damaged in [&whole[..1000], &[], &[&whole[..1000], &[0; 64], &whole[1064..]].concat()] {
        fs::write(&copy, damaged).unwrap();
        let reply = crate::eventually(|| {
            Some(get("gzip")).filter(|reply| reply.headers.contains_key("content-encoding"))
        });
        assert!(reply.body == whole);
    }

    // Where nothing can be kept, the plain bytes still go out.
    fs::remove_dir_all(&folder).unwrap();
    fs::write(&folder, "").unwrap();
    assert_eq!(get("gzip").body, plain.body);
}

#[test]
fn an_export_has_a_gzipped_copy_of_each_full_segment_and_adds_them_to_an_older_one() {
    let (hub, target) = (Hub::demo("600"), tempfile::tempdir().unwrap());
    let file = |name: &str| target.path().join("chains/demo").join(name);
    for _ in 0..2 {
        assert!(
            potlight(&["hub", "export", target.path().to_str().unwrap(), "-C", hub.folder()])
                .status
                .success()
        );
        assert_eq!(unpacked(&fs::read(file("blocks/0.cbor.gz")).unwrap()), hub.get("blocks/0.cbor").body);
        for name in ["blocks/1.cbor", "headers/0.cbor"] {
            assert_eq!(
                unpacked(&fs::read(file(&format!("{name}.gz"))).unwrap()),
                fs::read(file(name)).unwrap()
            );
        }
        fs::remove_file(file("blocks/0.cbor.gz")).unwrap();
    }
}
