//! Trees that git's strict check refuses, tags, committed keys, and an environment that names another repository.

use std::{fs, path::Path};

use potlight_testkit::git::Repo;

use super::{Project, said};
use crate::{chmod, command, potlight};

fn import(project: &Project, source: &Path) -> std::process::Command {
    command(&["hub", "import", source.to_str().unwrap(), "-C", project.hub.folder()])
}

#[test]
fn a_hub_stores_a_tree_only_if_a_careful_fetch_takes_it() {
    let project = Project::start("600", 1);
    let work = &project.work;
    let blob = |content: &str| work.literally("blob", content.as_bytes());
    let (file, folder) = (blob("x"), work.git("rev-parse HEAD:src"));
    let module =
        |name: &str, setting: &str| blob(&format!("[submodule \"{name}\"]\n\tpath = lib\n\t{setting}\n"));
    let (long_line, longest_name) = (blob(&"a".repeat(2048)), "n".repeat(4096));
    let too_long = format!("{longest_name}n");
    let fit = [
        ("100664", "group-writable", file.clone()),
        ("100644", "a\\b", file.clone()),
        ("100644", &longest_name, file.clone()),
        ("100644", "notes", long_line.clone()),
        ("100644", ".gitattributes", blob(&"a".repeat(2047))),
        ("120000", ".gitattributes", file.clone()),
        ("100644", ".gitmodules", module("lib", "url = https://example.org/lib.git")),
        ("100644", ".gitmodules", module("lib", "url = ../lib.git")),
        ("100644", ".gitmodules", module("lib", "url = git@example.org:lib.git")),
    ];
    let unfit = [
        ("100644", "a\\.git", file.clone()),
        ("100644", "a\\GIT~1", file.clone()),
        ("100644", &too_long, file.clone()),
        ("40000", ".gitattributes", folder.clone()),
        ("40000", ".gitmodules", folder),
        ("120000", "a\\.gitmodules", file),
        ("100644", ".gitattributes", long_line.clone()),
        ("100644", "GITATT~1", long_line),
        ("100644", ".gitmodules", module("../hooks", "url = ../lib.git")),
        ("100644", ".gitmodules", module("lib", "url = --upload-pack=x")),
        ("100644", ".gitmodules", module("lib", "url = https://example.org/%0a")),
        ("100644", ".gitmodules", module("lib", "url = https:///lib")),
        ("100644", ".gitmodules", module("lib", "update = !rm")),
    ];
    let cases = fit.iter().map(|entry| (entry, true)).chain(unfit.iter().map(|entry| (entry, false)));
    for ((mode, name, oid), is_fit) in cases {
        let tip = work.commit_of(&[(mode, name, oid)]);
        let pack = work.bytes("pack-objects --quiet --revs --stdout", format!("{tip}\n").as_bytes());
        let reply = project.upload(project.propose_blind(0, &tip, 1), &pack);
        assert_eq!(reply.status, if is_fit { 202 } else { 422 }, "{mode} {name:.40}: {}", reply.json());
    }
    let careful = Repo::init(project.scratch.path().join("careful"));
    careful.git(&format!(
        "-c fetch.fsckObjects=true fetch --quiet {} +refs/proposals/*:refs/p/*",
        project.hub.route("git")
    ));
    assert_eq!(careful.git("for-each-ref refs/p").lines().count(), fit.len());
}

#[test]
fn a_bundle_of_an_annotated_tag_is_imported_without_a_temporary_folder() {
    let project = Project::start("600", 1);
    let noise =
        Vec::from_iter((0..200_000_u32).flat_map(|n| potlight_light_client::Hash::of(&[&n.to_le_bytes()]).0));
    let tip = project.work.write("large", noise).commit("Release");
    project.work.git("tag --annotate --message=One v1");
    let bundle = project.scratch.path().join("v1.bundle");
    project.work.git(&format!("bundle create --quiet {} v1", bundle.display()));
    // No file can be made there, and SQLite takes it for a folder that it may write to.
    let imported =
        import(&project, &bundle).envs([("TMPDIR", "/proc"), ("SQLITE_TMPDIR", "/proc")]).output().unwrap();
    assert!(said(&imported).contains(&format!("is now {tip}")), "{}", said(&imported));
    assert!(said(&import(&project, &bundle).args(["--git-oid", "v1"]).output().unwrap()).contains(&tip));
}

#[test]
fn a_committed_data_folder_is_refused_whatever_the_mode_of_its_keys() {
    let project = Project::start("600", 1);
    let data = project.work.0.join("potlight-data");
    assert!(potlight(&["keygen", "--label=owner", "-C", data.to_str().unwrap()]).status.success());
    assert!(
        potlight(&["hub", "init", "--slug=own", "--endow=owner=9", "-C", data.to_str().unwrap()])
            .status
            .success()
    );
    project.work.git("add --force potlight-data/keys");
    project.work.git("commit --quiet --message=Everything");
    chmod("go+r", &data);
    let imported = command(&["hub", "import", "."]).current_dir(&project.work.0).output().unwrap();
    assert!(!imported.status.success() && said(&imported).contains("secret key"), "{}", said(&imported));
}

#[test]
fn clone_and_import_leave_the_repository_of_the_environment_alone() {
    let project = Project::start("600", 1);
    let other = Repo::init(project.scratch.path().join("other"));
    let head = other.write("mine", "1").commit("Mine");
    let environment = [("GIT_DIR", other.0.join(".git")), ("GIT_INDEX_FILE", other.0.join(".git/index"))];
    let target = project.scratch.path().join("new");
    let cloned = command(&["clone", &project.hub.url, target.to_str().unwrap()])
        .envs(environment.clone())
        .output()
        .unwrap();
    assert!(cloned.status.success() && fs::exists(target.join("src/file")).unwrap(), "{}", said(&cloned));
    assert_eq!((other.git("rev-parse HEAD"), other.git("status --porcelain")), (head, String::new()));
    assert!(
        said(&import(&project, &project.work.0).envs(environment).output().unwrap()).contains(&project.base)
    );
}
