//! What a user does, by the steps that the page and the command line take.

use potlight_crypto::Hash;
use potlight_light_client::objects::{Body, Market, Proposal, Transfer};
use potlight_testkit::public;
use potlight_wallet::{
    outbox::{
        Delivery, Entry, Outbox, Remedy,
        driver::{self, Platform},
    },
    preview::Hazard,
    session::{Intent, Review},
};

use crate::{
    hub::slot,
    tab::Tab,
    world::{Wish, wish_of},
};

pub const USER: usize = 1;
/// These three keys stand for invitations.
const FIRST_INVITATION: usize = 3;

fn payment(wish: usize) -> Intent {
    let transfer =
        Transfer { from: public(USER), to: public(2), amount: 7, nonce: 0, memo: wish.to_string() };
    let mut intent = Intent::exactly(transfer.into());
    intent.takes_next_nonce = true;
    intent
}

fn warns(review: &Review, hazard: Hazard) -> bool {
    review.preview.warnings.iter().any(|warning| warning.hazard == hazard)
}

impl Tab {
    fn new_wish(&self) -> usize {
        let mut wishes = self.world.wishes.borrow_mut();
        wishes.push(Wish::default());
        wishes.len() - 1
    }

    fn change_wish(&self, body: &Body, change: impl FnOnce(&mut Wish)) {
        if let Some(wish) = wish_of(body) {
            change(&mut self.world.wishes.borrow_mut()[wish]);
        }
    }

    /// The nonces that the hub's pool, this device's other entries and, for a draft, its other drafts hold now.
    fn taken_nonces(&self, is_draft: bool) -> Vec<(Hash, u64)> {
        let (hub, outbox) = (self.world.hub.borrow(), self.device.outbox());
        let pending = hub.pool.iter().filter(|_| hub.is_up).map(|object| (object.id(), slot(object.body())));
        let is_open_draft =
            |entry: &Entry| entry.is_draft() && entry.is_still_possible() && !entry.is_replaced;
        let own = outbox
            .entries()
            .iter()
            .filter(|entry| entry.is_in_flight() || (is_draft && is_open_draft(entry)));
        let own = own.map(|entry| (entry.id, entry.transfer_slot()));
        pending
            .chain(own)
            .filter_map(|(id, slot)| Some((id, slot.filter(|(from, _)| *from == public(USER))?.1)))
            .collect()
    }

    async fn review(&self, intent: &Intent) -> Option<Review> {
        let outbox = self.read().await.unwrap();
        let (taken, outages) = (self.taken_nonces(intent.is_draft), self.world.hub.borrow().outages);
        let review = Review::of(self, &outbox, intent).await.unwrap();
        let still_taken = self.taken_nonces(intent.is_draft);
        let nonce = slot(&review.body).map(|(_, nonce)| nonce);
        let is_shared = |taken: &(Hash, u64)| {
            taken.0 != review.id && Some(taken.1) == nonce && still_taken.contains(taken)
        };
        if intent.takes_next_nonce && !review.is_retry && outages == self.world.hub.borrow().outages {
            assert!(!taken.iter().any(is_shared), "a new transfer takes a nonce that is in use");
        }
        review.preview.refusal.is_none().then_some(review)
    }

    fn signed(&self, review: &Review) -> Entry {
        let object = self.seen.borrow().sign(review.body.clone());
        self.world.note(format!(
            "signs {:.6} {:?} for {:?}",
            review.id.to_string(),
            slot(&review.body).map(|slot| slot.1),
            wish_of(&review.body)
        ));
        self.device.allow(review.id);
        self.change_wish(&review.body, |wish| {
            wish.signed.push(review.id);
            wish.is_given_up = false;
            // A script reads no warning, and counts on a second try being the same object.
            wish.is_warned |= warns(review, Hazard::Repeated) && !self.device.is_attended;
        });
        let entry = review.entry(&object, self.world.now());
        if matches!(review.body, Body::Proposal(_)) { entry.with_code() } else { entry }
    }

    /// Whoever signs in spite of the warning chooses this transfer over the others under its nonce.
    fn give_up_rivals(&self, outbox: &Outbox, review: &Review) {
        let is_rival = |entry: &&Entry| {
            warns(review, Hazard::SharedNonce) && entry.transfer_slot() == slot(&review.body)
        };
        for rival in outbox.entries().iter().filter(is_rival) {
            self.change_wish(&rival.body().unwrap(), |wish| wish.is_given_up = true);
        }
    }

    async fn sign(&self, intent: Intent, renews: Option<Hash>) {
        let _turn = self.device.turn.lock().await;
        // The button is gone once another tab has done this.
        if renews.is_some_and(|id| self.device.outbox().get(id).is_none_or(|entry| entry.is_replaced)) {
            return;
        }
        let Some(review) = self.review(&intent).await else { return };
        self.change(|outbox| {
            if let Some(missed) = renews {
                outbox.supersede(missed);
            }
            self.give_up_rivals(outbox, &review);
            if review.body.signer() == public(USER) && outbox.get(review.id).is_none() {
                let awaited = outbox
                    .entries()
                    .iter()
                    .filter(|entry| entry.invited_key().is_some() && entry.is_in_flight());
                self.device
                    .awaiting
                    .borrow_mut()
                    .extend(awaited.map(|acceptance| (review.id, acceptance.id)));
            }
            outbox.add(self.signed(&review));
        })
        .await
        .unwrap();
    }

    /// Accepts an invitation, which someone else may take first.
    pub async fn accept(&self) {
        let from = public(FIRST_INVITATION + self.world.below(3));
        let into = |to| Transfer {
            from,
            to: public(to),
            amount: 1000,
            nonce: 0,
            memo: "Invitation accepted".into(),
        };
        self.sign(Intent::exactly(into(USER).into()), None).await;
        if self.world.below(3) == 0 {
            let rival = self.seen.borrow().sign(Body::from(into(2)));
            self.world.hub.borrow_mut().admit(&rival);
        }
    }

    pub async fn pay(&self) {
        self.sign(payment(self.new_wish()), None).await;
    }

    /// Pays from the command line, and runs the same command again if it has had no answer.
    pub async fn run_command(&self) {
        let wish = self.unfinished.get().unwrap_or_else(|| self.new_wish());
        self.unfinished.set(Some(wish));
        self.advance().await;
        let Some(review) = self.review(&payment(wish)).await else { return };
        if review.sealed.is_some() {
            self.change(|outbox| outbox.acknowledge(review.id)).await.unwrap();
            return self.unfinished.set(None);
        }
        self.change(|outbox| {
            self.give_up_rivals(outbox, &review);
            outbox.add(self.signed(&review).attended());
        })
        .await
        .unwrap();
        if !matches!(driver::send(self, review.id).await.unwrap()[..], [Delivery::Failed(_)]) {
            self.unfinished.set(None);
        }
    }

    pub async fn declare(&self, is_proposal: bool) {
        let (nonce, chain_id, height) = (self.new_wish() as u64, self.seen.borrow().id(), self.tip_height());
        let body: Body = if is_proposal {
            Proposal {
                chain_id,
                author: public(USER),
                git_oid: format!("{nonce:040x}"),
                commitment_id: None,
                reveal_nonce: None,
                closes_at_height: height + 200,
                alpha_mtrust_per_nat: 1,
                initial_probs_ppm: vec![500_000; 2],
                nonce,
            }
            .into()
        } else {
            Market {
                chain_id,
                proposer: public(USER),
                question: format!("Question {nonce}?"),
                outcomes: vec!["yes".into(), "no".into()],
                resolver: public(2),
                alpha_mtrust_per_nat: 1,
                opens_at_height: height + 4,
                closes_at_height: height + 200,
                nonce,
            }
            .into()
        };
        self.sign(Intent::exactly(body), None).await;
    }

    pub async fn write_draft(&self) {
        let _turn = self.device.turn.lock().await;
        let mut intent = payment(self.new_wish());
        intent.is_draft = true;
        let Some(review) = self.review(&intent).await else { return };
        self.change(|outbox| outbox.add(review.reservation(self.world.now()).unwrap())).await.unwrap();
    }

    /// Brings back a draft that was signed elsewhere.
    async fn import(&self, draft: &Entry) {
        let _turn = self.device.turn.lock().await;
        let outbox = self.read().await.unwrap();
        let review = Review::of(self, &outbox, &Intent::exactly(draft.body().unwrap())).await.unwrap();
        self.change(|outbox| outbox.import(self.signed(&review))).await.unwrap();
    }

    /// Does any one thing that the outbox offers.
    pub async fn take_remedy(&self) {
        let outbox = self.read().await.unwrap();
        let Some(entry) = outbox.entries().iter().rev().nth(self.world.below(4)) else { return };
        let (status, body) = (outbox.status(entry, self.tip_height()), entry.body().unwrap());
        if entry.is_draft() {
            return self.import(entry).await;
        }
        let Some(remedy) = status.remedies.get(self.world.below(3)) else { return };
        self.world.note(format!("{:.6} is {}: {remedy:?}", entry.id.to_string(), status.label));
        let is_warned = status.text.contains("Check first");
        match remedy {
            Remedy::Send => {
                self.change_wish(&body, |wish| wish.is_warned |= is_warned);
                for rival in outbox.entries().iter().filter(|rival| {
                    rival.id != entry.id
                        && status.text.contains("would replace")
                        && rival.transfer_slot() == entry.transfer_slot()
                }) {
                    self.change_wish(&rival.body().unwrap(), |wish| wish.is_given_up = true);
                }
                self.device.allow(entry.id);
                self.device.change(|outbox| outbox.release(entry.id));
            }
            Remedy::SignAgain => {
                self.change_wish(&body, |wish| wish.is_warned |= is_warned);
                self.sign(Intent::again(entry).unwrap(), Some(entry.id)).await;
            }
            Remedy::Skip(transfer) => self.sign(Intent::exactly(transfer.clone().into()), None).await,
            Remedy::Replace(cancellation) => {
                // A cancellation is replaced by what it cancelled.
                let first =
                    outbox.entries().iter().find(|other| other.transfer_slot() == entry.transfer_slot());
                let first = first
                    .filter(|first| first.id != entry.id && wish_of(&body).is_none() && !first.is_draft());
                let body = first.and_then(Entry::body).unwrap_or(cancellation.clone().into());
                self.sign(Intent::exactly(body), None).await;
            }
            Remedy::Discard => {
                self.change_wish(&body, |wish| wish.is_given_up = true);
                self.device.change(|outbox| outbox.discard(entry.id));
            }
            _ => {}
        }
    }

    pub fn remove_wallet(&self) {
        for entry in self.device.outbox().entries() {
            self.change_wish(&entry.body().unwrap(), |wish| wish.is_given_up = true);
            self.device.forbidden.borrow_mut().push((entry.id, "after its wallet was removed"));
        }
        self.device.change(|outbox| outbox.forget(public(USER)));
    }

    pub fn restore(&self, backup: &[Entry]) {
        for entry in backup {
            if self.device.outbox().get(entry.id).is_none() {
                self.device.forbidden.borrow_mut().push((entry.id, "unasked after a restore"));
            }
            self.device.change(|outbox| outbox.restore(entry.clone()));
        }
    }

    /// What every program does by itself.
    pub async fn advance(&self) {
        driver::track(self, self).await.unwrap();
        driver::send_due(self).await.unwrap();
        driver::upload_due(self).await.unwrap();
    }
}
