//! What mortar contact remembers of a converged step.

use std::sync::Arc;

use super::interface::Closed;
use crate::contact::mortar::Quadrature;
use crate::stored::state as stored;

#[derive(Default)]
pub struct Past {
    pub nodes: Vec<Option<Closed>>,
    /// By pass: whether it has ever pressed, and the factor on its augmentation's stiffness.
    pub closed: Vec<bool>,
    pub scales: Vec<f64>,
    /// By pass: its deepest overlap at rest, which only the first step reads.
    pub overlaps: Vec<f64>,
    /// `None` unless the step was solved in this run.
    pub quadrature: Option<Arc<Quadrature>>,
    /// Whether no step is done.
    pub at_rest: bool,
}

impl Past {
    pub fn open(nodes: usize, passes: usize) -> Self {
        let (closed, scales, overlaps) = (vec![false; passes], vec![1.0; passes], vec![0.0; passes]);
        Self { nodes: vec![None; nodes], closed, scales, overlaps, quadrature: None, at_rest: true }
    }

    pub fn stored(&self) -> stored::MortarContact {
        let store = |(node, closed): (u32, &Option<Closed>)| {
            let Closed { area, stretch, gap, pressure, shear, grip, slip, spread } = (*closed)?;
            let (shear, grip, slip) = (shear.into(), grip.into(), slip.into());
            Some(stored::MortarNode { node, area, stretch, gap, pressure, shear, grip, slip, spread })
        };
        let nodes = (0..).zip(&self.nodes).filter_map(store).collect();
        stored::MortarContact { nodes, closed: self.closed.clone(), scales: self.scales.clone() }
    }

    /// `None` unless it fits that many nodes and passes.
    pub fn from_stored(contact: stored::MortarContact, nodes: usize, passes: usize) -> Option<Self> {
        let stored::MortarContact { nodes: stored, closed, scales } = contact;
        let mut past = Self { closed, scales, at_rest: false, ..Self::open(nodes, passes) };
        for stored::MortarNode { node, area, stretch, gap, pressure, shear, grip, slip, spread } in stored {
            let (shear, grip, slip) = (shear.into(), grip.into(), slip.into());
            *past.nodes.get_mut(node as usize)? =
                Some(Closed { area, stretch, gap, pressure, shear, grip, slip, spread });
        }
        (past.closed.len() == passes && past.scales.len() == passes).then_some(past)
    }
}
