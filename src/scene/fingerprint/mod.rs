//! Whether stored results are of this scene.
//!
//! A fingerprint is the scene as written, not a checksum of today's types. The stored scene and the present one
//! are read by the same types before they are compared, so a key that is added later has its default in both.

mod checksums;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Scene, spec};
use crate::stored::Fingerprint;

/// The keys that no result depends on. Any other counts, so a new one needs no entry to be safe.
const INERT: [&str; 3] = ["$schema", "description", "output"];

/// What stored results are wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To go on from them, which allows other `solver` settings and stages added at the end.
    Resume,
    /// To stand for a whole run of the scene.
    Reuse,
}

impl Scene {
    /// The scene as written, with the checksum of each geometry file's numbers in place of its path.
    pub(crate) fn fingerprint(&self) -> Value {
        let mut written = self.written.clone();
        for ((name, body), checksum) in self.spec.bodies.iter().zip(&self.plan.imports) {
            if body.geometry.file.is_some() {
                written["bodies"][name]["geometry"]["file"] = format!("crc32 {checksum:08x}").into();
            }
        }
        if let Some(keys) = written.as_object_mut() {
            keys.retain(|key, _| !INERT.contains(&key.as_str()));
        }
        written
    }

    /// Each part that is not as it was in `stored`, such as "body `cube` differs".
    pub(crate) fn changes_since(&self, stored: &Fingerprint, purpose: Purpose) -> Vec<String> {
        changes::<spec::Settled>(stored, &self.fingerprint(), &self.plan.imports, purpose)
    }
}

/// `T` is the type of a scene, and `imports` has each body's checksum of its geometry file.
fn changes<T: Serialize + DeserializeOwned>(
    stored: &Fingerprint,
    now: &Value,
    imports: &[u32],
    purpose: Purpose,
) -> Vec<String> {
    // A checksum vouches only for the keys that it knew, so the others are then held against their defaults.
    let before = match stored {
        Fingerprint::Written(scene) => scene.clone(),
        Fingerprint::Parts(old) => {
            let changes = differences(old, &checksums::parts(now, imports), purpose);
            if !changes.is_empty() {
                return changes;
            }
            checksums::covered(now, old.iter().filter(|(name, _)| is_stage(name)).count())
        }
        Fingerprint::Whole(old) if *old == checksums::whole(now, imports) => checksums::covered(now, usize::MAX),
        Fingerprint::Whole(_) => return vec!["its checksum differs".into()],
    };
    // Another format has other defaults throughout, and that is the one change worth naming.
    let [old, new] = [&before, now].map(|scene| scene["format"].as_u64().unwrap_or(1));
    if old != new {
        return vec![format!("`format` was {old} and is {new}")];
    }
    match (parts::<T>(&before, purpose), parts::<T>(now, purpose)) {
        (Ok(old), Ok(new)) => differences(&old, &new, purpose),
        (Err(error), _) | (_, Err(error)) => {
            vec![format!("the stored one is damaged, or needs a newer osculate ({error})")]
        }
    }
}

/// Each part's name and its content, defaults included. A part's position counts, since it decides the numbering.
fn parts<T: Serialize + DeserializeOwned>(
    scene: &Value,
    purpose: Purpose,
) -> serde_json::Result<Vec<(String, String)>> {
    let scene = serde_json::to_value(T::deserialize(scene)?)?;
    let mut parts = Vec::new();
    for (key, value) in scene.as_object().into_iter().flatten() {
        let kind = checksums::NAMED.iter().find(|named| named.0 == key).map(|named| named.1);
        match (key.as_str(), kind, value) {
            ("solver", ..) if purpose == Purpose::Resume => {}
            ("stages", _, Value::Array(stages)) => {
                parts.extend((1..).zip(stages).map(|(number, stage)| (format!("stage {number}"), stage.to_string())));
            }
            (_, Some(kind), Value::Object(members)) => {
                let members = members.iter().enumerate();
                parts.extend(
                    members.map(|(index, (name, part))| (format!("{kind} `{name}`"), format!("{index} {part}"))),
                );
            }
            _ => parts.push((format!("`{key}`"), value.to_string())),
        }
    }
    Ok(parts)
}

fn differences<T: PartialEq>(old: &[(String, T)], new: &[(String, T)], purpose: Purpose) -> Vec<String> {
    let altered = old.iter().filter_map(|(name, content)| match new.iter().find(|part| part.0 == *name) {
        Some((_, now)) => (now != content).then(|| format!("{name} differs")),
        None => Some(format!("{name} is gone")),
    });
    let may_join = |name: &str| purpose == Purpose::Resume && is_stage(name);
    let added = new.iter().filter(|(name, _)| !may_join(name) && old.iter().all(|part| part.0 != *name));
    altered.chain(added.map(|(name, _)| format!("{name} is new"))).collect()
}

fn is_stage(part: &str) -> bool {
    part.starts_with("stage ")
}

#[cfg(test)]
mod tests {
    use indexmap::IndexMap;
    use serde::Deserialize;
    use serde_json::json;

    use super::*;

    /// A scene as a later version might read it: with new keys, and the old ones in another order.
    #[derive(Serialize, Deserialize)]
    struct Later {
        #[serde(default)]
        ties: IndexMap<String, Value>,
        stages: Vec<Value>,
        contacts: IndexMap<String, LaterContact>,
    }

    #[derive(Serialize, Deserialize)]
    struct LaterContact {
        #[serde(default = "yes")]
        separation: bool,
        interference: Option<f64>,
        friction: f64,
        slave: String,
    }

    fn yes() -> bool {
        true
    }

    #[test]
    fn a_new_key_is_a_change_only_away_from_its_default() {
        let scene = json!({"format": 1, "contacts": {"c": {"slave": "a.w0", "friction": 0.5}}, "stages": [{}]});
        for stored in [
            Fingerprint::Written(scene.clone()),
            Fingerprint::Parts(checksums::parts(&scene, &[])),
            Fingerprint::Whole(checksums::whole(&scene, &[])),
        ] {
            let after = |edit: fn(&mut Value)| {
                let mut now = scene.clone();
                edit(&mut now);
                changes::<Later>(&stored, &now, &[], Purpose::Resume).join(", ")
            };
            assert_eq!(after(|_| ()), "");
            assert_eq!(after(|now| now["contacts"]["c"]["separation"] = true.into()), "");
            assert_eq!(after(|now| now["ties"] = json!({})), "");
            assert_eq!(after(|now| now["contacts"]["c"]["separation"] = false.into()), "contact `c` differs");
            assert_eq!(after(|now| now["contacts"]["c"]["interference"] = 0.1.into()), "contact `c` differs");
            assert_eq!(after(|now| now["ties"] = json!({"bond": {}})), "`ties` differs");
            assert_eq!(after(|now| now["stages"][0]["duration"] = 1.into()), "stage 1 differs");
            assert_eq!(after(|now| now["format"] = 2.into()), "`format` was 1 and is 2");
            if !matches!(stored, Fingerprint::Whole(_)) {
                assert_eq!(after(|now| now["stages"] = json!([{}, {"duration": 1}])), "");
            }
        }
    }

    #[test]
    fn only_added_stages_are_no_change() {
        let parts = |parts: &[(&str, u32)]| parts.iter().map(|&(name, sum)| (name.to_owned(), sum)).collect::<Vec<_>>();
        let old = parts(&[("a", 1), ("b", 2), ("stage 1", 3)]);
        let against = |new: &[(&str, u32)]| differences(&old, &parts(new), Purpose::Resume);
        assert!(against(&[("a", 1), ("b", 2), ("stage 1", 3), ("stage 2", 4)]).is_empty());
        assert_eq!(against(&[("a", 9), ("c", 2), ("stage 1", 3)]), ["a differs", "b is gone", "c is new"]);
        assert_eq!(against(&[("a", 1), ("b", 2)]), ["stage 1 is gone"]);
    }
}
