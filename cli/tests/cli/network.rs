//! How the command line reaches hubs.

use std::{
    io::{BufRead, BufReader, ErrorKind},
    net::TcpListener,
    process::Stdio,
};

use crate::{Hub, Running, command, eventually};

#[test]
fn a_proxy_from_the_environment_gets_all_but_loopback() {
    let (hub, proxy) = (Hub::quiet("600"), TcpListener::bind("127.0.0.1:0").unwrap());
    proxy.set_nonblocking(true).unwrap();
    let verify = |url: &str| {
        let mut verify = command(&["verify", url]);
        verify.env_clear().env("HTTP_PROXY", format!("http://{}", proxy.local_addr().unwrap()));
        verify
    };
    for url in [hub.url.clone(), hub.url.replace("127.0.0.1", "localhost")] {
        assert!(verify(&url).output().unwrap().status.success(), "{url}");
    }
    assert_eq!(proxy.accept().unwrap_err().kind(), ErrorKind::WouldBlock);

    let _verify = Running(verify("http://hub.invalid/").stderr(Stdio::null()).spawn().unwrap());
    let (socket, _) = eventually(|| proxy.accept().ok());
    socket.set_nonblocking(false).unwrap();
    let request = BufReader::new(socket).lines().next().unwrap().unwrap();
    assert!(request.contains("hub.invalid"), "{request}");
}

/// Elsewhere the system's roots cannot be changed for one process.
#[cfg(target_os = "linux")]
#[test]
fn a_certificate_is_trusted_if_the_system_trusts_it() {
    use std::{fs, io::Write, sync::Arc, thread};

    use rustls::{ServerConfig, ServerConnection, StreamOwned, pki_types::PrivateKeyDer};

    let [ours, other] = [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap());
    let key = PrivateKeyDer::Pkcs8(ours.signing_key.serialize_der().into());
    let builder = ServerConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into());
    let config = builder
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![ours.cert.der().clone()], key);
    let (config, listener) = (Arc::new(config.unwrap()), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("https://{}/", listener.local_addr().unwrap());
    thread::spawn(move || {
        for socket in listener.incoming() {
            let mut tls = StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), socket.unwrap());
            if BufReader::new(&mut tls).lines().map_while(Result::ok).any(|line| line.is_empty()) {
                tls.write_all(b"HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\n[]").unwrap();
            }
        }
    });
    let roots = tempfile::NamedTempFile::new().unwrap();
    for (trusted, outcome) in [(ours, "lists no chain"), (other, "invalid peer certificate")] {
        fs::write(&roots, trusted.cert.pem()).unwrap();
        let output =
            command(&["verify", &url]).env_clear().env("SSL_CERT_FILE", roots.path()).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(said.contains(outcome), "{said}");
    }
}
