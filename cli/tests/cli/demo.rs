use potlight_testkit::public;
use serde_json::Value;

use crate::Hub;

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
