//! The script for mortar contact.

use super::bulk::noise;
use super::kept::{SCALE, surfaces};
use super::scenes::wave;
use super::trace::{Rounding, Trace};
use crate::backend::{Backend, Precision, Problem};
use crate::contact::Configuration;
use crate::contact::mortar::{
    Couplings, HostMortar, Integrand, Job, Law, Nodes, Overlay, Quadrature, Slope, Spring, Traction, nodal_terms,
    turning_terms,
};
use crate::error::Result;
use crate::linear::SurfaceMatrix;
use crate::math::Vec3;

/// Two steps, without friction and with it. Each also integrates a little way from where its quadrature was made.
pub fn mortar(backend: &mut dyn Backend, problem: &Problem, shift: &[Vec3], trace: &mut Trace) -> Result<()> {
    let (Problem { model, mortars, .. }, displacement) = (problem, backend.vector(0, Precision::Exact));
    let (reference, mut host) = (Configuration::new(mortars, &model.mesh, &[]), HostMortar::new(mortars, model));
    let nodes = Nodes::new(&reference);
    backend.assemble(displacement);
    (0..problem.hierarchy.descents.len()).for_each(|level| backend.coarsen(level));
    let field =
        |phase| -> Vec<Vec3> { wave(model, phase).iter().zip(shift).map(|(wave, shift)| wave + shift).collect() };
    for (phase, rubs) in [(0.0, false), (0.6, true)] {
        backend.write(displacement, &field(phase));
        let surveys = backend.survey_mortars(displacement)?;
        trace.note("clearance", Rounding::Survey, surveys.iter().map(|survey| survey.clearance.min(10.0)));

        host.surfaces.deform(&field(phase));
        let (surveys, now) = (&host.surfaces.survey(), host.surfaces.configurations().now);
        let (spots, _) = Overlay { now, nodes: &nodes, surveys, margin: 0.0 }.spots(|_| false);
        let Quadrature { points, segments } = &Quadrature::new(&reference, &spots, &backend.locate(&spots)?);
        trace.note("cells", Rounding::Not, points.iter().map(|point| f64::from(point.foot.cell)));
        trace.note("areas", Rounding::Exact, points.iter().map(|point| point.area));

        backend.write(displacement, &field(phase + 0.02));
        backend.survey_mortars(displacement)?;
        let traction = |node: usize| [1.0, 2.0, 3.0, 4.0].map(|lane: f64| (lane + node as f64).powi(2).sin());
        let tractions: Vec<_> = (0..segments.iter().map(|segment| segment.slave_nodes).sum()).map(traction).collect();
        let loaded = Job { points, segments, rubs: &vec![rubs; mortars.passes.len()], tractions: &tractions };
        let bare = Job { tractions: &[], ..loaded };
        trace.note("gaps", Rounding::Exact, backend.integrate(Integrand::Gaps, &bare)?.into_flattened());
        trace.note("forces", Rounding::Exact, backend.integrate(Integrand::Forces, &loaded)?.into_flattened());
        for (name, rounding, integrand, job) in [
            ("turning", Rounding::Curved, Integrand::Turning, loaded),
            ("couplings", Rounding::Narrow, Integrand::Couplings, bare),
        ] {
            trace.note(name, rounding, backend.linearise(integrand, &job)?.iter().flatten().map(|&sum| sum.into()));
        }
        kept(backend, problem, &nodes, &loaded, 0.0, trace)?;
        kept(backend, problem, &nodes, &loaded, 0.8, trace)?;
        backend.accept_mortars();
    }
    Ok(())
}

/// The whole tangent of `job`, in which most nodes are closed, as the backend keeps it.
fn kept(
    backend: &mut dyn Backend,
    problem: &Problem,
    nodes: &Nodes,
    job: &Job,
    turning: f32,
    trace: &mut Trace,
) -> Result<()> {
    let Problem { mortars: interfaces, hierarchy, .. } = problem;
    let rough = |node: usize| Traction::from_fn(|lane, _| ((4 * node + lane) as f64).powi(2).sin());
    let spring = |pass: usize, node: u32| {
        let direction =
            |index: u32| rough((node + index) as usize).xyz() * f64::from(job.rubs[pass] && node % 3 >= index);
        let slope = Slope { drag: direction(0), across: [direction(1), direction(2)] };
        let law = Law { penalty: 3.0, tangential_penalty: 2.0, friction: 0.0 };
        (!node.is_multiple_of(7)).then(|| Spring::new(0.01, &slope, &law))
    };
    let (tractions, motion) =
        ((0..nodes.count()).map(rough).collect::<Vec<_>>(), noise(backend, problem, 0, Precision::Exact, 0.0));
    backend.keep_contact_stiffness();
    backend.scale_kept(SCALE.into());
    let (dense, forces, changes) = if backend.keep_mortar_stiffness(job, turning, nodes, &spring) {
        (Vec::new(), backend.kept_forces(&tractions)?, backend.kept_changes(motion)?)
    } else {
        let sums = &backend.linearise(Integrand::Couplings, &Job { tractions: &[], ..*job })?;
        let (couplings, turns) =
            (Couplings { interfaces, nodes, job: *job, sums }, backend.linearise(Integrand::Turning, job)?);
        let mut dense = nodal_terms(&couplings, &spring);
        dense.extend((turning > 0.0).then(|| turning_terms(interfaces, job.segments, &turns, turning)));
        let owners: Vec<u32> = job.segments.iter().flat_map(|segment| segment.owners(interfaces)).collect();
        (dense, couplings.forces(&tractions), couplings.changes(&backend.gather(motion, &owners)?))
    };
    trace.points("kept forces", Rounding::Narrow, &forces);
    trace.note("kept changes", Rounding::Narrow, changes.iter().flatten().copied());
    surfaces(backend, problem, dense, &SurfaceMatrix::empty(&hierarchy.levels[0]), false, trace)
}
