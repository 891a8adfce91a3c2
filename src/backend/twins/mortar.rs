//! The script for mortar contact.

use super::scenes::wave;
use super::trace::{Rounding, Trace};
use crate::backend::{Backend, Precision, Problem};
use crate::contact::Configuration;
use crate::contact::mortar::{HostMortar, Integrand, Job, Nodes, Overlay, Quadrature};
use crate::error::Result;
use crate::math::Vec3;

/// Two steps, without friction and with it. Each also integrates a little way from where its quadrature was made.
pub fn mortar(backend: &mut dyn Backend, problem: &Problem, shift: &[Vec3], trace: &mut Trace) -> Result<()> {
    let (Problem { model, mortars, .. }, displacement) = (problem, backend.vector(0, Precision::Exact));
    let (reference, mut host) = (Configuration::new(mortars, &model.mesh, &[]), HostMortar::new(mortars, model));
    let nodes = Nodes::new(&reference);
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
        backend.accept_mortars();
    }
    Ok(())
}
