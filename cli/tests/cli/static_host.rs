//! A hub's export, on a host that knows nothing of Potlight.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    path::{Path, PathBuf},
    thread,
};

use crate::{Hub, certified::backed, potlight};

/// Serves files and nothing else.
pub fn static_host(root: PathBuf) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            let head = Vec::from_iter(
                BufReader::new(&socket).lines().map_while(Result::ok).take_while(|line| !line.is_empty()),
            );
            let path = head.first().and_then(|line| line.split([' ', '?']).nth(1)).unwrap_or("/");
            let (status, body) =
                fs::read(root.join(&path[1..])).map_or((404, Vec::new()), |body| (200, body));
            let head =
                format!("HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {}\r\n\r\n", body.len());
            _ = socket.write_all(&[head.into_bytes(), body].concat());
        }
    });
    url
}

pub fn export(hub: &Hub, target: &Path) {
    assert!(potlight(&["hub", "export", target.to_str().unwrap(), "-C", hub.folder()]).status.success());
}

#[test]
fn verify_says_that_an_export_ends_short_of_its_tip_with_a_witness_too() {
    let (mut witness, scratch) = (Hub::holding(&backed(30)), tempfile::tempdir().unwrap());
    let (old, new) = (scratch.path().join("old"), scratch.path().join("new"));
    export(&witness, &old);
    export(&Hub::holding(&backed(40)), &new);
    fs::copy(new.join("chains/main/tip.json"), old.join("chains/main/tip.json")).unwrap();
    witness.start("600");
    let host = static_host(old);
    for flags in [&[][..], &["--witness", &witness.url]] {
        let output = potlight(&[&["verify", &host], flags].concat());
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success() && said.contains("names block 40 as its tip"), "{said}");
    }
}
