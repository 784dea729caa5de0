//! Reads a policy. `docs/format.md` has the grammar.

use std::collections::{HashMap, HashSet};

use washledger_events::Invalid;
use washledger_events::text::quoted;
use washledger_log::{LogError, VerifierKey, WitnessKey};

use crate::policy::{Node, Policy, Witness};

/// With these two, the cosignatures of a whole policy fit in one entry of the log.
const WITNESSES: usize = 64;
const KEY_NAME_BYTES: usize = 255;

const FORMS: &str = "a line is `log KEY [URL]`, `witness NAME KEY [URL]`, `group NAME COUNT MEMBER...` or \
                     `quorum NAME`, and a comment needs a line of its own";

#[derive(Default)]
struct Draft<'a> {
    logs: Vec<VerifierKey>,
    public_keys: HashSet<&'a str>,
    witnesses: Vec<Witness>,
    nodes: Vec<Node>,
    /// The place of each name in `nodes`.
    places: HashMap<&'a str, usize>,
    members: HashSet<usize>,
    quorum: Option<usize>,
}

impl Policy {
    /// `text` has LF line ends. An error names the line.
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let mut draft = Draft::default();
        for (number, line) in (1..).zip(text.split('\n')) {
            draft
                .take(line)
                .map_err(|why| Invalid::new(format!("line {number}: {}", why.cause), why.cure))?;
        }
        let Draft { logs, witnesses, nodes, quorum, .. } = draft;
        let lacking =
            || Invalid::new("the policy has no quorum, so it asks for nothing", "add the line `quorum NAME`");
        Ok(Self { logs, witnesses, nodes, quorum: quorum.ok_or_else(lacking)? })
    }
}

impl<'a> Draft<'a> {
    fn take(&mut self, line: &'a str) -> Result<(), Invalid> {
        if line.chars().any(|letter| letter < ' ' && letter != '\t') {
            return Err(Invalid::new("it has a control character", "save the policy as plain text"));
        }
        let words: Vec<&str> = line.split([' ', '\t']).filter(|word| !word.is_empty()).collect();
        match words[..] {
            [] => Ok(()),
            [first, ..] if first.starts_with('#') => Ok(()),
            ["log", key] | ["log", key, _] => self.add_log(key),
            ["witness", name, key] => self.add_witness(name, key, None),
            ["witness", name, key, url] => self.add_witness(name, key, Some(url)),
            ["group", name, count, ref members @ ..] => self.add_group(name, count, members),
            ["quorum", "none"] => Err(Invalid::new(
                "`quorum none` asks for nothing, so any history would pass",
                "name a witness or a group as the quorum",
            )),
            ["quorum", name] => match self.quorum.replace(self.place_of(name)?) {
                Some(_) => {
                    Err(Invalid::new("this is a second quorum", "keep one, and join the two in a group"))
                }
                None => Ok(()),
            },
            _ => Err(Invalid::value(line.trim(), "is not understood", FORMS)),
        }
    }

    fn add_log(&mut self, key: &'a str) -> Result<(), Invalid> {
        self.logs.push(key.parse().map_err(bad_key)?);
        if self.public_keys.insert(key.splitn(3, '+').last().unwrap_or_default()) {
            return Ok(());
        }
        Err(Invalid::new("this log's public key is there already", "take one of the two lines out"))
    }

    fn add_witness(&mut self, name: &'a str, key: &str, url: Option<&str>) -> Result<(), Invalid> {
        let key: WitnessKey = key.parse().map_err(bad_key)?;
        if let Some(twin) = self.witnesses.iter().find(|other| other.key.clashes_with(&key)) {
            let problem = format!("has the key of {}, and would count twice", quoted(&twin.name));
            return Err(Invalid::value(name, &problem, "take one of the two out"));
        }
        if self.witnesses.len() == WITNESSES || key.name().len() > KEY_NAME_BYTES {
            let limits = format!(
                "keep to {WITNESSES} witnesses, whose keys have names of up to {KEY_NAME_BYTES} bytes"
            );
            return Err(Invalid::value(name, "is past a limit", limits));
        }
        self.witnesses.push(Witness { name: name.to_owned(), key, url: url.map(str::to_owned) });
        self.define(name, Node::Witness(self.witnesses.len() - 1))
    }

    fn add_group(&mut self, name: &'a str, count: &str, names: &[&str]) -> Result<(), Invalid> {
        let mut members = Vec::new();
        for member in names {
            let place = self.place_of(member)?;
            if !self.members.insert(place) {
                return Err(Invalid::value(
                    member,
                    "is a member already, and would count twice",
                    "name it once",
                ));
            }
            members.push(place);
        }
        let number = match count {
            "any" => Some(1),
            "all" => Some(members.len()),
            digits => digits.parse().ok().filter(|_| !digits.starts_with('+')),
        };
        let count = number.filter(|number| (1..=members.len()).contains(number)).ok_or_else(|| {
            let problem = format!("is no count for a group of {}", members.len());
            Invalid::value(
                count,
                &problem,
                "write `any`, `all`, or a number from 1 to that of the members after it",
            )
        })?;
        self.define(name, Node::Group { count, members })
    }

    fn define(&mut self, name: &'a str, node: Node) -> Result<(), Invalid> {
        if name == "none" || self.places.insert(name, self.nodes.len()).is_some() {
            return Err(Invalid::value(name, "is taken", "choose another name"));
        }
        self.nodes.push(node);
        Ok(())
    }

    fn place_of(&self, name: &str) -> Result<usize, Invalid> {
        let unknown = || Invalid::value(name, "is no witness or group", "define it on an earlier line");
        self.places.get(name).copied().ok_or_else(unknown)
    }
}

fn bad_key(error: LogError) -> Invalid {
    Invalid::new(error.to_string(), "copy it again, whole")
}
