//! How connections begin and end: a time-out for each request's head, and a close that loses no answer.

use std::{
    io,
    pin::{Pin, pin},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    task::{Context, Poll},
    time::Duration,
};

use axum::{
    Router,
    body::{Body, Bytes, HttpBody},
    extract::{ConnectInfo, Request},
    http::{HeaderValue, header},
    middleware::Next,
    response::Response,
    serve::Listener,
};
use hyper::{
    body::{Frame, Incoming, SizeHint},
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::watch,
    task::JoinSet,
};

/// This also ends idle connections, so it is longer than the 15 seconds for which the command line reuses one.
const HEAD_TIMEOUT: Duration = Duration::from_secs(20);
const LINGER: Duration = Duration::from_secs(10);

/// Serves `app` until `stopping` turns true and the requests under way are answered.
pub async fn serve(mut listener: TcpListener, app: Router, stopping: watch::Receiver<bool>) {
    let mut connections = JoinSet::new();
    loop {
        let (mut socket, client) = tokio::select! {
            accepted = Listener::accept(&mut listener) => accepted,
            Some(_) = connections.join_next() => continue,
            () = stopped(&stopping) => break,
        };
        let (app, stopping) = (TowerToHyperService::new(app.clone()), stopping.clone());
        let service = service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(ConnectInfo(client));
            app.call(request)
        });
        connections.spawn(async move {
            // Responses are streamed in small writes, which Nagle's algorithm would hold back.
            _ = socket.set_nodelay(true);
            let served = {
                let mut http = http1::Builder::new();
                http.timer(TokioTimer::new()).header_read_timeout(HEAD_TIMEOUT);
                let mut connection = pin!(http.serve_connection(TokioIo::new(&mut socket), service));
                tokio::select! {
                    served = connection.as_mut() => served,
                    () = stopped(&stopping) => {
                        connection.as_mut().graceful_shutdown();
                        connection.await
                    }
                }
            };
            if served.is_ok() {
                tokio::select! {
                    _ = tokio::time::timeout(LINGER, discard_input(&socket)) => {}
                    () = stopped(&stopping) => {}
                }
            }
        });
    }
    drop(listener);
    while connections.join_next().await.is_some() {}
}

async fn stopped(stopping: &watch::Receiver<bool>) {
    _ = stopping.clone().wait_for(|is_stopping| *is_stopping).await;
}

/// Closing on unread input resets the connection, and a client that is still sending would never see the answer.
async fn discard_input(socket: &TcpStream) -> io::Result<()> {
    let mut discarded = vec![0; 16 << 10];
    loop {
        socket.readable().await?;
        match socket.try_read(&mut discarded) {
            Ok(0) => return Ok(()),
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => return Err(error),
            // A fast sender must not keep the time-out from being noticed.
            _ => tokio::task::yield_now().await,
        }
    }
}

/// A connection whose request was not read to its end cannot take another. Unless the answer says so, the client
/// sends its next request into a socket that is about to close.
pub(super) async fn close_if_unread(request: Request, next: Next) -> Response {
    if request.body().is_end_stream() {
        return next.run(request).await;
    }
    let has_ended = Arc::<AtomicBool>::default();
    let request = request.map(|body| Body::new(Watched { body, has_ended: has_ended.clone() }));
    let mut response = next.run(request).await;
    if !has_ended.load(Ordering::Relaxed) {
        response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
    }
    response
}

struct Watched {
    body: Body,
    has_ended: Arc<AtomicBool>,
}

impl HttpBody for Watched {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        self.has_ended.fetch_or(matches!(frame, Poll::Ready(None)), Ordering::Relaxed);
        frame
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
