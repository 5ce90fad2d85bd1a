//! Writes a certified hub folder and its static export: `potlight-bench-certified POTLIGHT DATA EXPORT SLUG BLOCKS`.
//!
//! The last 2,000 blocks have 8 objects each, and those before them few. A real hub seals the last 500, and
//! `ids.json` in the export has the pins and what certifying cost that hub.

mod live;
mod society;

use std::{env, error::Error, fs, path::Path, sync::mpsc, thread};

use potlight_crypto::{BatchVerifier, SigningKey};
use potlight_hub::{DataDir, Node, StoredState, export, unix_time};
use potlight_light_client::{
    Block, BlockRef, Payload, Verified,
    certified::{Endorsement, MILESTONE_INTERVAL, Statement},
};
use society::{Society, VOTERS};

const BUSY_BLOCKS: u64 = 2000;
const LIVE_BLOCKS: u64 = 500;
const OBJECTS: usize = 8;
const BLOCKS_PER_SPARSE_VOTE: u64 = 16;
/// A certificate's parts are kept for an hour, which is longer than all this takes.
const SPANS_PER_SPARSE_CERTIFICATE: u64 = 16;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// The voters' signatures on what is due.
fn endorsements(node: &Node, voters: &[SigningKey]) -> Outcome<Vec<Endorsement>> {
    let sign = |statement: Statement| voters.iter().map(move |key| Endorsement::sign(&statement, key));
    Ok(node.uncertified()?.into_iter().flat_map(sign).collect())
}

fn import_past(node: &mut Node, society: &mut Society, blocks: u64) -> Outcome<()> {
    let (voters, chain_id) = (society.keys[..VOTERS].to_vec(), society.params.chain_id());
    let (sender, runs) = mpsc::sync_channel(4);
    thread::scope(|scope| {
        scope.spawn(move || {
            let (mut tip, mut verifier) = (BlockRef { height: 0, id: chain_id }, BatchVerifier::default());
            while tip.height < blocks {
                // A run ends once votes have backed a statement.
                let end = (tip.height + 1).next_multiple_of(MILESTONE_INTERVAL) + 2 * BLOCKS_PER_SPARSE_VOTE;
                let length = end.min(blocks) - tip.height;
                let next = |_| {
                    let objects = society.objects(tip, tip.height.is_multiple_of(BLOCKS_PER_SPARSE_VOTE), 0);
                    let block =
                        Block::propose(chain_id, tip, Payload::new(Vec::new(), objects), 0, &society.keys[0]);
                    tip = block.header().block_ref();
                    Verified::new(block, &chain_id, &mut verifier)
                };
                let run: Result<Vec<_>, _> = (0..length).map(next).collect();
                if sender.send(run).is_err() {
                    return;
                }
            }
        });
        for run in runs {
            node.import(&run?)?;
            if (node.state().tip().height / MILESTONE_INTERVAL).is_multiple_of(SPANS_PER_SPARSE_CERTIFICATE) {
                node.endorse(&endorsements(node, &voters)?)?;
            }
        }
        Ok(())
    })
}

fn seal_busy(node: &mut Node, society: &mut Society, blocks: u64) -> Outcome<()> {
    for _ in 0..blocks {
        node.endorse(&endorsements(node, &society.keys[..VOTERS])?)?;
        let objects = society.objects(node.state().tip(), true, OBJECTS);
        node.submit(objects).into_iter().try_for_each(|admitted| admitted.map(drop))?;
        node.open_round(unix_time())?;
        node.seal()?;
    }
    Ok(())
}

fn main() -> Outcome<()> {
    let [_, binary, folder, target, slug, blocks] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("give POTLIGHT DATA EXPORT SLUG BLOCKS".into());
    };
    let (folder, blocks, mut society) = (Path::new(folder), blocks.parse::<u64>()?, Society::new());
    let data = DataDir::open(folder)?;
    data.create_chain(slug, slug, &society.params)?;
    let mut node = data.resume_node(slug, None)?;
    node.catch_up_to(blocks - BUSY_BLOCKS, None);
    import_past(&mut node, &mut society, blocks - BUSY_BLOCKS)?;
    seal_busy(&mut node, &mut society, BUSY_BLOCKS - LIVE_BLOCKS)?;
    drop((node, data));

    let voters_state = folder.join("voter.sqlite");
    fs::copy(folder.join("chains").join(slug).join("state.sqlite"), &voters_state)?;
    fs::File::open(&voters_state)?.sync_all()?;
    let mut replay = StoredState::open(&voters_state, &society.params, None, &mut |_| true)?;
    let hub = live::Hub::start(binary, folder, slug)?;
    let before = hub.times()?;
    hub.drive(&mut society, &mut replay, blocks)?;
    let after = hub.times()?;
    drop(hub);

    let data = DataDir::open(folder)?;
    export(&data, Path::new(target), Some(6.0))?;
    let node = data.resume_node(slug, None)?;
    let ids = serde_json::json!({
        "chain": society.params.chain_id(),
        "rules": society.params.rules_id(),
        "tip": node.state().tip().id,
        "account": society.keys[VOTERS].public(),
        "market": society.markets[50].0,
        "workedMs": after[0] - before[0],
        "certifyingMs": after[1] - before[1],
    });
    Ok(fs::write(Path::new(target).join("chains").join(slug).join("ids.json"), ids.to_string())?)
}
