//! On random chains, what an account is shown adds up to its balance, and is never worse than its preview said.

use std::collections::BTreeMap;

use pollster::block_on;
use potlight_crypto::{Hash, PublicKey};
use potlight_light_client::{
    objects::Body,
    state::{Cause, Score, Subject, Topic},
    views::{Cursor, Ledger, ResultsOf},
};
use potlight_testkit::{Chain, Rig, public, random_params};
use potlight_wallet::session::Session;

/// The worst case of each account's last forecast on each question, as its review showed it.
type Shown = BTreeMap<(PublicKey, Hash), i128>;

fn reviewed_chain(seed: u64) -> (Chain, Session, Shown) {
    let mut chain = Chain::new(&random_params(seed));
    let Rig { hubs, pin, client, .. } = Rig::new(&chain, 1);
    let (session, mut shown) = (Session::new(&pin, client, Vec::new()), Shown::new());
    block_on(session.client.poll()).unwrap();
    for _ in 0..40 {
        let review = |body| block_on(session.review(body)).unwrap();
        let reviews = Vec::from_iter(chain.attempts(seed).into_iter().map(review));
        for placed in chain.push_random(seed).forecasts {
            let is_placed = |body: &Body, id| {
                let is_declared = id == placed.question;
                body.signer() == placed.voter
                    && body.probs_ppm() == Some(&placed.forecast.probs_ppm[..])
                    && (is_declared || chain.state.question_of(body).is_none_or(|id| id == placed.question))
            };
            let review = reviews.iter().find(|review| is_placed(&review.body, review.id));
            match review.and_then(|review| review.preview.worst_case) {
                Some(worst) => shown.insert((placed.voter, placed.question), worst),
                None => shown.remove(&(placed.voter, placed.question)),
            };
        }
        hubs.serve(0, &chain);
        block_on(session.client.poll()).unwrap();
    }
    (chain, session, shown)
}

#[test]
fn results_and_transfers_add_up_to_the_balance_and_none_is_below_its_worst_case() {
    let (mut compared, mut staked) = (0, 0);
    for seed in 0..24 {
        let (chain, session, shown) = reviewed_chain(seed);
        for account in (0..7).map(public) {
            let ledger =
                block_on(session.ask(Ledger { account, cursor: Cursor::FIRST, rows: 1000 })).unwrap();
            let results = block_on(session.ask(ResultsOf(account))).unwrap();
            // Only the latest twenty results are listed.
            let is_left_out =
                |id: &Hash| results.len() == 20 && results.iter().all(|result| result.card.id != *id);
            let is_outside_results = |cause: &Cause| match cause {
                Cause::Staked(id) => is_left_out(id) || chain.state.questions().any(|(open, _)| open == id),
                Cause::StakeReturned(id)
                | Cause::Bonus(id)
                | Cause::Scored(Score { topic: Topic::Question(id), .. }) => is_left_out(id),
                _ => true,
            };
            let others = ledger.rows.iter().filter(|row| is_outside_results(&row.entry.cause));
            let changes =
                others.map(|row| row.entry.change()).chain(results.iter().map(|result| result.change));
            assert_eq!(changes.sum::<i128>(), i128::from(chain.state.trust(&account)), "seed {seed}");
            for result in results {
                let Some(worst) = shown.get(&(account, result.card.id)) else { continue };
                assert!(result.change >= *worst, "seed {seed}: {result:?} is below {worst}");
                compared += 1;
                let subject = &result.card.question.subject;
                staked += usize::from(matches!(subject, Subject::Nomination(own) if own.proposer == account));
            }
        }
    }
    assert!(compared > 200 && staked > 10, "only {compared} results were compared, {staked} with a stake");
}
