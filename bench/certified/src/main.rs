//! Writes a certified hub folder and its static export: `potlight-bench-certified DATA EXPORT SLUG BLOCKS`.
//!
//! The last 2,000 blocks are sealed as a live hub seals them, with 8 objects each, and what certifying costs there is
//! measured. The blocks before them are sparse, and imported. `ids.json` in the export has the pins and that cost.

mod society;

use std::{
    env,
    error::Error,
    fs,
    path::Path,
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use potlight_crypto::{BatchVerifier, SigningKey};
use potlight_hub::{DataDir, Node, export, unix_time};
use potlight_light_client::{
    Block, BlockRef, Payload, Verified,
    certified::{Endorsement, MILESTONE_INTERVAL, Statement},
};
use society::{Society, VOTERS};

const LIVE_BLOCKS: u64 = 2000;
const LIVE_OBJECTS: usize = 8;
const BLOCKS_PER_SPARSE_VOTE: u64 = 16;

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
                let length = MILESTONE_INTERVAL.min(blocks - tip.height);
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
            node.endorse(&endorsements(node, &voters)?)?;
        }
        Ok(())
    })
}

/// Gives the time that the hub has worked: checking signatures, admitting, proposing, sealing and certifying.
fn seal_live(node: &mut Node, society: &mut Society) -> Outcome<Duration> {
    let (mut worked, chain_id) = (Duration::ZERO, society.params.chain_id());
    for _ in 0..LIVE_BLOCKS {
        let objects = society.objects(node.state().tip(), true, LIVE_OBJECTS);
        let (endorsements, started) = (endorsements(node, &society.keys[..VOTERS])?, Instant::now());
        for endorsement in endorsements {
            endorsement.verify()?;
            node.endorse(&[endorsement])?;
        }
        for object in objects {
            object.verify(&chain_id)?;
            node.submit(vec![object]).into_iter().try_for_each(|admitted| admitted.map(drop))?;
        }
        node.open_round(unix_time())?;
        node.seal()?;
        worked += started.elapsed();
    }
    Ok(worked)
}

fn main() -> Outcome<()> {
    let [_, data, target, slug, blocks] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("give DATA EXPORT SLUG BLOCKS".into());
    };
    let (data, blocks, mut society) =
        (DataDir::open(Path::new(data))?, blocks.parse::<u64>()?, Society::new());
    data.create_chain(slug, slug, &society.params)?;
    let mut node = data.resume_node(slug, None)?;
    node.catch_up_to(blocks - LIVE_BLOCKS, None);
    import_past(&mut node, &mut society, blocks - LIVE_BLOCKS)?;
    // As after any restart, old ids are then looked up on disk.
    drop(node);
    let mut node = data.resume_node(slug, None)?;
    let before = node.certifying_time();
    let worked = seal_live(&mut node, &mut society)?;

    export(&data, Path::new(target), Some(6.0))?;
    let ids = serde_json::json!({
        "chain": society.params.chain_id(),
        "rules": society.params.rules_id(),
        "tip": node.state().tip().id,
        "account": society.keys[VOTERS].public(),
        "market": society.markets[50].0,
        "workedMs": worked.as_millis(),
        "certifyingMs": (node.certifying_time() - before).as_millis(),
    });
    Ok(fs::write(Path::new(target).join("chains").join(slug).join("ids.json"), ids.to_string())?)
}
