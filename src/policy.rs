//! Every threshold that steers Newton's method, the stepping and the linear solver, with its reason.
//!
//! `benches/aids` switches each [`Aid`] off in turn, and `docs/method.md` gives what it gains.

use crate::error::{Error, Result};

macro_rules! aids {
    ($($(#[$doc:meta])* $aid:ident: $name:literal,)*) => {
        /// A device that shortens the way to a converged step.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Aid { $($(#[$doc])* $aid,)* }

        const AIDS: &[(Aid, &str)] = &[$((Aid::$aid, $name),)*];
    };
}

aids! {
    /// A sub-step starts from the straight line through the last two.
    Extrapolation: "extrapolation",
    /// That line bends, as far as a parabola would have helped last time.
    Parabola: "parabola",
    /// The first step starts from the same step on a coarser mesh.
    Sketch: "sketch",
    /// A body that touches nothing is carried along with its supports.
    Carrying: "carrying",
    /// If the guess opens much of the contact, its points stay closed for one iteration.
    Clinging: "clinging",
    /// The tangent's terms that grow with the pressure fade in as the residual falls.
    Fading: "fading",
    /// A contact that closes over many elements starts with a soft penalty.
    SoftStart: "soft-start",
    /// That penalty is softened further if a thin body bends away from it.
    Bending: "bending",
    /// The length of a correction is that at which it does no work.
    LineSearch: "line-search",
    /// A loose body's springs follow its unbalanced force, as a trust region.
    Travel: "travel",
    /// Those springs weaken where only a still softer part resists.
    Slackening: "slackening",
    /// A rigid motion that nothing resists and nothing loads is held still.
    Pins: "pins",
    /// A Gauss point that cycles between cells stays with one.
    Locks: "locks",
    /// Mortar's augmentation is softened while its gaps stand for far more than its multipliers.
    Trust: "trust",
    /// It is stiffened where the multipliers converge slowly,
    Stiffening: "stiffening",
    /// and softened after a failed sub-step.
    Easing: "easing",
    /// The slope of a slipping node leans towards the last solve's shear.
    Leaning: "leaning",
    /// Mortar's augmentation stays above what a pressure far beyond Young's modulus takes from a face's stability.
    Bracing: "bracing",
    /// A very thin body takes full steps, with the stress in its tangent that the last one predicted.
    Prediction: "prediction",
    /// The bulk matrix is kept once the residual is small.
    BulkReuse: "bulk-reuse",
    /// So is the whole tangent, while the residual falls fast.
    Chord: "chord",
    /// A solve that a very stiff penalty drags out goes on with a longer smoother.
    LongSmoothing: "long-smoothing",
    /// The tolerance of the linear solves follows Newton's progress.
    Forcing: "forcing",
    /// An easy sub-step lets the next one double.
    Regrowth: "regrowth",
}

macro_rules! thresholds {
    ($($(#[$about:meta])* $part:ident: $Part:ident { $($(#[$doc:meta])* $name:ident: $kind:ty = $value:expr,)* })*) => {
        #[derive(Debug, Clone, Copy, Default)]
        pub struct Policy {
            /// A bit for each aid that is switched off.
            without: u32,
            $(pub $part: $Part,)*
        }

        $(
            $(#[$about])*
            #[derive(Debug, Clone, Copy)]
            pub struct $Part { $($(#[$doc])* pub $name: $kind,)* }

            impl Default for $Part {
                fn default() -> Self {
                    Self { $($name: $value,)* }
                }
            }
        )*
    };
}

thresholds! {
    stepping: Stepping {
        /// A sub-step that takes at most this many iterations is easy.
        easy_iterations: usize = 7,
        /// Convergence is judged against at least this share of the largest forces so far.
        unloaded: f64 = 0.01,
        /// Friction sees only the ends of a sub-step, so none turns a support further than this, in radians.
        max_turn: f64 = 0.8,
    }

    /// The coarser mesh on which the first step is solved first.
    sketch: Sketch {
        /// A smaller model has too few elements to spare half of them,
        least_dofs: usize = 900,
        /// and a sketch with more than this share of its DOFs costs what it saves.
        largest_share: f64 = 0.33,
        /// The error of its mesh is far above this.
        tolerance: f64 = 1e-2,
        /// One that needs more cut-backs is given up.
        cutbacks: usize = 4,
        /// With fewer DOFs it is solved on the CPU before a device could be set up.
        least_on_device: usize = 100_000,
    }

    /// Errors of friction's path are relative to the force that friction can carry.
    accuracy: Accuracy {
        /// Twice the size has four times the error, so a sub-step doubles below this share of the tolerance.
        room_to_grow: f64 = 0.2,
        /// An error that a shorter sub-step leaves above this share of itself does not come from the size.
        jump: f64 = 0.75,
        /// A thousand sub-steps to a step follow any smooth path.
        max_refinements: u32 = 10,
        /// Without error control, an error above this draws a warning.
        poor: f64 = 0.01,
    }

    /// Errors of a time step are relative to the energy that is in motion.
    dynamics: Dynamics {
        /// The defaults of `step_tolerance`, at which a period takes 50 steps, and of `dissipation`.
        tolerance: f64 = 2e-3,
        dissipation: f64 = 0.3,
        /// No error shortens a step below this many transit times of the mesh, times the root of the tolerance: the
        /// velocity of a point that strikes has a jump at any step.
        shortest: f64 = 5.0,
        /// The error dips twice in each period, and a change of step costs accuracy, so each step keeps this share of the last.
        fading: f64 = 0.9,
        /// Friction and contact jump at a launch, which costs its step an order.
        first_halvings: u32 = 3,
        /// Nothing halves a requested step more often than this.
        most_halvings: u32 = 48,
        /// The energy in motion counts as at least this share of the strain energy, and as this much.
        least_share: f64 = 1e-4,
        least_energy: f64 = 1e-24,
        /// The forces that act count as at least this share of those that would stop the bodies in one step.
        stopping: f64 = 1e-4,
        /// The energy may stand this share of its peak above its lowest, less the work done since,
        surplus: f64 = 4e-4,
        /// or else the step is damped more, up to this often and then in full, and at worst halved this often.
        dampings: i32 = 4,
        damped_halvings: u32 = 2,
        /// So many times that surplus draws a warning.
        doubtful: f64 = 2.5,
    }

    /// The search for natural frequencies.
    modes: Modes {
        /// The shift for free bodies, in E / (ρ size²): far above the rounding of the tangent, and below most modes.
        shift: f64 = 1e-3,
        /// An eigenvalue below this share of it is that of a rigid motion.
        rigid: f64 = 1e-4,
        /// The relative residual of a mode, whose square bounds the error of its eigenvalue, and that of each solve.
        settled: f64 = 1e-4,
        solved: f64 = 1e-6,
        most_rounds: usize = 40,
        /// An exact contact is held by springs of this many E / h.
        clamping: f64 = 2e3,
    }

    /// What draws a warning. Each stands for an error of a few percent in forces or pressures.
    doubts: Doubts {
        /// A penetration, in sizes of an element.
        depth: f64 = 0.1,
        /// The mean penetration, as a share of the motion that presses the bodies together.
        depth_share: f64 = 0.03,
        /// The same share for the overlap between mortar's nodes, which the gaps beside it partly make up for.
        overlap_share: f64 = 0.05,
        /// A penetration below this, in sizes of the model, is that of an unloaded contact.
        unloaded_depth: f64 = 1e-10,
        /// The difference of the forces of two half passes, as a share of them.
        imbalance: f64 = 0.02,
        /// The distance between Gauss points, in elements of the master.
        spacing: f64 = 0.3,
        /// The least number of Gauss points that carry a contact's force.
        points: f64 = 4.5,
        /// The share of a small-strain body's energy that the squares of its rotations would change,
        turned_energy: f64 = 0.02,
        /// and their root mean square, in radians.
        turn: f64 = 0.15,
        /// A strain below this is the error of the solution.
        unloaded_strain: f64 = 1e-7,
    }

    /// Residuals are relative to the forces that act.
    newton: Newton {
        /// A correction below this part of the displacement is round-off: no iteration can do better.
        round_off: f64 = 1e-12,
        /// Even so, the residual must be below this,
        round_off_residual: f64 = 1e-4,
        /// or, where hardly any force acts, below this times the largest modulus at each point.
        noise: f64 = 1e-13,
        /// Above this residual the pressures are far too high, and would make the tangent indefinite.
        far_from_balance: f64 = 0.33,
        /// Below this residual the bulk matrix changes by less than the linear solve's error.
        bulk_settled: f64 = 1e-3,
        /// A tangent that was taken below this residual, and has left less than this share of it, serves again.
        chord_within: f64 = 1e-3,
        chord_contraction: f64 = 0.03,
        /// That may take one more iteration, which is worth it only where this share of the points is in contact.
        chord_contact: f64 = 0.03,
        }

    /// The tolerance of a linear solve, after Eisenstat and Walker.
    forcing: Forcing {
        /// In a sub-step's first solve, which carries the whole increment.
        first: f64 = 1e-3,
        /// The same where a guess has carried most of it.
        first_after_guess: f64 = 1e-2,
        /// Later ones are this times the square of the last contraction,
        gain: f64 = 0.1,
        /// or this where the bodies are linear and have no pressure field to magnify what a solve leaves,
        linear_gain: f64 = 0.9,
        /// within this range.
        range: [f64; 2] = [1e-5, 2e-2],
        /// No solve goes below this share of the residual that ends the iteration.
        enough: f64 = 0.3,
        /// A solve that gets this far gives a direction of descent.
        usable: f64 = 0.1,
    }

    line_search: LineSearch {
        max_trials: usize = 8,
        /// A length will do at which the work has fallen to this share.
        accepted_work: f64 = 0.5,
        /// The work bends sharply where contact closes, so the secant keeps this far from the ends.
        secant_margin: f64 = 0.2,
        /// A support's motion that needs more halvings than this is better cut back.
        halvings_of_motion: usize = 1,
        /// The same for any other correction that changes the problem.
        halvings: usize = 6,
    }

    contact: Contact {
        /// From this iteration on, points that cycle between cells are locked.
        first_locking: usize = 3,
        /// A lock that changes its point's force by less than this share does no harm.
        same_force: f64 = 0.05,
        /// A foot less than this far beyond its cell is at the jump that its lock is for.
        at_the_edge: f64 = 0.01,
        /// A point that still cycles after this many releases has no balance on either side.
        releases: usize = 2,
        /// A guess that opens more than this share of the last contact makes its points cling.
        tolerated_loss: f64 = 0.15,
    }

    mortar: Mortar {
        /// The quadrature stands until a control point has moved by this share of the smallest cell.
        leeway: f64 = 1e-3,
        /// After this many new quadratures for small moves, each doubles that share,
        close_calls: usize = 6,
        /// up to this, which holds from the start where no edge or kink of the master may touch.
        widest_leeway: f64 = 2e-2,
        /// A node that covers less, in the model's units, is open: its gap is round-off.
        least_area: f64 = 1e-24,
        /// Shears cancel by more than this only around a point, where they have no direction.
        max_spread: f64 = 1.5,
        /// A contact is exact when the force that its gaps and slips leave out is below this share of its own,
        mean_error: f64 = 3e-4,
        /// the root mean square of that traction below this share of the mean pressure,
        local_error: f64 = 1e-2,
        /// and the friction that κ leaves out below this share.
        spread_error: f64 = 3e-4,
                /// A time step takes this share of the first, or its gaps would pass for a gain of energy.
        in_motion: f64 = 0.1,
        /// A face moves this share of its element's mass, which counts for up to so many E / h.
        face_mass: f64 = 0.1,
        most_inertia: f64 = 1e4,
        /// The scheme returns a gap that alternates from step to step as up to this many times that inertia's force.
        echo: f64 = 100.0,
        /// Before a time step fails, it lets them be this many times as wide: a sliver's gap closes at no stiffness.
        leniency: f64 = 5.0,
        /// At the end of a stage the multipliers go on to this share of the first two, without and with an edge,
        polished: [f64; 2] = [1e-6, 1e-2],
        /// for at most this many more iterations, at a stiffness of up to this many E / h in either case,
        polishings: usize = 14,
        stiffest_polish: [f64; 2] = [1e3, 200.0],
        /// which rises unless an update leaves less than this share,
        slow_polish: f64 = 0.1,
        /// and only while Newton's method has this many left.
        reserve: usize = 8,
        /// A gap below this, in sizes of the model, is round-off even then.
        least_gap: f64 = 1e-14,
        /// κ is updated below this residual,
        spreads_within: f64 = 0.03,
        /// and raised at most this often in a sub-step: where the shears turn about a point, it may never rest.
        spreadings: usize = 3,
        /// Its own force counts as at least this share of the forces that act, so that it can unload to nothing.
        least_force: f64 = 0.1,
        /// The multipliers rest below this share of those errors, which leaves room for the last corrections.
        settled: f64 = 0.7,
        /// The rate of the updates shows once the residual is below this share of one.
        early: f64 = 0.1,
        /// An update that leaves more than this share of the error is slow,
        slow: f64 = 0.3,
        /// and multiplies the stiffness by this; a failed sub-step divides it,
        rescaling: f64 = 10.0,
        /// up to this many E / h, and down to this share of its first value.
        stiffest: f64 = 1e5,
        least_scale: f64 = 1e-6,
        /// Multigrid slows down above this many E / h, so each sub-step takes a raised stiffness back
        comfortable: f64 = 100.0,
        /// by this factor.
        relaxing: f64 = 1.3,
        /// A face under a pressure p wrinkles on springs below about 5 (p / E)² E / h. They stay above this many.
        bracing: f64 = 30.0,
        /// The pressures that the gaps stand for may be this many times the multipliers,
        trusted_ratio: f64 = 3.0,
        /// to which end an iteration scales the stiffness within this range,
        trust_change: [f64; 2] = [0.03, 10.0],
        /// down to this share of it.
        least_trust: f64 = 1e-8,
        /// A contact that never opens starts closed where its gap is under this, in sizes of the model: CAD files keep five digits.
        clasping: f64 = 1e-5,
        /// An open node is in touch if its gap, times this many E / h, is below the mean pressure on it.
        in_touch: f64 = 3.0,
    }

    /// A stiff penalty lets the edge of a contact recede by only half an element an iteration.
    soft_start: SoftStart {
        /// A residual above this, in contact, is a deep overlap.
        deep: f64 = 0.2,
        /// An edge that has fewer cells to cross settles in a few iterations anyway.
        many_cells: f64 = 2.0,
        /// The first penalty, in E over the width of the new contact, finds the edge at once on any mesh.
        penalty: f64 = 3.0,
        /// The least share of the full penalty to start with.
        softest: f64 = 1e-5,
        /// The factor by which it grows at each iteration.
        hardening: f64 = 3.0,
        /// If an iteration leaves less than this share of the forces, a body has bent away.
        bent_away: f64 = 0.1,
        softest_in_bending: f64 = 1e-10,
        /// Bending leaves far more to make up.
        hardening_in_bending: f64 = 5.0,
    }

    /// Those that hold a loose body, in the tangent only.
    springs: Springs {
        /// The weakest, in E × size, that the rounding of the tangent does not swamp.
        weakest: f64 = 1e-5,
        /// A full step in contact that leaves this share of the residual shows that only a still softer part resists.
        creeping: f64 = 0.7,
        /// The weakest stiffness then falls by this factor,
        slackening: f64 = 0.1,
        /// and by this at most.
        most_slack: f64 = 1e-4,
        /// The first travel, in sizes of the body.
        travel: f64 = 0.03,
        /// The longest fall in one iteration, in sizes of the model.
        longest_fall: f64 = 10.0,
        /// In contact, each full step multiplies the travel by this,
        stride_growth: f64 = 4.0,
        /// up to this: a body that is in contact hardly needs its springs.
        max_stride: f64 = 1e5,
        /// Each lift-off multiplies the travel in the air by this, so that landings get ever softer.
        after_lift_off: f64 = 0.02,
        /// Each iteration in the air multiplies it by this.
        approach_growth: f64 = 2.0,
    }

    /// Those that hold a rigid motion which nothing resists and nothing loads.
    pins: Pins {
        /// Contact does not resist a motion whose mean square along the normals is this small: strain tilts them as much.
        unresisted: f64 = 1e-5,
        /// A load under this share of the body's surface forces is the error of the mesh.
        unloaded: f64 = 1e-4,
        /// One under this share of the body's residual may vanish with it, and waits.
        unsettled: f64 = 0.03,
        /// A body's roll is undone in at most this many solves of a sub-step.
        recoils: usize = 12,
        /// In E × size. It outweighs what any pressure can take from the stiffness of a turn.
        stiffness: f64 = 1.0,
    }

    /// The springs that stand for ties and guides in the preconditioner, in stiffnesses of a layer of elements.
    links: Links {
        /// Softer ones leave more to the projector, and stiffer ones slow the V-cycle.
        in_multigrid: f64 = 2.0,
        /// A factorisation minds only their rounding.
        in_factors: f64 = 30.0,
    }

    /// The search for the tangent's lowest mode.
    stability: Stability {
        /// It costs about two of Newton's iterations, and runs after this many as well as at the end of each stage.
        interval: usize = 100,
        /// Fewer iterations may settle on the least positive eigenvalue before they see a negative one.
        least_iterations: usize = 6,
        most_iterations: usize = 80,
        /// The directions kept. A search that has filled them ends if its eigenvalue rests above zero.
        basis: usize = 14,
        /// The error of a mode, and the change of its eigenvalue in an iteration, at which it has settled.
        settled: f64 = 0.02,
        /// A direction with less than this share that is new is only rounding.
        exhausted: f64 = 1e-5,
        /// The relative residual to which each direction keeps the volume of mixed bodies.
        constrained: f64 = 1e-6,
        /// The largest displacement, in sizes of the model, at which differences of the residual confirm a mode.
        difference: f64 = 1e-8,
    }

    linear: Linear {
        /// Up to this many matrix blocks, a sparse factorisation takes over where multigrid fails.
        fallback_blocks: usize = 600_000,
        /// A factorisation or the coarse matrices are reused until a solve takes more iterations than this,
        stale_iterations: usize = 12,
        /// or until a decade of the residual takes this many times its first count, and as many more.
        slowdown: f64 = 2.0,
        /// With a mixed body, multigrid takes about this many times the iterations.
        mixed_cost: usize = 2,
        /// The iterations that multigrid gets before a factorisation takes over, and that a fresh one gets.
        patience: usize = 120,
        /// A small factorisation costs fewer: one for this many blocks, and at least twice the stale count.
        blocks_an_iteration: usize = 1500,
        /// The same where nothing can take over.
        last_patience: usize = 400,
        /// GMRES restarts only if its last cycle left less than this share of the residual.
        worth_restarting: f64 = 0.9,
    }

    /// Chebyshev's, on M⁻¹A.
    smoothing: Smoothing {
        degree: usize = 3,
        /// The polynomial damps the eigenvalues from the largest down to that over this.
        range: f32 = 20.0,
        /// The two for a long smoother,
        long_degree: usize = 8,
        long_range: f32 = 150.0,
        /// which takes over after this many iterations where a penalty between two bodies is over this many E / h.
        long_after: usize = 8,
        stiff_penalty: f64 = 1e3,
        /// Lanczos steps that estimate the top of the spectrum.
        lanczos_steps: usize = 8,
        /// Those steps fall short of it by less than this factor.
        margin: f32 = 1.1,
        /// The same where patches hold contact, which changes between estimates.
        contact_margin: f32 = 1.25,
        /// Outside the patches, contact cannot raise an eigenvalue above this.
        contact_radius: f32 = 5.0,
        /// The estimate is repeated when the rows of contact have grown by this factor,
        more_rows: f32 = 1.5,
        /// or their trace by this.
        more_trace: f32 = 4.0,
    }
}

impl Policy {
    /// The default, without the aids in a list of names such as `"locks,fading"`.
    pub fn without(names: &str) -> Result<Self> {
        let mut policy = Self::default();
        for name in names.split(',').map(str::trim).filter(|name| !name.is_empty()) {
            let Some(&(aid, _)) = AIDS.iter().find(|aid| aid.1 == name) else {
                let known: Vec<_> = AIDS.iter().map(|aid| aid.1).collect();
                return Err(Error::Input(format!(
                    "OSCULATE_WITHOUT names `{name}`; choose from: {}",
                    known.join(", ")
                )));
            };
            policy.without |= 1 << aid as u32;
        }
        Ok(policy)
    }

    pub fn uses(&self, aid: Aid) -> bool {
        self.without & (1 << aid as u32) == 0
    }
}
