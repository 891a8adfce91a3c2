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
    /// Sets `pairs` to those of the `index`-th tile of `query`. `hint` is a leaf near it, or 0.
    pub fn pair_tile(&self, query: &Query, index: usize, hint: usize, pairs: &mut Vec<Pair>) {
        let (interfaces, first) = (&*self.now.interfaces, query.tiles[index] * TILE_POINTS as u32);
        let (tile, pass) = (interfaces.gauss_point(first).0, interfaces.pass_of(first));
        let (mut points, mut places) = (Vec::with_capacity(TILE_POINTS), Vec::with_capacity(TILE_POINTS));
        tile.locals().for_each(|local| points.push(first + local as u32));
        places.extend(points.iter().map(|&point| interfaces.gauss_point(point).1));
        let samples = self.now.sample(tile.cell, &places);
        let at_rest = interfaces.small_strain[tile.cell as usize].then(|| self.reference.sample(tile.cell, &places));
        let measured = at_rest.as_ref().unwrap_or(&samples);
        let radius = if let Target::Tree(tree) = &pass.target { tree.depth } else { f64::INFINITY };
        let probe = |&(position, area): &(Vec3, Vec3)| {
            let normal = if pass.own { self.now.outward(tile.cell, &area) } else { Vec3::zeros() };
            Probe { position, normal, facing: FACING, radius }
        };
        let probes: Vec<Probe> = samples.iter().map(probe).collect();
        pairs.clear();
        self.now.closest_to_each(pass, &probes, hint, |local, mut closest| {
            let (point, probe) = (points[local], &probes[local]);
            let memo = query.memos.get(index * TILE_POINTS + (point - first) as usize).unwrap_or(&Memo::BLANK);
            if memo.lock != NONE && matches!(pass.target, Target::Tree(_)) {
                closest = self.now.closest_locked(memo.lock, &probe.position).or(closest);
            }
            if let Some(closest) = &closest
                && let Some(pair) = self.pair(query, point, memo, closest, &probe.normal, &measured[local].1)
            {
                pairs.push(pair);
            }
        });
    }

    /// `normal` is the slave's in self-contact, and `measured` its τ₁ × τ₂ where its area counts.
    #[inline(always)]
    fn pair(
        &self,
        query: &Query,
        point: u32,
        memo: &Memo,
        closest: &Closest,
        normal: &Vec3,
        measured: &Vec3,
    ) -> Option<Pair> {
        let interfaces = &*self.now.interfaces;
        let (tile, at, weight) = interfaces.gauss_point(point);
        let pass = &interfaces.passes[tile.pass as usize];
        let Closest { foot, gap, pinned, leaf, .. } = *closest;
        let averted = pass.own && closest.normal.dot(normal) > 0.5 * FACING;
        let clings = query.clinging && memo.gap < 0.0;
        if (gap > TOUCH && !clings) || gap < -interfaces.depths[foot.cell as usize] || closest.beside || averted {
            return None;
        }
        if pass.own && self.reference.through_material(tile.cell, at, &foot, gap) {
            return None;
        }
        let (gap, grip_gap) = if clings { (gap, memo.gap) } else { (gap.min(0.0), gap.min(0.0)) };
        let area = weight * measured.norm();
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
                self.last_foot(pass, tile.cell, at, leaf).unwrap_or(foot)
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
