//! Hubs that lack code, or send other code, and proposals whose own objects are unfit.

use pollster::block_on;
use potlight_code::{Object, Oid, OidError, Problem};
use potlight_light_client::stream::ReadError;

use crate::{Hubs, oid, repo};

#[test]
fn every_changed_byte_of_a_commit_a_tree_or_a_blob_is_caught_and_a_witness_supplies_the_real_one() {
    let (_folder, repo) = repo();
    repo.write("folder/file", "one\n").commit("First");
    let (tip, hubs) = (oid(&repo.write("folder/file", "two\n").commit("Second")), Hubs::of(&repo));
    let honest = block_on(hubs.reader(&["hub"]).check(None, tip));
    assert_eq!((honest.is_ok(), hubs.asked.borrow().len(), hubs.objects.len()), (true, 8, 8));
    for (oid, object) in hubs.objects.iter() {
        for at in 0..object.data.len() {
            let mut changed = object.clone();
            changed.data[at] ^= 1;
            hubs.answer("hub", *oid, Ok(changed.to_loose()));
            assert_eq!(block_on(hubs.reader(&["hub"]).check(None, tip)), Err(Problem::OtherCode(*oid)));
        }
        let witnessed = hubs.reader(&["hub", "witness"]);
        assert_eq!(
            (block_on(witnessed.check(None, tip)), witnessed.liars()),
            (honest.clone(), vec!["hub/".into()])
        );
        hubs.instead.take();
    }
}

#[test]
fn missing_code_an_outage_and_other_code_are_told_apart() {
    let (_folder, repo) = repo();
    let (tip, hubs) = (oid(&repo.commit("Empty")), Hubs::of(&repo));
    let loose = hubs.objects[&tip].to_loose();
    let answers = [
        ("lacks", Err(ReadError::Status(404)), Problem::Missing),
        ("front-page", Ok(b"\n<!doctype html>".to_vec()), Problem::Missing),
        ("down", Err(ReadError::Status(503)), Problem::Unreadable("it answered with HTTP status 503".into())),
        ("endless", Ok(vec![0x78; 10 << 20]), Problem::TooLarge),
        ("empty", Ok(Vec::new()), Problem::OtherCode(tip)),
        ("cut", Ok(loose[..loose.len() - 9].to_vec()), Problem::OtherCode(tip)),
        ("longer", Ok([&loose[..], b"x"].concat()), Problem::OtherCode(tip)),
    ];
    for (hub, answer, problem) in answers {
        hubs.answer(hub, tip, answer);
        assert_eq!(block_on(hubs.reader(&[hub]).commit(tip)), Err(problem), "{hub}");
        assert!(block_on(hubs.reader(&[hub, "witness"]).commit(tip)).is_ok());
    }
    assert_eq!(block_on(hubs.reader(&["cut", "lacks"]).commit(tip)), Err(Problem::OtherCode(tip)));
    assert_eq!(
        ("a".repeat(64).parse::<Oid>(), "a".repeat(41).parse::<Oid>()),
        (Err(OidError::Sha256), Err(OidError::NotAnOid))
    );
    assert_eq!(Object::from_loose(&loose, 10), Err(potlight_code::Malformed::TooLarge));
}

#[test]
fn a_proposal_of_unfit_objects_is_not_blamed_on_the_hub() {
    let (_folder, repo) = repo();
    let (blob, tree) = (repo.literally("blob", b"text"), repo.tree_of(&[]));
    let unfit = [
        (blob.clone(), "another kind"),
        (repo.literally("commit", b"no commit"), "well-formed commit"),
        (repo.commit_of(&[("100644", "a", &tree)]), "another kind"),
        (repo.commit_of(&[("40000", "a", &repo.literally("tree", b"no tree"))]), "well-formed folder"),
        (repo.commit_of(&[("100644", "b", &blob), ("100644", "a", &blob)]), "out of order"),
        (
            repo.commit_of(&[("100644", "a", &blob), ("100644", "a.b", &blob), ("40000", "a", &tree)]),
            "a name twice",
        ),
        (repo.commit_of(&[("40000", ".GIT", &tree)]), "git refuses"),
        (repo.commit_of(&[("100644", "..", &blob)]), "git refuses"),
        (repo.commit_of(&[("100644", "a/b", &blob)]), "git refuses"),
        (repo.commit_of(&[("120000", ".gitmodules", &blob)]), "git refuses"),
    ];
    let reader = Hubs::of(&repo).reader(&["hub"]);
    for (tip, cause) in unfit {
        let problem = block_on(reader.check(None, oid(&tip))).unwrap_err();
        assert!(matches!(&problem, Problem::Unusable(_, said) if said.contains(cause)), "{cause}: {problem}");
    }
    assert!(reader.liars().is_empty());
}
