//! A response that a thread reads ahead, so that it downloads while earlier bytes are verified.
//! Waiting for it never blocks the caller's thread, so one stalled hub delays no other.

use std::{
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use async_trait::async_trait;
use futures::{
    SinkExt, StreamExt,
    channel::mpsc,
    future::{Either, select},
};
use futures_timer::Delay;
use potlight_light_client::stream::{ByteSource, Pace, ReadError};
use ureq::http::{Response, StatusCode, header::RETRY_AFTER};

use super::{agents::Lease, read_piece};

const PIECES_AHEAD: usize = 32;
/// Together they stay within the time after which a response counts as stalled.
const MAX_WAITS: usize = 3;
const MAX_WAIT_SECONDS: u64 = 3;

type Piece = Result<Option<Vec<u8>>, ReadError>;

/// A request under way. Dropping it ends its thread and closes its socket.
pub struct Download {
    /// Each with its time of arrival, since the caller may be busy with another hub for long after that.
    pieces: mpsc::Receiver<(Piece, Instant)>,
    pace: Pace,
    lease: Arc<Lease>,
    /// Kept, so that a broken response never seems to have ended well.
    failure: Option<ReadError>,
}

impl Download {
    pub fn start(lease: Lease, url: String) -> Self {
        let (lease, (sender, pieces)) = (Arc::new(lease), mpsc::channel(PIECES_AHEAD));
        let lent = lease.clone();
        let spawned = thread::Builder::new().spawn(move || read_ahead(&lent, &url, sender));
        let failure =
            spawned.err().map(|error| ReadError::Failed(format!("the request cannot start: {error}")));
        Self { pieces, pace: Pace::default(), lease, failure }
    }

    async fn wait(&mut self) -> Piece {
        let (started, patience) = (Instant::now(), Duration::from_millis(self.pace.patience_ms().into()));
        let (piece, arrived) = match select(self.pieces.next(), Delay::new(patience)).await {
            Either::Left((Some((piece, arrived)), _)) => (piece?, arrived),
            Either::Left((None, _)) => return Ok(None),
            Either::Right(_) => return Err(Pace::STALLED),
        };
        let waited = arrived.saturating_duration_since(started).min(patience);
        self.pace.arrived(piece.as_ref().map_or(0, Vec::len), waited.as_millis() as u32);
        Ok(piece)
    }
}

/// How long a host that limits its rate is left alone.
fn asked_wait<B>(response: &Response<B>) -> Option<Duration> {
    let seconds = response.headers().get(RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok());
    let wait = Duration::from_secs(seconds.unwrap_or(1).clamp(1, MAX_WAIT_SECONDS));
    (response.status() == StatusCode::TOO_MANY_REQUESTS).then_some(wait)
}

fn read_ahead(lease: &Lease, url: &str, mut sender: mpsc::Sender<(Piece, Instant)>) {
    let mut response = lease.agent().get(url).call();
    for _ in 0..MAX_WAITS {
        let Some(wait) = response.as_ref().ok().and_then(asked_wait) else { break };
        thread::sleep(wait);
        if sender.is_closed() {
            return;
        }
        response = lease.agent().get(url).call();
    }
    let mut send = |piece| pollster::block_on(sender.send((piece, Instant::now()))).is_ok();
    let last = match response {
        Ok(response) if response.status().is_success() => {
            let mut reader = response.into_body().into_reader();
            loop {
                match read_piece(&mut reader) {
                    piece @ Ok(Some(_)) => {
                        if !send(piece) {
                            return;
                        }
                    }
                    last => break last,
                }
            }
        }
        Ok(response) => Err(ReadError::Status(response.status().as_u16())),
        Err(error) => Err(ReadError::Failed(format!("the request failed: {error}"))),
    };
    lease.give_back();
    send(last);
}

#[async_trait(?Send)]
impl ByteSource for Download {
    async fn next_piece(&mut self) -> Piece {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        self.wait().await.inspect_err(|failure| {
            self.failure = Some(failure.clone());
            self.lease.abort();
        })
    }
}

impl Drop for Download {
    fn drop(&mut self) {
        self.lease.abort();
    }
}

#[cfg(test)]
mod tests {
    use std::{
        io::{BufRead, BufReader, Read, Write},
        net::{TcpListener, TcpStream},
        sync::Weak,
    };

    use futures::FutureExt;
    use pollster::block_on;

    use super::*;
    use crate::net::agents::Agents;

    const HEAD: &str = "HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\n";

    fn listen() -> (TcpListener, String) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/", listener.local_addr().unwrap());
        (listener, url)
    }

    fn answer(mut socket: &TcpStream, answer: &str) {
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        assert!(BufReader::new(socket).lines().any(|line| line.unwrap().is_empty()));
        socket.write_all(answer.as_bytes()).unwrap();
    }

    /// A download, and the server's end of it, which has sent `start`.
    fn begun(agents: &Agents, start: &str) -> (Download, TcpStream) {
        let (listener, url) = listen();
        let (download, socket) = (Download::start(agents.lease(&url), url), listener.accept().unwrap().0);
        answer(&socket, start);
        (download, socket)
    }

    fn assert_released(mut socket: TcpStream, lease: &Weak<Lease>, owners: usize) {
        let read = socket.read(&mut [0]).map_err(|error| error.kind());
        assert!(matches!(read, Ok(0) | Err(std::io::ErrorKind::ConnectionReset)), "{read:?}");
        let has_thread_ended = |_| {
            thread::sleep(Duration::from_millis(10));
            lease.strong_count() == owners
        };
        assert!((0..6000).any(has_thread_ended));
    }

    #[test]
    fn a_stalled_response_lets_another_pass_then_times_out_and_is_released() {
        let agents = Agents::default();
        let ((mut stalled, socket), (mut other, mut its_socket)) =
            (begun(&agents, HEAD), begun(&agents, HEAD));
        let mut waiting = stalled.next_piece();
        // The other's body is sent only once both have been asked, on this one thread, and found to have nothing.
        let passing = async {
            assert!(other.next_piece().now_or_never().is_none());
            its_socket.write_all(b"a").unwrap();
            other.next_piece().await
        };
        let Either::Right((piece, _)) = block_on(select(&mut waiting, passing.boxed_local())) else {
            panic!("the stalled response held the other up")
        };
        assert_eq!(piece, Ok(Some(b"a".into())));
        assert_eq!(block_on(waiting), Err(Pace::STALLED));
        assert_released(socket, &Arc::downgrade(&stalled.lease), 1);
        assert_eq!(block_on(stalled.next_piece()), Err(Pace::STALLED));

        its_socket.write_all(b"b").unwrap();
        assert_eq!(block_on(other.next_piece()), Ok(Some(b"b".into())));
    }

    #[test]
    fn dropping_a_download_releases_its_thread_and_socket() {
        for start in ["", HEAD] {
            let (download, socket) = begun(&Agents::default(), start);
            let lease = Arc::downgrade(&download.lease);
            drop(download);
            assert_released(socket, &lease, 0);
        }
    }

    #[test]
    fn a_finished_download_leaves_its_connection_to_the_next() {
        let (agents, (listener, url), mut socket) = (Agents::default(), listen(), None);
        for _ in 0..3 {
            let mut download = Download::start(agents.lease(&url), url.clone());
            answer(socket.get_or_insert_with(|| listener.accept().unwrap().0), &format!("{HEAD}ab"));
            let body: Vec<_> = std::iter::from_fn(|| block_on(download.next_piece()).unwrap()).collect();
            assert_eq!(body.concat(), b"ab");
        }
    }
}
