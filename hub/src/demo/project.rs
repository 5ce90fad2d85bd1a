//! The small project that the demo's proposals change: a script that scores forecasts.

use std::collections::{BTreeMap, HashMap};

use potlight_code::{Kind, Object, Oid};

use crate::{HubError, Payer, Repository};

enum Edit {
    Write(&'static str, &'static str),
    Replace(&'static str, &'static str, &'static str),
    Append(&'static str, &'static str),
    Rename(&'static str, &'static str),
    MakeExecutable(&'static str),
}

use Edit::{Append, MakeExecutable, Rename, Replace, Write};

const README: &str = "# Tally\n\nScores a list of forecasts. Each line of its input is a probability and what happened, 1 or 0.\n\n    python3 tally.py < sample.csv\n";
const TALLY: &str = r#"import sys

from scoring.brier import brier


def read(lines):
    for line in lines:
        probability, outcome = line.split(",")
        yield float(probability), int(outcome)


def main():
    forecasts = list(read(sys.stdin))
    print("forecasts:", len(forecasts))
    print("brier:", brier(forecasts))


if __name__ == "__main__":
    main()
"#;
const BRIER: &str = r#"def brier(forecasts):
    """The mean squared error: 0 is perfect, and always saying a half gives 0.25."""
    errors = [(probability - outcome) ** 2 for probability, outcome in forecasts]
    return sum(errors) / len(errors)
"#;
const LOG_SCORE: &str = r#"from math import log


def log_score(forecasts):
    """The mean logarithm of the probability given to what happened, in nats."""
    given = [probability if outcome else 1 - probability for probability, outcome in forecasts]
    return sum(log(probability) for probability in given) / len(given)
"#;
const TEST: &str = "from scoring.brier import brier\n\n\ndef test_a_coin_scores_a_quarter():\n    assert brier([(0.5, 0), (0.5, 1)]) == 0.25\n";

/// Each commit's message and edits. The first is the base, and each builds on the one before.
const HISTORY: &[(&str, &[Edit])] = &[
    (
        "Score forecasts by their squared error",
        &[
            Write("README.md", README),
            Write("tally.py", TALLY),
            Write("scoring/brier.py", BRIER),
            Write("sample.csv", "0.9,1\n0.3,0\n0.6,0\n"),
        ],
    ),
    (
        "Skip blank lines\n\nA file that ends in an empty line stopped the script.",
        &[Replace("tally.py", "    for line in lines:\n", "    for line in filter(str.strip, lines):\n")],
    ),
    (
        "Add the logarithmic score\n\nIt punishes a confident miss far harder than the squared error does.",
        &[
            Write("scoring/log.py", LOG_SCORE),
            Replace("tally.py", "import brier\n", "import brier\nfrom scoring.log import log_score\n"),
            Replace(
                "tally.py",
                "brier(forecasts))\n",
                "brier(forecasts))\n    print(\"log:\", log_score(forecasts))\n",
            ),
        ],
    ),
    (
        "Survive a certainty that was wrong\n\nThe logarithm of zero has no value, so each probability gets a floor.",
        &[
            Replace("scoring/log.py", "import log\n", "import log\n\nFLOOR = 1e-9\n"),
            Replace("scoring/log.py", "log(probability)", "log(max(probability, FLOOR))"),
        ],
    ),
    (
        "Let the script run by itself\n\nIt can then stand in a pipeline like any other command.",
        &[
            Replace("tally.py", "import sys\n", "#!/usr/bin/env python3\nimport sys\n"),
            MakeExecutable("tally.py"),
            Replace("README.md", "python3 tally.py", "./tally.py"),
        ],
    ),
    (
        "Move the sample into a folder\n\nMore examples will follow.",
        &[
            Rename("sample.csv", "examples/weather.csv"),
            Replace("README.md", "sample.csv", "examples/weather.csv"),
        ],
    ),
    (
        "Refuse a probability above one\n\nSomeone who types 70 means percent, and got a meaningless score.",
        &[Replace(
            "tally.py",
            "        yield float",
            "        if not 0 <= float(probability) <= 1:\n            sys.exit(f\"{probability} is not between 0 and 1\")\n        yield float",
        )],
    ),
    (
        "Test the squared error\n\nIts comment promises a figure that nothing checked.",
        &[
            Write("tests/test_brier.py", TEST),
            Append("README.md", "\nRun the tests with `python3 -m pytest`.\n"),
        ],
    ),
    (
        "Say when there is nothing to score\n\nEmpty input ended in a division by zero.",
        &[Replace(
            "tally.py",
            "    print(\"forecasts:\"",
            "    if not forecasts:\n        sys.exit(\"there are no forecasts\")\n    print(\"forecasts:\"",
        )],
    ),
    (
        "Round the scores\n\nSixteen digits suggest a precision that a few forecasts do not have.",
        &[
            Replace("tally.py", "brier(forecasts))", "round(brier(forecasts), 3))"),
            Replace("tally.py", "log_score(forecasts))", "round(log_score(forecasts), 3))"),
        ],
    ),
];

/// By path: the mode and the text.
type Files = BTreeMap<&'static str, (&'static str, String)>;

impl Edit {
    fn apply(&self, files: &mut Files) {
        match *self {
            Write(path, text) => _ = files.insert(path, ("100644", text.into())),
            Replace(path, old, new) => {
                _ = files.entry(path).and_modify(|(_, text)| *text = text.replacen(old, new, 1))
            }
            Append(path, more) => _ = files.entry(path).and_modify(|(_, text)| *text += more),
            Rename(from, to) => _ = files.remove(from).map(|file| files.insert(to, file)),
            MakeExecutable(path) => _ = files.entry(path).and_modify(|(mode, _)| *mode = "100755"),
        }
    }
}

#[derive(Default)]
struct Objects(HashMap<Oid, Object>);

impl Objects {
    fn add(&mut self, kind: Kind, data: Vec<u8>) -> Oid {
        let object = Object { kind, data };
        let oid = object.oid().expect("the project holds no collision attack");
        self.0.insert(oid, object);
        oid
    }

    /// Whole paths sort as git sorts a tree's entries.
    fn tree(&mut self, files: &[(&str, &(&str, String))]) -> Oid {
        let (folder, mut data) =
            (|path: &str| path.split_once('/').map(|(folder, _)| folder.to_owned()), Vec::new());
        for group in
            files.chunk_by(|(one, _), (other, _)| folder(one).is_some() && folder(one) == folder(other))
        {
            let (path, (mode, text)) = group[0];
            let (mode, name, oid) = match folder(path) {
                Some(name) => {
                    let inside =
                        Vec::from_iter(group.iter().map(|(path, file)| (&path[name.len() + 1..], *file)));
                    ("40000", name, self.tree(&inside))
                }
                None => (*mode, path.into(), self.add(Kind::Blob, text.clone().into())),
            };
            data.extend(format!("{mode} {name}\0").bytes().chain(oid.0));
        }
        self.add(Kind::Tree, data)
    }
}

/// Stores the project, dated before `created_at`, and gives the commits that are there to propose.
pub(super) fn store(code: &Repository, created_at: i64) -> Result<Vec<Oid>, HubError> {
    let (mut files, mut objects, mut commits) = (Files::new(), Objects::default(), Vec::<Oid>::new());
    for (number, (message, edits)) in HISTORY.iter().enumerate() {
        edits.iter().for_each(|edit| edit.apply(&mut files));
        let tree = objects.tree(&Vec::from_iter(files.iter().map(|(path, file)| (*path, file))));
        let parent = commits.last().map(|parent| format!("parent {parent}\n")).unwrap_or_default();
        let time = (created_at - 3600 * (HISTORY.len() - number) as i64).max(0);
        let person = format!("Simulated contributor <simulated@demo.invalid> {time} +0000");
        let commit = format!("tree {tree}\n{parent}author {person}\ncommitter {person}\n\n{message}\n");
        commits.push(objects.add(Kind::Commit, commit.into()));
    }
    let mut fetch =
        |oids: &[Oid]| Ok(oids.iter().filter_map(|oid| objects.0.get(oid)).map(Object::to_loose).collect());
    code.copy(commits[commits.len() - 1], Payer::Operator, &mut fetch)
        .map_err(|refusal| HubError::Setup(refusal.to_string()))?;
    code.set_base(commits.remove(0)).map(|()| commits)
}

/// The loose form of a file with a line more. Anything else stays as it is.
pub(super) fn swapped(loose: Vec<u8>) -> Vec<u8> {
    match Object::from_loose(&loose, potlight_code::MAX_FETCHED_BYTES) {
        Ok(Object { kind: Kind::Blob, data }) => {
            Object { kind: Kind::Blob, data: [&data[..], b"# The hub added this line.\n"].concat() }
                .to_loose()
        }
        _ => loose,
    }
}
