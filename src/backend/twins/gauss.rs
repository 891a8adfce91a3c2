//! The script for contact at Gauss points.

use super::bulk::surface_matrix;
use super::kept::{SCALE, surfaces};
use super::scenes::wave;
use super::trace::{Rounding, Trace};
use crate::backend::{Backend, Evaluation, Precision, Problem};
use crate::contact::{Configuration, Grip, Groups, History, Locks, Query};
use crate::error::Result;
use crate::linear::SurfaceMatrix;
use crate::math::Vec3;

/// Four steps: without friction, with fresh anchors, with remembered anchors and locks, and clinging.
pub fn contact(backend: &mut dyn Backend, problem: &Problem, shift: &[Vec3], trace: &mut Trace) -> Result<()> {
    let (Problem { model, interfaces, .. }, displacement) = (problem, backend.vector(0, Precision::Exact));
    let (mut history, mut locks, mut grips) = (History::default(), Locks::default(), Vec::new());
    for (phase, friction, clinging) in [(0.0, 0.0, false), (0.1, 1.0, false), (0.6, 0.05, false), (2.0, 0.2, true)] {
        let field: Vec<Vec3> = wave(model, phase).iter().zip(shift).map(|(wave, shift)| wave + shift).collect();
        backend.write(displacement, &field);
        let surveys = backend.survey(displacement)?;
        let tiles: Vec<u32> = (0..surveys.len() as u32).filter(|&tile| surveys[tile as usize].near).collect();
        trace.note("tunnelling", Rounding::Not, surveys.iter().map(|survey| if survey.tunnelled { 2.0 } else { 1.0 }));
        trace.note("clearance", Rounding::Survey, surveys.iter().map(|survey| survey.clearance.min(10.0)));
        let friction = model.stages[0].friction.iter().map(|coefficient| coefficient * friction).collect();
        let mut query = Query { memos: Vec::new(), tiles, friction, stiffness: 0.5, geometric: 0.8, clinging };
        query.memos = history.memos(&query, &locks);
        let links = backend.pair(&query)?;
        trace.note(
            "links",
            Rounding::Not,
            links.iter().flat_map(|link| [link.point, link.master, link.anchor].map(f64::from)),
        );
        let groups = Groups::new(interfaces, &links);
        trace.points("contact residual", Rounding::Exact, &backend.contact_residual(&query, &groups)?);
        trace.blocks("contact stiffness", &backend.contact_stiffness(&query, &groups)?.concat());
        let pairs = backend.pairs()?;
        trace.note("feet", Rounding::Exact, pairs.iter().flat_map(|pair| [pair.foot.at, pair.anchor.at]).flatten());
        trace.note("gaps", Rounding::Exact, pairs.iter().flat_map(|pair| [pair.gap, pair.grip_gap]));
        trace.note("normals", Rounding::Exact, pairs.iter().flat_map(|pair| pair.normal.push(pair.area).data.0[0]));
        grips.extend(pairs.iter().map(|pair| pair.grip));
        history = History::new(interfaces, &query, &pairs, || Configuration::new(interfaces, &model.mesh, &field));
        if phase > 0.0 {
            [&links[..links.len() / 2], &[], &links].into_iter().for_each(|links| locks.observe(links));
        }
        backend.accept();
    }
    // A step so large that the first body passes through the other surface.
    let mut field: Vec<Vec3> = shift.iter().map(|shift| shift * 2.0).collect();
    let first_body = model.mesh.patches.iter().filter(|patch| patch.body == 0);
    first_body.flat_map(|patch| patch.points()).for_each(|point| field[point].z -= 0.45);
    backend.write(displacement, &field);
    trace.note("tunnelled", Rounding::Not, backend.survey(displacement)?.iter().map(|survey| survey.tunnelled.into()));
    let has_all = [Grip::Frictionless, Grip::Stick, Grip::Slip].iter().all(|grip| grips.contains(grip));
    trace.note("all grips occur", Rounding::Not, [has_all.into()]);
    Ok(())
}

/// One evaluation of a whole residual, which the host audits; then its surface matrices, as the backend keeps them.
///
/// Uses the bulk matrices that were last built.
pub fn kept(backend: &mut dyn Backend, problem: &Problem, trace: &mut Trace) -> Result<()> {
    let Problem { model, interfaces, hierarchy, .. } = problem;
    let ([displacement, sum], [before, now]) =
        ([(); 2].map(|()| backend.vector(0, Precision::Exact)), [0.0, 0.3].map(|phase| wave(model, phase)));
    backend.write(displacement, &before);
    backend.survey(displacement)?;
    backend.accept();
    backend.write(displacement, &now);
    backend.internal_force(displacement, sum)?;
    let tiles =
        (0..).zip(backend.survey(displacement)?).filter(|(_, survey)| survey.near).map(|(tile, _)| tile).collect();
    let query =
        Query { tiles, friction: model.stages[0].friction.clone(), stiffness: 1.0, geometric: 0.0, ..Query::default() };
    let groups = Groups::new(interfaces, &backend.pair(&query)?);
    let forces = backend.contact_residual(&query, &groups)?;
    backend.tie(sum);
    let forces = forces.iter().map(Vec3::norm_squared).sum::<f64>().sqrt();
    backend.audit(&Evaluation {
        before: &before,
        now: &now,
        sum,
        points: &[],
        values: &[],
        dead: None,
        inertia: None,
        forces,
    })?;

    backend.keep_contact_stiffness();
    backend.scale_kept(SCALE.into());
    for rest in [SurfaceMatrix::empty(&hierarchy.levels[0]), surface_matrix(problem, 0)] {
        let matrices = groups.groups.iter().zip(backend.contact_stiffness(&query, &groups)?);
        let dense: Vec<_> = matrices.map(|(group, blocks)| groups.dense_terms(group, blocks)).collect();
        surfaces(backend, problem, dense, &rest, true, trace)?;
    }
    Ok(())
}
