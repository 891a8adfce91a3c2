//! Refinement, raised faces and joined patches.

use super::*;
use crate::math::indices;

/// Rational and left-handed, with six outer faces.
fn indenter() -> Value {
    json!({"rounded_block": {"radius": 2, "width": 3, "height": 2}, "scale": [1, -1.5, 1]})
}

/// A trilinear box from `min` to `max`, laid out in one of the 48 orientations of a cube.
fn brick(min: [f64; 3], max: [f64; 3], orientation: usize) -> Value {
    let order = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [0, 2, 1], [1, 0, 2], [2, 1, 0]][orientation / 8];
    let corner = |index: [usize; 3]| [0, 1, 2].map(|c| [min, max][index[order[c]] ^ (orientation >> c & 1)][c]);
    let (knots, points) = ([[0, 0, 1, 1]; 3], indices([2; 3]).map(corner).collect::<Vec<_>>());
    json!({"degree": [1, 1, 1], "knots": knots, "points": points})
}

fn cube_at(corner: [usize; 3], orientation: usize) -> Value {
    brick(corner.map(|c| c as f64), corner.map(|c| c as f64 + 1.0), orientation)
}

fn raise_on(axis: usize, level: f64) -> Value {
    let (point, normal) = (Vec3::ith(axis, level).data.0[0], Vec3::ith(axis, 1.0).data.0[0]);
    json!({"elevate": 1, "faces": {"on_plane": {"point": point, "normal": normal}}})
}

#[test]
fn any_face_and_any_two_opposite_faces_can_be_raised() {
    let (degree, elements) = ([2, 3, 2], [3, 2, 4]);
    for (axis, name) in ["u", "v", "w"].into_iter().enumerate() {
        let layer = |functions: &dyn Fn(usize) -> usize| functions((axis + 1) % 3) * functions((axis + 2) % 3);
        let bulk = layer(&|c| elements[c] + degree[c]);
        let elevated = (json!({"elevate": 2}), layer(&|c| 3 * elements[c] + degree[c]) - bulk);
        let smooth = (json!({"degree": 7, "elevate": 1}), layer(&|c| 2 * elements[c] + 7) - bulk);
        for ends in [[Some(&elevated), None], [None, Some(&smooth)], [Some(&smooth), Some(&elevated)]] {
            let raised = (0..2).filter_map(|end| Some((format!("{name}{end}"), ends[end]?.0.clone())));
            let mesh = json!({"degree": degree, "elements": elements, "surface_order": Value::from_iter(raised)});
            let built = assert_sound(lone(&indenter(), &mesh), 1e-12);
            let added: usize = ends.iter().flatten().map(|end| end.1).sum();
            assert_eq!(built.outline.dofs.total, 3 * (bulk * (elements[axis] + degree[axis]) + added));
            let across = |face: &crate::scene::FaceOutline| (face.face.axis == 2) == face.label.contains(name);
            assert!(built.outline.bodies[0].faces.iter().all(across));
        }
    }
}

#[test]
fn knots_follow_the_elements_and_the_grading() {
    let breaks = |knots: Value, mesh: Value| {
        let count = knots.as_array().unwrap().len() - 2;
        let points: Vec<_> = indices([count, 2, 2]).collect();
        let nurbs = json!({"degree": [1, 1, 1], "knots": [knots, [0, 0, 1, 1], [0, 0, 1, 1]], "points": points});
        let built = assert_sound(lone(&json!({"nurbs": nurbs}), &mesh), 0.0);
        let rounded = |(knot, times): (f64, usize)| ((knot * 1000.0).round() as usize, times);
        built.model.mesh.patches[0].bases[0].breaks().map(rounded).collect::<Vec<_>>()
    };
    let graded = |toward| json!({"elements": 4, "grading": {"u": {"toward": toward, "elements": 0.5, "length": 0.1}}});
    assert_eq!(breaks(json!([2, 2, 4, 6, 6]), json!({"degree": 3, "elements": 4})), [(250, 1), (500, 3), (750, 1)]);
    assert_eq!(breaks(json!([0, 0, 0.4, 1, 1]), json!({"elements": 3})), [(400, 1), (700, 1)]);
    assert_eq!(breaks(json!([0, 0, 0.01, 0.02, 1, 1]), json!({"elements": 4})), [(10, 1), (20, 1), (510, 1)]);
    assert_eq!(breaks(json!([0, 0, 1, 1]), graded(0.0)), [(50, 1), (100, 1), (550, 1)]);
    assert_eq!(breaks(json!([0, 0, 1, 1]), graded(1.0)), [(450, 1), (900, 1), (950, 1)]);
    assert_eq!(breaks(json!([0, 0, 1, 1]), graded(0.5)), [(450, 1), (500, 1), (550, 1)]);
}

#[test]
fn seams_and_poles_are_tied() {
    let mesh = json!({"degree": 2, "elements": [4, 1, 1], "surface_order": {"w0": {"elevate": 1}}});
    // The raised layer has 12 × 4 points and the next 8 × 3; the axis has 3.
    let cylinder = built(lone(&json!({"cylinder": {"radius": 1, "height": 1}}), &mesh));
    assert_eq!(free_points(&cylinder).len(), 48 + 24 + 3);
    // Each of the two layers has 5 × 5 points, of which two rows are poles.
    let dome = built(lone(&json!({"hemisphere": {"radius": 2, "inner_radius": 1}}), &json!({})));
    assert_eq!(free_points(&dome).len(), 2 * (15 + 2));
}

#[test]
fn a_cut_block_has_the_points_of_the_whole_block_in_every_orientation() {
    let mesh = |elements| json!({"degree": 2, "elements": elements, "surface_order": {"top": raise_on(2, 1.0)}});
    let knots = json!([[0, 0, 1, 2, 2], [0, 0, 1, 2, 2], [0, 0, 1, 1]]);
    let block = json!({"degree": [1, 1, 1], "knots": knots, "points": indices([3, 3, 2]).collect::<Vec<_>>()});
    let whole = free_points(&built(lone(&json!({"nurbs": block}), &mesh(json!([4, 4, 2])))));
    let mut random = seeded(3);
    for first in (0..48).step_by(4) {
        let turned =
            indices([2, 2, 1]).zip(first..).map(|(at, own)| (at, [own, random.random_range(0..48)][at[0] & at[1]]));
        let patches: Vec<_> = turned.map(|(at, orientation)| cube_at(at, orientation)).collect();
        let cut = assert_sound(lone(&json!({"nurbs": patches}), &mesh(json!(2))), 1e-12);
        let points = free_points(&cut);
        assert_eq!((points.len(), cut.outline.bodies[0].faces.len()), (whole.len(), 16));
        assert!(points.iter().all(|point| whole.iter().any(|other| (point - other).amax() < 1e-12)));
    }
}

#[test]
fn grading_and_a_raise_on_one_patch_carry_over_to_its_neighbour() {
    let grading = json!({"0.v": {"toward": 0, "elements": 0.6, "length": 0.2}});
    let mesh =
        json!({"elements": [1, 3, 1], "grading": grading, "surface_order": {"0.w1": {"degree": 2, "elevate": 1}}});
    for orientation in 0..48 {
        let patches = [cube_at([0; 3], 0), cube_at([1, 0, 0], orientation)];
        let mesh = assert_sound(lone(&json!({"nurbs": patches}), &mesh), 1e-12).model.mesh.clone();
        let degrees = mesh.patches[1].layers.iter().flat_map(|layer| &layer.bases).map(|basis| basis.degree());
        assert_eq!(degrees.filter(|&degree| degree != 1).collect::<Vec<_>>(), [3]);
    }
}

#[test]
fn the_ball_stays_watertight_with_any_faces_raised() {
    let ball = json!({"ball": {"radius": 1}});
    for orders in [json!({"w0": {"elevate": 1}}), json!({"0.w0": {"elevate": 2}, "3.w0": {"degree": 5}})] {
        assert_sound(lone(&ball, &json!({"degree": [4, 4, 2], "elements": [3, 3, 2], "surface_order": orders})), 1e-12);
    }
}

#[test]
fn a_face_may_be_folded_onto_itself() {
    // A rhombic plate whose inner face is a slit along x, with its two lips joined.
    let rings = [[[3, 0], [0, 2], [-3, 0], [0, -2], [3, 0]], [[1, 0], [0, 0], [-1, 0], [0, 0], [1, 0]]];
    let points: Vec<_> = indices([5, 2, 2]).map(|[i, j, k]| [rings[j][i][0], rings[j][i][1], k as i32]).collect();
    let knots = json!([[0, 0, 1, 2, 3, 4, 4], [0, 0, 1, 1], [0, 0, 1, 1]]);
    let plate = json!({"nurbs": {"degree": [1, 1, 1], "knots": knots, "points": points}});
    let mesh = json!({"degree": 2, "elements": [8, 2, 2], "surface_order": {"w1": {"elevate": 1}}});
    assert_eq!(assert_sound(lone(&plate, &mesh), 1e-12).outline.bodies[0].faces.len(), 3);
    assert_refused(lone(&plate, &json!({"elements": 5})), &["lay u on itself backwards"]);
}

#[test]
fn points_written_with_few_digits_still_join() {
    let patches = [brick([0.0; 3], [1.0 / 3.0, 1.0, 1.0], 0), brick([0.333_33, 0.0, 0.0], [1.0; 3], 21)];
    let built = assert_sound(lone(&json!({"nurbs": patches}), &json!({"elements": 2})), 1e-12);
    assert_eq!(free_points(&built).len(), 5 * 3 * 3);
}

#[test]
fn patches_that_do_not_fit_together_are_refused() {
    let pair = |other: Value| lone(&json!({"nurbs": [cube_at([0; 3], 0), other]}), &json!({}));
    let touching = ["it.0.u1 and it.1.u0", "do not match"];
    assert_refused(pair(brick([1.0, 0.2, 0.2], [2.0, 0.3, 0.3], 0)), &touching);
    assert_refused(pair(brick([1.0, 0.99, 0.0], [2.0, 2.0, 1.0], 0)), &touching);
    assert_refused(pair(brick([1.0001, 0.0, 0.0], [2.0, 1.0, 1.0], 0)), &touching);
    let mut reweighted = cube_at([1, 0, 0], 0);
    reweighted["weights"] = json!([2, 1, 1, 1, 1, 1, 1, 1]);
    assert_refused(pair(reweighted), &touching);
    assert_refused(pair(cube_at([0; 3], 13)), &["overlap"]);
    assert!(built(pair(cube_at([1, 1, 0], 0))).warnings[0].contains("several pieces"));

    let corner = json!({"nurbs": [cube_at([0; 3], 0), cube_at([1, 0, 0], 0), cube_at([1, 0, 1], 0)]});
    let both = json!({"surface_order": {"0.w1": {"elevate": 1}, "2.u0": {"elevate": 1}}});
    assert_refused(lone(&corner, &both), &["share an edge", "spreads"]);
}
