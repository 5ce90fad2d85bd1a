//! Copies the followed hub's relay, and passes on to it what members send here.

use std::{thread, time::Duration};

use pollster::block_on;
use potlight_code::read_whole;
use potlight_hub::{Chain, HubError, PassOn, Relay};
use potlight_light_client::sync::{Network, PinnedHub};

use crate::net::Http;

/// A page has about 1 MiB, and then up to two events of as much.
const MAX_PAGE_BYTES: usize = 4 << 20;
const WAITS_FOR_BLOCKS: usize = 50;

pub fn copy(relay: &Relay, chain: &Chain, http: &Http, upstream: &PinnedHub) -> Result<(), HubError> {
    relay.copy(&mut |path| {
        let page =
            block_on(read_whole(http.get(&upstream.route(&format!("relay/{path}")), false), MAX_PAGE_BYTES));
        let page = page.map_err(|error| error.to_string())?.ok_or("its answer is too long")?;
        // An author may have joined in a block that is still on its way here.
        let role = block_on(http.role(upstream)).map_err(|fault| fault.to_string())?;
        for _ in 0..WAITS_FOR_BLOCKS {
            if role.is_none_or(|role| role.tip.height <= chain.report().role.tip.height) {
                return Ok(page);
            }
            thread::sleep(Duration::from_millis(100));
        }
        Err("its blocks have not all arrived".into())
    })
}

pub fn pass_on(http: Http, upstream: &PinnedHub) -> PassOn {
    let url = upstream.route("relay/events");
    Box::new(move |event| match http.send(&url, "application/json", event) {
        Ok(answer) if answer.status == 200 => Ok(()),
        Ok(answer) => Err((answer.status, answer.reason)),
        Err(_) => Err((503, super::blocks::UNREACHABLE.into())),
    })
}
