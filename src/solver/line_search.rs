//! How far to go along a Newton correction.
//!
//! The norm of the residual is a poor guide where contact closes, since it jumps with the penalty.
//! The work s(α) = δu·r(u + α δu) is a good one: it vanishes where the energy, if there is one, is least.

use super::system::{Evaluation, System};
use crate::backend::{SLOTS, Slot, Vector};
use crate::error::Result;
use crate::krylov::{add, assign, dot};
use crate::terms::{Balance, Defect, Moment};

/// That of s(0). No evaluation uses it, and its read brings it along.
const FIRST_WORK: Slot = SLOTS - 3;

#[derive(Debug, Clone, Copy)]
pub enum Rule {
    /// Any length will do that inverts nothing and tunnels nowhere. For steps that change the
    /// problem itself, so that residuals before and after do not compare.
    Admissible { halvings: usize },
    /// The full length if the residual falls below `residual`, else one that halves the work.
    Descend { residual: f64 },
}

/// Moves the system's displacement along `correction`, and returns the length and the balance there.
///
/// `base` receives the displacement before the move. `evaluate` is called at each length that is tried.
pub fn search(
    system: &mut System,
    base: Vector,
    correction: Vector,
    rule: Rule,
    evaluate: impl Fn(&mut System) -> Result<Evaluation>,
) -> Result<Result<(f64, Balance), Defect>> {
    assign(&mut *system.backend, base, 1.0, system.displacement);
    let limits = system.policy.line_search;
    system.backend.dot(correction, system.residual, FIRST_WORK);
    let trials = if let Rule::Admissible { halvings } = rule { halvings + 1 } else { limits.max_trials };
    // (α, s) on either side of the root.
    let (mut low, mut high) = ((0.0, 0.0), None);
    let (mut length, mut trial) = (1.0, 0);
    loop {
        trial += 1;
        assign(&mut *system.backend, system.displacement, 1.0, base);
        add(&mut *system.backend, system.displacement, length, correction);
        system.steer(Moment::Trying { length });
        let (evaluation, initial) = (evaluate(system)?, system.backend.scalars(SLOTS)?[FIRST_WORK]);
        low.1 = if trial == 1 { initial } else { low.1 };
        let balance = match (evaluation, rule) {
            (Err(defect), _) if trial == trials => return Ok(Err(defect)),
            (Err(_), _) => {
                length = 0.5 * (low.0 + length);
                continue;
            }
            (Ok(balance), Rule::Descend { residual })
                if initial < 0.0 && (balance.residual >= residual || high.is_some()) =>
            {
                balance
            }
            (Ok(balance), _) => return Ok(Ok((length, balance))),
        };
        let reached = work(system, correction)?;
        if reached < 0.0 {
            low = (length, reached)
        } else {
            high = Some((length, reached))
        }
        match high {
            Some(high) if reached.abs() > limits.accepted_work * initial.abs() && trial < trials => {
                length = low.0
                    + (high.0 - low.0)
                        * (low.1 / (low.1 - high.1)).clamp(limits.secant_margin, 1.0 - limits.secant_margin);
            }
            _ => return Ok(Ok((length, balance))),
        }
    }
}

fn work(system: &mut System, correction: Vector) -> Result<f64> {
    dot(&mut *system.backend, correction, system.residual)
}
