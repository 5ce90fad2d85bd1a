//! Commands that are killed, cannot write, or lose power.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    net::{TcpListener, TcpStream},
    process::{Command, Stdio},
    sync::mpsc::{Receiver, channel},
    thread,
};

use super::{PAY, User, balance, said};
use crate::{Hub, eventually};

/// A way to `hub` that passes the first post on, and withholds its answer. Says when that has come.
fn swallowing_one_answer(hub: &Hub) -> (String, Receiver<()>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let address = hub.url.trim_start_matches("http://").trim_end_matches('/').to_owned();
    let (swallowed, news) = channel();
    let once = std::sync::Arc::new(std::sync::Mutex::new(Some(swallowed)));
    thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let (mut hub, once) = (TcpStream::connect(&address).unwrap(), once.clone());
            let (mut from, mut to) = (client.try_clone().unwrap(), hub.try_clone().unwrap());
            thread::spawn(move || io::copy(&mut from, &mut to));
            thread::spawn(move || {
                let mut buffer = [0; 1 << 16];
                while let Ok(length @ 1..) = hub.read(&mut buffer) {
                    if buffer.starts_with(b"HTTP/1.1 202")
                        && let Some(swallowed) = once.lock().unwrap().take()
                    {
                        return swallowed.send(()).unwrap();
                    }
                    _ = client.write_all(&buffer[..length]);
                }
            });
        }
    });
    (url, news)
}

#[test]
fn a_transfer_that_is_killed_after_its_post_and_run_again_pays_once() {
    let hub = Hub::quiet("0.3");
    let (url, swallowed) = swallowing_one_answer(&hub);
    let user = User::of(&url);
    let pay = || user.command(&format!("{PAY} --yes"));
    let mut first = pay().stderr(Stdio::null()).spawn().unwrap();
    swallowed.recv().unwrap();
    first.kill().unwrap();
    first.wait().unwrap();
    let again = said(&pay().output().unwrap());
    assert!(again.contains("may be pending") || again.contains("signed already"), "{again}");
    hub.reach(hub.height() + 4);
    assert_eq!(balance(&hub, 3), "1500");
}

#[test]
fn a_command_whose_result_was_lost_is_run_again_with_the_same_object() {
    let hub = Hub::quiet("0.3");
    let user = User::of(&hub.url);
    let nominate = "core nominate --hypothesis Twice --rationale r --adopt-closes-at 9000 --outcome-closes-at 9999 --stake 2000 --p-adopt 0.2 --as key0";
    for args in [PAY, nominate] {
        let read_only = File::open("/dev/null").unwrap();
        let lost = user.command(&format!("{args} --yes --json")).stdout(read_only).output().unwrap();
        assert_eq!(lost.status.code(), Some(2), "{}", said(&lost));
        hub.reach(hub.height() + 1);
        user.ok(&format!("{args} --yes --wait"));
    }
    hub.reach(hub.height() + 3);
    assert_eq!(balance(&hub, 0), "46500");
}

#[test]
fn two_drafts_take_two_nonces_and_both_are_paid() {
    let hub = Hub::quiet("0.3");
    let user = User::of(&hub.url);
    for amount in [21, 22] {
        user.ok(&format!("transfer --to key3 --amount {amount} --as key0 --unsigned {amount}.json"));
    }
    for amount in [21, 22] {
        let signed = user
            .offline(&format!("sign {amount}.json --as key0 --yes --out {amount}.cbor"))
            .output()
            .unwrap();
        assert!(signed.status.success(), "{}", said(&signed));
        user.ok(&format!("submit {amount}.cbor"));
    }
    eventually(|| (balance(&hub, 3) == "43").then_some(()));
}

#[test]
fn a_stream_that_cannot_be_written_is_a_failure_and_no_panic() {
    let hub = Hub::quiet("600");
    let (user, full) = (User::of(&hub.url), || File::create("/dev/full").unwrap());
    let commit = || user.command(&format!("commit-code --git-oid {} --as key0 --yes", "a".repeat(40)));
    assert_eq!(commit().arg("--json").stderr(full()).output().unwrap().status.code(), Some(2));
    assert!(hub.round().1.objects().is_empty(), "nothing is signed unseen");
    for mut command in
        [commit(), user.offline("hub list --json"), user.offline("completions bash"), user.offline("--help")]
    {
        let output = command.stdout(full()).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{command:?}: {}", said(&output));
    }
}

#[test]
fn a_password_is_the_same_from_the_environment_a_file_and_standard_input() {
    let hub = Hub::quiet("600");
    let user = User::of(&hub.url);
    fs::write(user.folder.path().join("password"), "correct horse\n").unwrap();
    for (label, ending) in [("key0", "\r"), ("key1", "\n"), ("key2", "\r\n")] {
        let mut encrypt = user.offline(&format!("encrypt-key {label}"));
        assert!(
            encrypt
                .env("POTLIGHT_PASSWORD", format!("correct horse{ending}"))
                .output()
                .unwrap()
                .status
                .success()
        );
        let pay = format!("transfer --to key3 --amount 1 --as {label} --yes --password-file");
        user.ok(&format!("{pay} password"));
        let typed = File::open(user.folder.path().join("password")).unwrap();
        let output = user.command(&format!("{pay} - --memo again")).stdin(typed).output().unwrap();
        assert!(output.status.success(), "{}", said(&output));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_new_keys_folder_is_synced_after_the_key_has_its_name() {
    let user = User::of("");
    let mut traced = Command::new("strace");
    traced.args([
        "-f",
        "-y",
        "-e",
        "trace=fsync,%file",
        env!("CARGO_BIN_EXE_potlight"),
        "keygen",
        "--label=new",
    ]);
    let calls = said(&traced.current_dir(user.folder.path()).output().expect("this test needs strace"));
    let is_naming =
        |call: &&str| (call.contains("rename") || call.contains("link")) && call.contains("new.key\"");
    let mut later = calls.lines().skip_while(|call| !is_naming(call));
    assert!(later.any(|call| call.contains("fsync(") && call.contains("/keys>")), "{calls}");
}
