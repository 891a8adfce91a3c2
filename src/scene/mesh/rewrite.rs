//! A body's `mesh`, written anew with more in it.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use super::Layout;
use super::family::SAME_KNOT;
use crate::model::Patch;
use crate::scene::geometry::AXES;
use crate::scene::limits::MAX_BULK_DEGREE;

/// What to add to a model's mesh.
#[derive(Debug, Clone, Default)]
pub struct Enrichment {
    /// By family: the knots to insert, in its direction.
    pub knots: BTreeMap<usize, Vec<f64>>,
    /// The families that gain a degree.
    pub degrees: Vec<usize>,
    /// The bodies whose contact faces gain one.
    pub faces: Vec<usize>,
}

impl Layout {
    /// Rewrites `mesh`, from which this layout and the `patches` of its body were made.
    pub fn rewrite(&self, patches: &[Patch], more: &Enrichment, mesh: &mut Map<String, Value>) {
        let (mut degrees, mut knots, mut seen) = ([1; 3], Map::new(), Vec::new());
        for (index, patch) in patches.iter().enumerate() {
            for (axis, name) in AXES.iter().enumerate() {
                let family = patch.families[(axis + 2 - self.stacks[index]) % 3];
                let refinement = self.families.along(index, axis);
                degrees[axis] = degrees[axis].max(refinement.degree + usize::from(more.degrees.contains(&family.id)));
                // A family's first axis runs in its direction.
                if !seen.contains(&family.id) {
                    seen.push(family.id);
                    let added = more.knots.get(&family.id).into_iter().flatten();
                    let mut all: Vec<f64> = added.chain(&refinement.inserted).copied().collect();
                    if refinement.two_way {
                        all.extend(all.clone().iter().map(|knot| 1.0 - knot));
                    }
                    all.sort_by(f64::total_cmp);
                    all.dedup_by(|later, earlier| *later - *earlier < 2.0 * SAME_KNOT);
                    knots.insert(
                        if patches.len() == 1 { name.to_string() } else { format!("{index}.{name}") },
                        all.into(),
                    );
                }
            }
        }
        mesh.retain(|key, _| key == "surface_order");
        let degrees = degrees.map(|degree| degree.min(MAX_BULK_DEGREE));
        for order in mesh.get_mut("surface_order").and_then(Value::as_object_mut).into_iter().flat_map(Map::values_mut)
        {
            if let Some(own) = order.get("degree").and_then(Value::as_u64).filter(|_| !more.degrees.is_empty()) {
                order["degree"] = degrees.into_iter().fold(own as usize, usize::max).into();
            }
        }
        if more.faces.contains(&patches[0].body) {
            let order = &mut mesh.entry("surface_order").or_insert(json!({}))["contact"];
            order["elevate"] = (order["elevate"].as_u64().unwrap_or(0) + 1).into();
        }
        mesh.extend([("degree".into(), json!(degrees)), ("knots".into(), knots.into())]);
    }
}
