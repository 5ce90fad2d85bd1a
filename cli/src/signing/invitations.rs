//! `potlight invite` and `potlight accept`.

use std::{
    io::{Read, stdin},
    process::ExitCode,
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, bail, ensure};
use pollster::block_on;
use potlight_crypto::SigningKey;
use potlight_light_client::{
    Pins,
    objects::Object,
    sync::{self, HubAddress},
    views::{InvitationStage, InvitationView, InvitationsAt, TeamOf},
};
use potlight_wallet::{
    format::{plural, trust, visible},
    invitation::{self, Invitation, LEAST_AMOUNT, Link, LinkError},
    key_file::KeyFile,
    keyring::Secret,
    kinds,
    outbox::Delivery,
    session::Review,
};
use serde_json::{Value, json};
use zeroize::Zeroizing;

use super::{Plan, carry_out, obstacle, show, wait};
use crate::{
    client::Synced,
    clock::now_ms,
    keys,
    net::Http,
    output::{self, DECLINED, REFUSED, aside, done, end, note, refused},
};

const MAX_LINK_BYTES: u64 = 16 << 10;

#[derive(clap::Args)]
#[group(id = "invite-flags")]
pub struct InviteArgs {
    /// What each invitation holds, such as "100 trust"; a bare number is mT
    #[arg(long, value_name = "AMOUNT", default_value = "100 trust", value_parser = kinds::mtrust)]
    amount: u64,
    /// How many to make
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=50))]
    count: u8,
    /// Make none, and print the links of this key's invitations that are not used yet
    #[arg(long, conflicts_with_all = ["amount", "count", "dry_run", "wait"])]
    list: bool,
    /// Where the links open the page [default: the hub's address]
    #[arg(long, value_name = "URL", value_parser = HubAddress::parse)]
    page: Option<HubAddress>,
    #[command(flatten)]
    signing: super::Args,
}

impl InviteArgs {
    fn links(&self, synced: &Synced, invitations: Vec<Invitation>) -> anyhow::Result<Vec<Secret>> {
        let team = block_on(synced.session.ask(TeamOf { must_be_fresh: false }))?;
        let page = self.page.as_ref().map_or(&synced.hub.url, |page| &page.url);
        if !invitations.is_empty() {
            warn_if_unfit_for_others(&synced.hub.url, page);
        }
        let link = |invitation| Link::new(invitation, &synced.pin, synced.hub.clone(), &team).to_text(page);
        Ok(invitations.into_iter().map(link).collect())
    }

    /// The reviews, or how the command ends if any of them stands in the way.
    fn reviews(
        &self,
        synced: &Synced,
        key: &SigningKey,
        json: &mut Value,
    ) -> anyhow::Result<Result<Vec<(Invitation, Review)>, ExitCode>> {
        let reviews = block_on(synced.session.review_invitations(key, self.amount, self.count.into()))?;
        let (_, last) = reviews.last().context("there is nothing to sign")?;
        (json["chain"], json["preview"]) = (synced.standing()?.0, last.to_json());
        let total = u128::from(self.amount) * u128::from(self.count);
        if let Some(limit) = self.signing.max_loss.filter(|limit| total > u128::from(*limit)) {
            let text = format!(
                "Nothing was signed: they take {total} mT, which is more than the limit of {limit} mT."
            );
            return Ok(Err(end(DECLINED, json.clone(), text)));
        }
        if last.preview.refusal.is_some() && reviews.len() > 1 {
            note(format_args!("Only {} can be made now.", plural(reviews.len() as u64 - 1, "invitation")));
        }
        Ok(obstacle(&self.signing, last, json).map_or(Ok(reviews), Err))
    }
}

fn warn_if_unfit_for_others(hub: &str, page: &str) {
    let is_blocked_over_https =
        |url| HubAddress::parse(url).is_ok_and(|address| address.check_reachable_from(true).is_err());
    if is_blocked_over_https(page) {
        aside!(
            "Warning: browsers keep no wallet on a page at plain http://, so these links cannot be accepted there. Serve the hub over https."
        );
    } else if hub.starts_with("http://") && !is_blocked_over_https(hub) {
        aside!(
            "Warning: these links name {hub}, which only this machine can reach. For others, give --hub the address that they use."
        );
    }
}

fn print_links(json: &mut Value, links: &[Secret]) {
    json["links"] = links.iter().map(|link| link.as_str()).collect();
    if !output::is_json() {
        for link in links {
            output::say(format_args!("\n{}", link.as_str()));
        }
        output::say("");
    }
}

pub fn invite(args: &InviteArgs) -> anyhow::Result<ExitCode> {
    let signing = &args.signing;
    ensure!(
        signing.unsigned.is_none(),
        "an invitation derives from your secret key, so it cannot be drafted for another machine"
    );
    ensure!(
        args.amount >= LEAST_AMOUNT,
        "--amount: an invitation holds at least 1 trust. A bare number is mT, so write \"{} trust\" if you mean that",
        args.amount.max(1)
    );
    let key = keys::load(&signing.chain.folder.data, &signing.signer)?;
    let mut synced = signing.chain.sync(false)?;
    if args.list {
        return list(args, &synced, &key);
    }
    let mut json = json!({ "kind": "transfers", "is_signed": false, "links": [] });
    let mut reviews = match args.reviews(&synced, &key, &mut json)? {
        Ok(reviews) => reviews,
        Err(code) => return Ok(code),
    };
    let total = trust(u128::from(args.amount) * u128::from(args.count));
    let last = reviews.last().map(|(_, review)| show::review(review)).unwrap_or_default();
    let preview = format!(
        "{}\n{}, for {total} in all. The last is:\n{last}",
        synced.standing()?.1,
        plural(args.count.into(), "invitation")
    );
    note(&preview);
    output::check_written().context("nothing was signed")?;
    if signing.dry_run {
        return Ok(done(json, "Nothing was signed, since this is a dry run."));
    }
    show::check_someone_answers(signing.yes)?;
    if !signing.yes {
        // Other runs need not wait for the answer, and may take nonces meanwhile.
        drop(synced);
        if !show::confirm(&preview, "Sign and send?")? {
            return Ok(end(DECLINED, json, "Nothing was signed."));
        }
        synced = signing.chain.sync(false)?;
        reviews = match args.reviews(&synced, &key, &mut json)? {
            Ok(reviews) => reviews,
            Err(code) => return Ok(code),
        };
    }
    send_all(args, synced, &key, reviews, json)
}

/// Sends up to the first that the hub does not take, and prints the links of those that it has.
fn send_all(
    args: &InviteArgs,
    synced: Synced,
    key: &SigningKey,
    reviews: Vec<(Invitation, Review)>,
    mut json: Value,
) -> anyhow::Result<ExitCode> {
    let (mut taken, mut ids, mut answer) = (Vec::new(), Vec::new(), Delivery::Accepted);
    for (invitation, review) in reviews {
        let object = Object::sign(review.body.clone(), &synced.pin.chain_id, key);
        json["is_signed"] = true.into();
        answer = synced.send(review.entry(&object, now_ms()), None)?;
        if answer != Delivery::Accepted {
            break;
        }
        taken.push(invitation);
        ids.push(object.id());
    }
    json["ids"] = json!(ids);
    print_links(&mut json, &args.links(&synced, taken)?);
    let made = format!("The hub took {}", plural(ids.len() as u64, "invitation"));
    match (answer, ids.last().zip(args.signing.wait)) {
        (Delivery::Refused(reason), _) => {
            Ok(end(REFUSED, json, format!("{made}, and refused the next: {reason}.")))
        }
        (Delivery::Failed(problem), _) => {
            let text = format!("{made}, and then: {problem}. `potlight invite --list` shows which it has.");
            Ok(end(output::FAILED, json, text))
        }
        (Delivery::Accepted, None) => {
            Ok(done(json, format!("{made}. Give each link to one person. It works once it is in a block.")))
        }
        (Delivery::Accepted, Some((last, seconds))) => {
            drop(synced);
            note(format_args!("{made}. Give each link to one person."));
            wait(&args.signing.chain, *last, Instant::now() + Duration::from_secs(seconds.into()), json)
        }
    }
}

fn list(args: &InviteArgs, synced: &Synced, key: &SigningKey) -> anyhow::Result<ExitCode> {
    let all = block_on(synced.session.invitations_by(key))?;
    let is_unused =
        |view: &InvitationView| matches!(view.stage, InvitationStage::Open | InvitationStage::Arriving);
    let unused = Vec::from_iter(
        all.iter().filter(|(_, view)| is_unused(view)).map(|(invitation, _)| invitation.clone()),
    );
    let text = format!(
        "Not used yet: {} of {}. To take one back, run `potlight accept LINK` with this key.",
        unused.len(),
        plural(all.len() as u64, "invitation")
    );
    let mut json = json!({ "chain": synced.standing()?.0 });
    print_links(&mut json, &args.links(synced, unused)?);
    Ok(done(json, text))
}

#[derive(clap::Args)]
#[group(id = "accept-flags")]
pub struct AcceptArgs {
    /// The invitation's link, in quotes; with - it is read from standard input, and stays out of the shell's history
    #[arg(value_name = "LINK")]
    link: String,
    #[command(flatten)]
    signing: super::Args,
}

fn read_link(given: String) -> anyhow::Result<Result<Link, LinkError>> {
    let mut text = Zeroizing::new(given);
    if *text == "-" {
        *text = String::with_capacity(MAX_LINK_BYTES as usize);
        stdin().take(MAX_LINK_BYTES).read_to_string(&mut text).context("cannot read the link")?;
    }
    Ok(Link::parse(&text))
}

pub fn accept(AcceptArgs { link, mut signing }: AcceptArgs) -> anyhow::Result<ExitCode> {
    ensure!(
        signing.unsigned.is_none(),
        "accepting needs no key of yours, so there is nothing to draft; give --as an address"
    );
    let link = match read_link(link)? {
        Ok(link) => link,
        Err(LinkError::CutShort) => {
            return Ok(refused(format!("{} In a shell, put it in quotes.", LinkError::CutShort)));
        }
        Err(error) => return Ok(refused(error)),
    };
    let (own, _) = keys::signer(&signing.chain.folder.data, &signing.signer)?;
    let chain = &mut signing.chain;
    if chain.hub.hub.is_none() {
        (chain.hub.hub, chain.hub.slug) = (Some(link.hub.url.clone()), Some(link.hub.slug.clone()));
    }
    let (http, pins) = (
        Http::default(),
        Pins { chain_id: Some(link.chain_id), rules_id: Some(link.rules_id), checkpoint: link.checkpoint },
    );
    let served = block_on(sync::discover(&http, &chain.hub.choose(&http, &chain.git)?));
    if served.is_ok_and(|served| (served.chain_id, served.rules_id) != (link.chain_id, link.rules_id)) {
        return Ok(refused(LinkError::OtherChain));
    }
    chain.pins.complete_with(pins);
    chain.state = chain.state.or(link.state);

    let (synced, view) = once_paid(&signing, &link)?;
    if let Some(obstacle) = invitation::obstacle(&view, &[own]) {
        return Ok(refused(obstacle));
    }
    let key_file = KeyFile::parse(&*link.invitation.signing_key().seed())?;
    let inviter = view.inviter.map(|inviter| format!("It was made by {}.", visible(&inviter.address())));
    let plan = Plan {
        remark: inviter,
        json: json!({ "inviter": view.inviter, "account": own, "amount": view.amount.to_string() }),
        ..Plan::of(invitation::emptying(&view, own), Some(key_file))
    };
    carry_out(&signing, synced, plan)
}

/// An invitation that was made a moment ago is waited for, since it takes two blocks.
fn once_paid(signing: &super::Args, link: &Link) -> anyhow::Result<(Synced, InvitationView)> {
    let deadline = Instant::now() + Duration::from_secs(signing.wait.unwrap_or(120).into());
    for round in 0.. {
        let synced = signing.chain.sync(false)?;
        let view = block_on(synced.session.ask(InvitationsAt(vec![link.invitation.public()])))?.pop();
        let view = view.context("the chain gives no answer")?;
        // Its payment may have left the pool for a block that came just after the sync.
        let may_come = view.stage == InvitationStage::Arriving
            || (view.stage == InvitationStage::Unfunded && round == 0);
        if !may_come {
            return Ok((synced, view));
        }
        drop(synced);
        if Instant::now() >= deadline {
            break;
        }
        if round == 1 {
            note("This invitation's trust is not in a block yet. Waiting for it…");
        }
        thread::sleep(Duration::from_millis(500));
    }
    bail!("this invitation's trust is still in no block; try again later")
}
