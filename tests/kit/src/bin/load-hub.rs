//! Holds event streams open on a hub of its own while submitting transfers: `load-hub PATH_TO_POTLIGHT`.

use std::{
    error::Error,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use potlight_light_client::{
    ChainParams,
    cbor::Cbor,
    objects::{Object, Transfer},
};
use potlight_testkit::{key, public};

const STREAMS: usize = 1000;
const SENDERS: usize = 50;
const PER_SECOND: u64 = 22;
const SECONDS: u64 = 20;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Sends each body at its time, and gives how long each 202 took.
fn send(url: &str, bodies: &[Vec<u8>], start: Instant) -> Vec<Duration> {
    let agent = ureq::agent();
    let timed = bodies.iter().zip(0..).filter_map(|(body, index)| {
        let due = start + Duration::from_secs(index) / PER_SECOND as u32;
        thread::sleep(due.saturating_duration_since(Instant::now()));
        agent.post(url).send(&body[..]).ok()?.body_mut().read_to_vec().ok().map(|_| due.elapsed())
    });
    timed.collect()
}

fn tips_heard(mut stream: &TcpStream) -> usize {
    let mut heard = Vec::new();
    // It ends with `WouldBlock`, after all that has arrived.
    _ = stream.set_nonblocking(true).and_then(|()| stream.read_to_end(&mut heard));
    String::from_utf8_lossy(&heard).matches("event: tip").count()
}

fn measure(url: &str) -> Outcome<()> {
    let chain = format!("{url}chains/load/");
    let chain_id =
        ChainParams::from_cbor(&ureq::get(format!("{chain}genesis.cbor")).call()?.body_mut().read_to_vec()?)?
            .chain_id();
    let transfers = |sender| {
        let transfer = |nonce| Transfer {
            from: public(sender),
            to: public(SENDERS),
            amount: 1,
            nonce,
            memo: String::new(),
        };
        (0..PER_SECOND * SECONDS)
            .map(|nonce| Object::sign(transfer(nonce), &chain_id, &key(sender)).encode().to_vec())
            .collect()
    };
    let signed: Vec<Vec<Vec<u8>>> = (0..SENDERS).map(transfers).collect();
    let open = |_| {
        let mut stream = TcpStream::connect(url.trim_start_matches("http://").trim_end_matches('/'))?;
        stream.write_all(b"GET /chains/load/events HTTP/1.1\r\nhost: hub\r\n\r\n").map(|()| stream)
    };
    let streams = (0..STREAMS).map(open).collect::<Result<Vec<_>, _>>()?;

    let (start, route) = (Instant::now(), format!("{chain}objects/trust_txs"));
    let mut waits: Vec<Duration> = thread::scope(|scope| {
        let spawn = |(sender, bodies): (u32, _)| {
            let (route, start) = (&route, start + Duration::from_millis(sender.into()));
            scope.spawn(move || send(route, Vec::as_slice(bodies), start))
        };
        let senders: Vec<_> = (0..).zip(&signed).map(spawn).collect();
        senders.into_iter().flat_map(|sender| sender.join().unwrap_or_default()).collect()
    });
    let elapsed = start.elapsed().as_secs_f64();
    waits.sort();
    let wait = |percent: usize| waits.get(waits.len() * percent / 100).map_or(0, Duration::as_millis);
    println!(
        "{} of {} submissions got a 202, {:.0} a second, in {} ms at the median and {} ms at the 99th percentile.",
        waits.len(),
        signed.concat().len(),
        waits.len() as f64 / elapsed,
        wait(50),
        wait(99)
    );
    println!(
        "Each of {STREAMS} event streams heard at least {} tips in {elapsed:.0} s of one-second blocks.",
        streams.iter().map(tips_heard).min().unwrap_or(0)
    );
    Ok(())
}

fn main() -> Outcome<()> {
    let (binary, data) = (std::env::args().nth(1).ok_or("name the potlight binary")?, tempfile::tempdir()?);
    let hub = |subcommand: &str| {
        let mut command = Command::new(&binary);
        command.args(["hub", subcommand, "-C"]).arg(data.path()).stdout(Stdio::piped()).stderr(Stdio::null());
        command
    };
    hub("init")
        .arg("--slug=load")
        .args((0..SENDERS).map(|sender| format!("--endow-pub={}=1000000", public(sender))))
        .output()?;
    let mut process = hub("serve")
        .args(["--listen=127.0.0.1:0", "--block-seconds=1", "--reads-per-second=0", "--writes-per-second=0"])
        .spawn()?;
    let line =
        process.stdout.take().and_then(|out| BufReader::new(out).lines().next()?.ok()).unwrap_or_default();
    let measured = measure(line.rsplit(' ').next().unwrap_or_default());
    process.kill().and_then(|()| process.wait())?;
    measured
}
