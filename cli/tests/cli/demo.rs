use potlight_testkit::public;
use serde_json::Value;

use crate::Hub;

fn demo_with(flags: &'static [&'static str], seconds: &str) -> Hub {
    let mut hub = Hub::unstarted("demo");
    hub.flags = flags;
    hub.start(seconds);
    hub
}

#[test]
fn a_seed_gives_the_same_questions_forecasts_and_balances_whatever_the_clock_says() {
    let story = |hub: Hub| {
        assert_eq!(hub.post("seal", br#"{"blocks":20}"#).json()["height"], 120);
        let mut report = hub.report();
        // A block's id depends on its date.
        report
            .as_object_mut()
            .unwrap()
            .retain(|name, _| !["tip", "backed_id", "state_id"].contains(&name.as_str()));
        report
    };
    let seeded = story(demo_with(&["--seed=7", "--history=100", "--seal-on-request"], "6"));
    assert_eq!(story(demo_with(&["--seed=7", "--history=100", "--seal-on-request"], "600")), seeded);
    assert_ne!(
        story(demo_with(&["--seed=8", "--history=100", "--seal-on-request"], "6"))["markets"],
        seeded["markets"]
    );
    let [one, other] = [(); 2].map(|()| demo_with(&["--history=0"], "600").chain_id);
    assert_ne!(one, other);
}

#[test]
fn a_folder_keeps_its_seed() {
    let mut hub = demo_with(&["--seed=7", "--history=0"], "600");
    let chain_id = hub.chain_id;
    hub.start("600");
    assert_eq!(hub.chain_id, chain_id);
    hub.kill();
    hub.flags = &["--seed=8"];
    let refused = hub.command("600").output().unwrap();
    assert!(String::from_utf8_lossy(&refused.stderr).contains("not made with the seed 8"));
}

#[test]
fn only_a_hub_that_was_started_for_it_seals_on_request() {
    let (waiting, running) =
        (demo_with(&["--history=0", "--seal-on-request"], "0.05"), demo_with(&["--history=0"], "0.05"));
    assert_eq!(running.post("seal", br#"{"blocks":1}"#).status, 404);
    running.reach(10);
    assert_eq!(waiting.post("seal", br#"{"blocks":-1}"#).status, 400);
    assert_eq!(waiting.height(), 0);
    assert_eq!(waiting.post("seal", br#"{"blocks":3}"#).json()["height"], 3);
    assert_eq!((waiting.height(), waiting.round().0.len()), (3, 3));
}

#[test]
fn there_is_always_something_to_forecast_and_backing_advances() {
    let mut hub = Hub::demo("0.05");
    let mut backed = 250;
    for height in [300, 330, 360, 390] {
        hub.reach(height);
        let report = hub.report();
        let has = |list: &str, state: Value| {
            report[list].as_object().unwrap().values().any(|value| *value == state)
        };
        assert!(
            has("markets", Value::Null)
                && has("proposals", "open".into())
                && has("nominations", "pending".into())
        );
        assert_eq!(hub.round().0.len(), 3);
        assert!(std::mem::replace(&mut backed, report["backed_height"].as_u64().unwrap()) < backed);
        if height == 330 {
            let chain_id = hub.chain_id;
            hub.start("0.05");
            assert_eq!(hub.chain_id, chain_id);
        }
    }
    assert!(
        hub.get("/aion-hub/chains.json").json()["chains"][0]["note"].as_str().unwrap().contains("simulated")
    );
}

#[test]
fn the_faucet_pays_each_key_once_and_runs_dry_below_a_fifth() {
    let mut hub = Hub::demo("600");
    let ask = |hub: &Hub, to: usize| hub.post("faucet", format!(r#"{{"to":"{}"}}"#, public(to)).as_bytes());
    assert_eq!(ask(&hub, 0).json(), ask(&hub, 0).json());
    assert_eq!(hub.post("faucet", br#"{"to":"abc"}"#).status, 400);
    let paid = 1 + (1..1000).take_while(|to| ask(&hub, *to).status == 202).count() as u64;
    assert!(paid >= 100 && paid * 100 <= 100_000 / 5, "{paid}");
    hub.start("0.1");
    hub.reach(302);
    assert_eq!((ask(&hub, 0).status, ask(&hub, 5000).status), (409, 422));
    assert_eq!(hub.report()["accounts"][public(0).to_string()]["trust"], "100000");
}
