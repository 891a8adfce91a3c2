//! Primitives, placement, files and picking faces.

use std::f64::consts::PI;

use super::*;

#[test]
fn primitives_have_their_volumes_and_outer_areas() {
    let shell = json!({"radius": 2, "inner_radius": 1});
    for (geometry, volume, area, faces) in [
        (json!({"box": {"min": [0, 1, 2], "max": [1, 3, 5]}, "scale": [-2, 1, 1]}), 12.0, 32.0, 6),
        (json!({"box": {"min": [0, 0, 0], "max": [1, 1, 1e-7]}}), 1e-7, 2.0 + 4e-7, 6),
        (json!({"sphere": shell}), 28.0 / 3.0 * PI, 20.0 * PI, 2),
        (json!({"sphere": {"radius": 1}}), 4.0 / 3.0 * PI, 4.0 * PI, 1),
        (json!({"hemisphere": shell}), 14.0 / 3.0 * PI, 13.0 * PI, 4),
        (json!({"hemisphere": {"radius": 1}}), 2.0 / 3.0 * PI, 3.0 * PI, 3),
        (json!({"octant": {"radius": 1}}), PI / 6.0, 1.25 * PI, 4),
        (json!({"ball": {"radius": 2, "centre": [1, 2, 3]}}), 32.0 / 3.0 * PI, 16.0 * PI, 6),
        (json!({"ball": shell}), 28.0 / 3.0 * PI, 20.0 * PI, 12),
        (json!({"cylinder": {"radius": 1, "height": 2}}), 2.0 * PI, 6.0 * PI, 3),
        (json!({"tube": {"radius": 2, "inner_radius": 1, "height": 1}}), 3.0 * PI, 12.0 * PI, 4),
        (json!({"tube": {"radius": 2, "inner_radius": 1, "length": 1, "degrees": 120}}), PI, 4.0 * PI + 2.0, 6),
    ] {
        let outline = assert_sound(lone(&geometry, &json!({"elements": [4, 4, 2]})), 1e-12).outline;
        let body = &outline.bodies[0];
        let total: f64 = body.faces.iter().map(|face| face.area).sum();
        assert!((body.volume / volume - 1.0).abs() < 1e-7, "{geometry}: volume {}", body.volume);
        assert!((total / area - 1.0).abs() < 1e-7, "{geometry}: area {total}");
        assert_eq!(body.faces.len(), faces, "{geometry}");
    }
}

#[test]
fn round_faces_are_exact() {
    let mut random = seeded(2);
    let block = json!({"rounded_block": {"radius": 3, "width": 5, "height": 4}});
    for (geometry, patches, centre) in [(json!({"ball": {"radius": 3}}), 6, Vec3::zeros()), (block, 1, 3.0 * Vec3::z())]
    {
        let scene = lone(&geometry, &json!({})).unwrap();
        for net in scene.plan.solids[0].nets[..patches].iter().flat_map(|net| [net; 20]) {
            let position = net.at([random.random(), random.random(), 0.0]).0;
            assert!(((position - centre).norm() - 3.0).abs() < 1e-13);
        }
    }
}

#[test]
fn placement_scales_then_rotates_then_translates_wherever_it_is_written() {
    let (min, max, rotate) = ([0; 3], [1; 3], json!({"axis": [0, 0, 1], "degrees": 90}));
    let all = json!({"translate": [10, 0, 0], "rotate": rotate, "scale": [-2, 1, 1]});
    for geometry in [
        json!({"box": {"min": min, "max": max}, "translate": [10, 0, 0], "rotate": rotate, "scale": [-2, 1, 1]}),
        json!({"box": {"min": min, "max": max, "translate": [10, 0, 0], "rotate": rotate}, "scale": [-2, 1, 1]}),
        json!({"box": {"min": min, "max": max}, "placement": all}),
        json!({"box": {"min": min, "max": max, "placement": all}}),
    ] {
        let outline = built(lone(&geometry, &json!({}))).outline;
        let face = &outline.bodies[0].faces[1];
        assert_eq!(face.label, "it.u1");
        assert!((Vec3::from(face.centre) - Vec3::new(9.5, -2.0, 0.5)).norm() < 1e-12);
        assert!((Vec3::from(face.normal) + Vec3::y()).norm() < 1e-12);
    }
}

#[test]
fn faces_are_picked_by_place() {
    let held = |scene, faces: &str| {
        built(builtin(scene, &[&format!("supports={{it: {{faces: {faces}, fix: 'z'}}}}"), "stages=[]"]))
            .model
            .supports
            .clone()
    };
    for (scene, picked, named) in [
        ("patch-test", "{on_plane: {point: [0, 5, 5], normal: [-2, 0, 0]}}", "['lower.u0', 'upper.0.u0']"),
        ("patch-test", "{body: 'lower', on_plane: {point: [0, 0, 1], normal: [0, 0, 1]}}", "'lower.w1'"),
        ("patch-test", "[{nearest: [0.99, 0.98, 2]}, 'lower.v1']", "['upper.w1', 'lower.v1']"),
        ("twisting", "{on_plane: {point: [0, 0, 1], normal: [0, 0, 1]}}", "['dome.v0', 'dome.v1']"),
        ("ball", "{body: 'ball', nearest: [0.25, 0, 0]}", "'ball.0.w0'"),
        ("ball", "{body: 'ball', nearest: [0.28, 0, 0]}", "'ball.3.w0'"),
        ("ball", "'ball.*'", "'ball.*.w0'"),
    ] {
        assert_eq!(held(scene, picked)[0].points, held(scene, named)[0].points, "{picked}");
    }
}

#[test]
fn a_file_is_found_again_from_any_folder_and_its_content_is_checksummed() {
    let folder = tempfile::tempdir().unwrap();
    let read = |height: f64| {
        let corners = [0.0, height].map(|z| format!("0 0 {z}\n1 0 {z}\n0 1 {z}\n1 1 {z}\n")).concat();
        let text = format!("700 1 0 0\n3 0\n{}{corners}", "2 2\n0 0 1 1\n".repeat(3));
        std::fs::write(folder.path().join("box.g2"), text).unwrap();
        let body = "{geometry: {file: {path: 'box.g2', scale: 2}}, material: {neo_hooke: {young: 1, poisson: 0}}}";
        Scene::from_json(&format!("{{format: 1, bodies: {{it: {body}}}}}"), folder.path(), &[]).unwrap()
    };
    let scene = read(3.0);
    let again = Scene::from_json(&scene.to_json(), Path::new("elsewhere"), &[]).unwrap();
    assert_eq!(scene.fingerprint(), again.fingerprint());
    assert!((built(Ok(again)).outline.bodies[0].volume - 24.0).abs() < 1e-12);
    assert_ne!(scene.fingerprint(), read(3.5).fingerprint());
}

#[test]
fn public_files_have_their_volumes() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/geometry");
    if !folder.is_dir() {
        // Straight to the stream, since the test harness hides what a passing test prints.
        let note = format!("skipped: the public geometry files, since {} is absent\n", folder.display());
        return std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
    }
    let file = |name: &str| json!({"file": folder.join(name)});
    for (name, patches, volume) in [
        ("annulus3D.g2", 1, 12.0 * PI),
        ("bolt.g2", 4, 10_000.0 * PI),
        ("cube.xml", 7, 27.0),
        ("cylinder.xml", 1, 3.0 * PI),
        ("fichera.xml", 7, 7.0),
        ("geo_2cubesf.txt", 2, 1.0),
        ("geo_sphere.txt", 7, 4.0 / 3.0 * PI),
        ("geo_thick_ring.txt", 1, 0.75 * PI),
        ("spring.xml", 1, 355.162),
    ] {
        let built = assert_sound(lone(&file(name), &json!({"elements": 3})), 1e-11);
        let body = &built.outline.bodies[0];
        assert!(body.patches == patches && (body.volume / volume - 1.0).abs() < 1e-3, "{name}: {}", body.volume);
        assert!(!built.warnings.iter().any(|warning| warning.contains("pieces")), "{name}");
    }
    assert_refused(lone(&file("gismo_noindent_nolabels_b64_3d.xml"), &json!({})), &["patch 0 is folded", "near ("]);
    let raised = |faces| json!({"elements": 2, "surface_order": {"it": {"elevate": 1, "faces": faces}}});
    for faces in [json!("it.*"), json!({"nearest": [0, 0, -1]})] {
        assert_eq!(assert_sound(lone(&file("geo_sphere.txt"), &raised(faces)), 1e-11).outline.bodies[0].faces.len(), 6);
    }
}
