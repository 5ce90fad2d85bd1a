//! Packs and bundles.

use std::collections::HashMap;

use potlight_code::{
    Object, Oid,
    bundle::Bundle,
    pack::{Limits, Pack, PackError, PackWriter},
};
use potlight_testkit::git::{HandPack, Repo};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use tempfile::TempDir;

use crate::{objects_of, oid, repo};

type Objects = HashMap<Oid, Object>;

fn unpacked(pack: &[u8], limits: Limits, known: &Objects) -> Result<Objects, PackError> {
    let mut objects = Objects::new();
    let mut take = |oid, object: &Object| Ok(_ = objects.insert(oid, object.clone()));
    Pack::open(pack, limits)?
        .unpack::<PackError>(&mut |oid| Ok(known.get(&oid).cloned()), &mut take)
        .map(|()| objects)
}

fn growing() -> (TempDir, Repo) {
    let (folder, repo) = repo();
    for lines in 1..12 {
        repo.write("file", String::from_iter((0..lines * 50).map(|line| format!("line {line}\n"))))
            .write("empty", "")
            .commit("More");
    }
    (folder, repo)
}

#[test]
fn gits_packs_unpack_to_gits_objects_and_git_reads_ours() {
    let (_folder, repo) = growing();
    let all = objects_of(&repo);
    for flag in ["--delta-base-offset", "--no-delta-base-offset"] {
        let pack = repo.bytes(&format!("pack-objects --quiet --revs --stdout {flag}"), b"HEAD\n");
        assert_eq!(unpacked(&pack, Limits::STRANGER, &Objects::new()).as_ref(), Ok(&all));
    }
    let thin = repo.bytes("pack-objects --quiet --revs --thin --stdout", b"HEAD\n^HEAD~\n");
    assert_eq!(unpacked(&thin, Limits::STRANGER, &all).unwrap().len(), 3);
    assert_eq!(
        unpacked(&thin, Limits::STRANGER, &Objects::new()),
        Err(PackError::Lacks(oid(&repo.git("rev-parse HEAD~:file"))))
    );

    let (mut writer, (_other_folder, other)) = (PackWriter::new(all.len() as u32), crate::repo());
    let start =
        Vec::from_iter(all.values().flat_map(|object| (writer.add(object) > 500).then(|| writer.take())));
    other.bytes("index-pack --stdin --strict", &[start.concat(), writer.finish().unwrap()].concat());
    assert_eq!(objects_of(&other), all);
}

#[test]
fn each_limit_holds_to_the_last_unit() {
    let start = || HandPack::default().blob(1 << 16, &[0; 1 << 16]);
    let chain = |depth| (0..depth).fold(start(), |pack, _| pack.repeat(1 << 16, 1)).finish(None);
    let many = |count| (0..count).fold(HandPack::default(), |pack, _| pack.blob(0, b"")).finish(None);
    let wide = |deltas| {
        (0..deltas)
            .fold(start().repeat(1 << 16, 16), |pack, _| pack.repeat(1 << 20, 15).repeat(15 << 16, 16))
            .finish(None)
    };
    let cases = [
        (chain(50), chain(51), "more deltas upon deltas than the limit of 50"),
        (many(1000), many(1001), "more objects than the limit of 1000"),
        (
            start().repeat(1 << 16, 16).finish(None),
            start().repeat(1 << 16, 17).finish(None),
            "a file or other object is larger",
        ),
        (wide(1), wide(2), "what it unpacks to is larger than the limit of 4 MiB"),
        (many(0), vec![0; (1 << 20) + 1], "the pack is larger than the limit of 1 MiB"),
    ];
    for (within, past, cause) in cases {
        assert!(unpacked(&within, Limits::STRANGER, &Objects::new()).is_ok(), "{cause}");
        let refused = unpacked(&past, Limits::STRANGER, &Objects::new()).map(drop);
        assert!(
            matches!(&refused, Err(PackError::PastLimit(said)) if said.contains(cause)),
            "{cause}: {refused:?}"
        );
    }
}

#[test]
fn a_damaged_pack_is_refused_even_with_a_right_checksum() {
    let blob = |size| HandPack::default().blob(size, b"four");
    for pack in [
        blob(3).finish(None),
        blob(5).finish(None),
        blob(4).finish(Some(2)),
        blob(4).finish(Some(0)),
        blob(4).repeat(4, 1).finish(None),
    ] {
        assert!(matches!(unpacked(&pack, Limits::STRANGER, &Objects::new()), Err(PackError::Unreadable(_))));
    }
    let ((_folder, repo), mut random) = (growing(), StdRng::seed_from_u64(1));
    let (pack, all) = (
        repo.bytes("pack-objects --quiet --revs --stdout --delta-base-offset", b"HEAD\n"),
        objects_of(&repo),
    );
    for _ in 0..300 {
        let mut damaged = pack.clone();
        damaged[random.random_range(0..pack.len())] ^= 1 << random.random_range(0..8);
        assert!(unpacked(&damaged, Limits::STRANGER, &all).is_err());
        assert!(unpacked(&pack[..random.random_range(0..pack.len())], Limits::STRANGER, &all).is_err());
    }
}

#[test]
fn a_bundle_names_its_commit_and_what_is_none_is_explained() {
    let (_folder, repo) = growing();
    repo.git("branch other HEAD~");
    repo.git("tag --annotate --message=Tag tagged");
    let read = |bytes: &[u8]| {
        let bundle = Bundle::parse(bytes)?;
        Ok::<_, PackError>((bundle.tip()?, bundle.commit(bundle.tip()?, Limits::STRANGER)?.subject))
    };
    let bundle = |what: &str| repo.bytes(&format!("bundle create --quiet {what}"), b"");
    for what in ["- HEAD", "- main", "- other..HEAD", "- --all", "--version=3 - other..main"] {
        assert_eq!(read(&bundle(what)), Ok((oid(&repo.git("rev-parse HEAD")), b"More".to_vec())), "{what}");
    }
    let (sha256_folder, whole) = (tempfile::tempdir().unwrap(), bundle("- HEAD"));
    let sha256 = Repo(sha256_folder.path().into());
    sha256.git("init --quiet --object-format=sha256");
    sha256.commit("First");
    let refused = [
        (bundle("- main other"), "several branches"),
        (bundle("- tagged"), "such as a tag"),
        (bundle("- HEAD --filter=blob:none"), "filtered"),
        (sha256.bytes("bundle create --quiet - HEAD", b""), "SHA-256"),
        (repo.pack_everything(), "bare pack"),
        (repo.bytes("format-patch --stdout -1", b""), "a patch"),
        (repo.bytes("archive --format=zip HEAD", b""), "an archive"),
        (repo.bytes("archive --format=tar.gz HEAD", b""), "an archive"),
        (Vec::from_iter(whole.split(|byte| *byte == b'\n')).join(&b"\r\n"[..]), "as if it were text"),
        (whole[..40].to_vec(), "list of commits is damaged"),
        (whole[..whole.len() - 1].to_vec(), "cut short"),
        (Vec::new(), "empty"),
        (b"hello".to_vec(), "no git bundle"),
    ];
    for (bytes, cause) in refused {
        assert!(
            read(&bytes).is_err_and(|error| error.to_string().contains(cause)),
            "{cause}: {:?}",
            read(&bytes)
        );
    }
}
