//! A Gauss point and its foot on the master: the gap, and Coulomb's law.
//!
//! p = −ε_N g. The trial friction traction is t = ε_T c, with c the chord from the anchor to the
//! foot; beyond μ p it is scaled back. The traction on the slave is p n − t.

use super::search::{Closest, Probe};
use super::{Configuration, Foot, Pass, TILE_POINTS, Target};
use crate::linear::NONE;
use crate::math::Vec3;

/// A point this close adds stiffness, so that bodies which start in touch are held.
pub(super) const TOUCH: f64 = 1e-11;
/// In self-contact, the normals must be more than 120° apart: neighbours never are.
const FACING: f64 = -0.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Grip {
    Frictionless,
    Stick,
    Slip,
}

/// What is remembered of a Gauss point.
#[derive(Debug, Clone, Copy)]
pub struct Memo {
    /// Absent if the point was open or frictionless at the last converged step.
    pub anchor: Foot,
    /// Its gap at the last converged step, or zero if it was open.
    pub gap: f64,
    /// A cell that the point must stay with, or [`NONE`].
    pub lock: u32,
}

impl Memo {
    pub const BLANK: Self = Self { anchor: Foot::ABSENT, gap: 0.0, lock: NONE };
}

/// The Gauss points to pair.
#[derive(Debug, Clone, Default)]
pub struct Query {
    /// Ascending.
    pub tiles: Vec<u32>,
    /// [`TILE_POINTS`] for each of `tiles`, or none if all are blank.
    pub memos: Vec<Memo>,
    /// By contact.
    pub friction: Vec<f64>,
    /// Scales every penalty.
    pub stiffness: f64,
    /// Scales the terms of the tangent that come from turning and stretching the surfaces; 1 is exact.
    pub geometric: f64,
    /// Whether points that pressed at the last converged step stay in contact, even in tension.
    ///
    /// An extrapolated guess can open a gap by its own error. This gives Newton's first correction
    /// the contact and the friction of the last step to work with instead.
    pub clinging: bool,
}

/// The contact law in force for one pass.
#[derive(Debug, Clone, Copy)]
pub struct Law {
    pub penalty: f64,
    pub tangential_penalty: f64,
    pub friction: f64,
    /// As in [`Query`].
    pub geometric: f64,
}

impl Query {
    pub fn law(&self, pass: &Pass) -> Law {
        Law {
            penalty: pass.penalty * self.stiffness,
            tangential_penalty: pass.tangential_penalty * self.stiffness,
            friction: self.friction[pass.contact],
            geometric: self.geometric,
        }
    }
}

/// A Gauss point in contact.
#[derive(Debug, Clone, Copy)]
pub struct Pair {
    pub point: u32,
    pub grip: Grip,
    pub pinned: [bool; 2],
    pub foot: Foot,
    /// The foot itself without friction.
    pub anchor: Foot,
    /// Not positive, unless the point clings.
    pub gap: f64,
    /// The gap that decides between stick and slip: `gap`, or the last converged one if the point clings.
    pub grip_gap: f64,
    pub normal: Vec3,
    /// c = x_m(foot) − x_m(anchor).
    pub chord: Vec3,
    pub area: f64,
}

impl Pair {
    #[inline(always)]
    pub fn pressure(&self, law: &Law) -> f64 {
        -law.penalty * self.gap
    }

    /// |t| / |c|, at the pressure of `gap`.
    #[inline(always)]
    pub fn secant(&self, law: &Law, gap: f64) -> f64 {
        match self.grip {
            Grip::Frictionless => 0.0,
            Grip::Stick => law.tangential_penalty,
            Grip::Slip => -law.friction * law.penalty * gap / self.chord.norm(),
        }
    }

    /// The force on the slave.
    #[inline(always)]
    pub fn force(&self, law: &Law) -> Vec3 {
        (self.normal * self.pressure(law) - self.chord * self.secant(law, self.gap)) * self.area
    }
}

/// The configurations that pairing looks at.
pub struct Configurations<'a> {
    pub now: &'a Configuration,
    /// The last converged one.
    pub before: &'a Configuration,
    pub reference: &'a Configuration,
}

impl Configurations<'_> {
    /// The pairs of the `index`-th tile of `query`. `hint(local, last)` names a leaf to try first, given the last one found.
    pub fn pair_tile(&self, query: &Query, index: usize, hint: impl Fn(usize, usize) -> usize) -> Vec<Pair> {
        let tile = query.tiles[index];
        let (mut pairs, mut leaf) = (Vec::new(), 0);
        for local in self.now.interfaces.tiles[tile as usize].locals() {
            let memo = query.memos.get(index * TILE_POINTS + local).unwrap_or(&Memo::BLANK);
            leaf = hint(local, leaf);
            pairs.extend(self.pair(query, tile * TILE_POINTS as u32 + local as u32, memo, &mut leaf));
        }
        pairs
    }

    #[inline(always)]
    fn pair(&self, query: &Query, point: u32, memo: &Memo, leaf: &mut usize) -> Option<Pair> {
        let interfaces = &*self.now.interfaces;
        let (tile, at, weight) = interfaces.gauss_point(point);
        let pass = &interfaces.passes[tile.pass as usize];
        let slave = self.now.tangents(tile.cell, at);
        let normal = if pass.own { self.now.normal(tile.cell, &slave) } else { Vec3::zeros() };
        let (radius, locked) = match &pass.target {
            Target::Tree(tree) if memo.lock != NONE => {
                (tree.depth, self.now.closest_locked(memo.lock, &slave.position))
            }
            Target::Tree(tree) => (tree.depth, None),
            Target::Analytic { .. } => (f64::INFINITY, None),
        };
        let closest = locked.or_else(|| {
            self.now.closest(pass, &Probe { position: slave.position, normal, facing: FACING, radius }, *leaf)
        })?;
        *leaf = closest.leaf;
        let Closest { foot, gap, pinned, .. } = closest;
        let averted = pass.own && closest.normal.dot(&normal) > 0.5 * FACING;
        let clings = query.clinging && memo.gap < 0.0;
        if (gap > TOUCH && !clings) || gap < -interfaces.depths[foot.cell as usize] || closest.beside || averted {
            return None;
        }
        if pass.own && self.reference.through_material(tile.cell, at, &foot, gap) {
            return None;
        }
        let (gap, grip_gap) = if clings { (gap, memo.gap) } else { (gap.min(0.0), gap.min(0.0)) };
        let measured =
            if interfaces.small_strain[tile.cell as usize] { self.reference.tangents(tile.cell, at) } else { slave };
        let area = weight * measured.area_vector().norm();
        let mut pair = Pair {
            point,
            grip: Grip::Frictionless,
            pinned,
            foot,
            anchor: foot,
            gap,
            grip_gap,
            normal: closest.normal,
            chord: Vec3::zeros(),
            area,
        };
        let law = query.law(pass);
        if law.friction > 0.0 {
            pair.anchor = if memo.anchor.cell == NONE {
                self.last_foot(pass, tile.cell, at, *leaf).unwrap_or(foot)
            } else {
                memo.anchor
            };
            pair.chord = closest.position - self.now.position(&pass.target, &pair.anchor);
            let sticks =
                law.tangential_penalty * (pair.chord.norm() - 0.1 * TOUCH) <= -law.friction * law.penalty * grip_gap;
            pair.grip = if sticks { Grip::Stick } else { Grip::Slip };
        }
        Some(pair)
    }

    /// The projection of a slave point in the last converged configuration, clamped to the master.
    fn last_foot(&self, pass: &Pass, cell: u32, at: [f64; 2], hint: usize) -> Option<Foot> {
        let slave = self.before.tangents(cell, at);
        let probe =
            Probe { position: slave.position, normal: self.before.normal(cell, &slave), facing: FACING, radius: 1e10 };
        let Closest { foot, gap, .. } = self.before.closest(pass, &probe, hint)?;
        (!pass.own || !self.reference.through_material(cell, at, &foot, gap)).then_some(foot)
    }
}
