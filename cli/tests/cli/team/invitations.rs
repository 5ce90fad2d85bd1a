//! `potlight invite` and `potlight accept`.

use super::*;

impl Hub {
    fn invite(&self, count: &str) -> Vec<String> {
        let (code, json) =
            self.signs(&["invite", "--amount", "100 trust", "--count", count, "--as=treasury"]);
        assert_eq!(code, 0, "{json}");
        self.seal(2);
        serde_json::from_value(json["links"].clone()).unwrap()
    }

    fn accept(&self, link: &str, index: usize) -> (i32, String) {
        write_key(self.data.path(), &format!("key-{index}"), index);
        self.run(&["accept", link, "--as", &format!("key-{index}"), "--yes"])
    }

    fn unused(&self) -> Value {
        self.signs(&["invite", "--list", "--as=treasury"]).1["links"].clone()
    }

    fn trust_of(&self, index: usize) -> Value {
        self.report()["accounts"][public(index).to_string()]["trust"].clone()
    }
}

#[track_caller]
fn assert_refused((code, said): (i32, String), why: &str) {
    assert!(code == 1 && said.contains(why) && !said.contains("potinv1"), "{code}: {said}");
}

#[test]
fn a_link_makes_one_member_once_and_an_unused_one_can_be_taken_back() {
    let hub = Hub::team();
    let links = hub.invite("3");
    let token = |link: &str| link.rsplit("key=").next().unwrap().to_owned();
    assert_eq!(hub.accept(&links[0], 10).0, 0);
    assert_refused(hub.accept(&links[0], 11), "Someone else has just used");
    assert_eq!(hub.accept(&links[1], TREASURY).0, 0);
    hub.seal(2);
    assert_eq!((hub.trust_of(10), hub.trust_of(TREASURY)), ("100000".into(), "99800000".into()));
    hub.takes(&hub.market(10, |_| {}));
    hub.refuses(&hub.market(11, |_| {}), "signers");

    assert_refused(hub.accept(&links[0], 11), "has been used");
    assert_refused(hub.accept(&links[0], 10), "You have used this invitation already");
    assert_refused(hub.accept(&links[1], 11), "was taken back");
    // Another machine finds it from the inviter's key alone.
    fs::remove_dir_all(hub.data.path().join("clients")).unwrap();
    let unused = hub.unused();
    assert_eq!(
        Vec::from_iter(unused.as_array().unwrap().iter().map(|link| token(link.as_str().unwrap()))),
        [token(&links[2])]
    );
}

#[test]
fn a_link_that_is_cut_short_or_for_another_chain_says_which_and_spends_nothing() {
    let (hub, other) = (Hub::team(), Hub::team());
    let link = hub.invite("1").remove(0);
    assert_refused(hub.accept(&link[..link.len() - 9], 10), "cut short");
    assert_refused(hub.accept(link.split('&').next().unwrap(), 10), "put it in quotes");
    assert_refused(
        hub.run(&["accept", &link, "--as=key-10", "--yes", "--hub", &other.url]),
        "for another chain",
    );
    assert_eq!(hub.run(&["accept", &link, "--as=key-10", "--dry-run"]).0, 0);
    hub.seal(2);
    assert_eq!(hub.unused().as_array().unwrap().len(), 1);
}

#[test]
fn no_invitation_is_made_unless_all_of_them_can_be() {
    let hub = Hub::team();
    for flags in [
        ["--amount=60000 trust", "--count=2"],
        ["--amount=100", "--count=1"],
        ["--max-loss=150 trust", "--count=2"],
    ] {
        let (code, json) = hub.signs(&[&["invite", "--as=treasury"], &flags[..]].concat());
        assert!(code != 0 && json["is_signed"] != true, "{flags:?}: {json}");
    }
    hub.seal(2);
    assert_eq!(hub.trust_of(TREASURY), "100000000");
}
