//! What mortar contact costs: `cargo bench --bench mortar [-- WORDS]`.
//!
//! Prints Markdown tables, and fails if an answer is wrong. A missed target of cost only shows in its table. With
//! `WORDS`, it runs the rows whose names hold one of them: `cost/twisting`, `cost/ironing`, `krylov/hertz/m1` to `m4`,
//! `krylov/twisting/m1` to `m3`, and `rows/twisting`. `table/mod.rs` has the variables that it reads.

mod table;

use std::process::ExitCode;

use table::{Bench, Run, TO_1E_8, agree, verdict};

/// Gives a built-in benchmark the contact of format 2, and leaves its steps as they are.
const MORTAR: &str = "contacts.touch.method=mortar contacts.touch.enforcement=exact contacts.touch.penalty=null";

/// Mortar against Gauss points, on the built-in scene's mesh and path.
fn cost(bench: &mut Bench) {
    bench.head = Some("| Scene | Method | CPU seconds | Newton | Final forces | No more time, 1.5 × Newton |");
    // The methods differ by the penalty's give and by the mesh's ripple, which in ironing is 8% of the drag.
    let twisting = [("ring.fz", 0.03), ("ring.mz", 0.03)];
    let ironing = [("grip.fz", 0.03), ("grip.fx", 0.08)];
    for (scene, forces) in [("twisting", twisting), ("ironing", ironing)] {
        bench.row(&format!("cost/{scene}"), || {
            let print = |method: &str, run: &Run, target: &str| {
                let forces = forces.map(|(column, _)| format!("{column} = {:.4}", run.last(column))).join(", ");
                println!("| {scene} | {method} | {:.1} | {} | {forces} | {target} |", run.seconds(), run.newton());
            };
            let gauss = Run::new(scene, "")?;
            print("Gauss points", &gauss, "");
            let mortar = Run::new(scene, MORTAR)?;
            let [time, newton] = [mortar.seconds() / gauss.seconds(), mortar.newton() / gauss.newton()];
            let target = format!("{time:.2} ×, {}; {newton:.2} ×, {}", verdict(time <= 1.0), verdict(newton <= 1.5));
            print("mortar", &mortar, &target);
            forces
                .iter()
                .try_for_each(|&(column, within)| agree(column, mortar.last(column), gauss.last(column), within))
        });
    }
}

/// Iterations by mesh. Each force must lie within `tolerance` of the coarser mesh's, and balance its `opposite`.
fn refine(bench: &mut Bench, scene: &str, meshes: &[String], [force, opposite]: [&str; 2], tolerance: f64) {
    let mut coarser = None;
    for (mesh, overrides) in (1..).zip(meshes) {
        bench.row(&format!("krylov/{scene}/m{mesh}"), || {
            let run = Run::new(scene, &format!("{MORTAR} {TO_1E_8} {overrides}"))?;
            let (found, krylov) = (run.last(force), run.figure("/max_linear_iterations"));
            println!(
                "| {scene} m{mesh} | {} | {krylov} | {} | {} | {:.1} | {force} = {found:.4e} |",
                run.figure("/dofs/total"),
                verdict(krylov <= 35.0),
                run.newton(),
                run.seconds()
            );
            agree(force, found, -run.last(opposite), 1e-4)?;
            coarser.replace(found).map_or(Ok(()), |expected| agree(force, found, expected, tolerance))
        });
    }
}

fn krylov(bench: &mut Bench) {
    bench.head =
        Some("| Mortar on | DOFs | Most Krylov iterations to 1e-8 | At most 35 | Newton | CPU seconds | Force |");
    let hertz = [12, 24, 48, 96].map(|n| format!("stages.0.steps=1 bodies.ball.mesh.elements=[{n},{n},24]"));
    refine(bench, "hertz", &hertz, ["top.fz", "touch.fz"], 0.1);
    // The whole press, and a twist in which slip sets in.
    let path = "stages.0.steps=5 stages.1.steps=3 stages.1.move.ring.rotate.degrees=30";
    let twisting = [("4,4,2", 2), ("8,8,3", 4), ("16,16,4", 8)]
        .map(|(dome, n)| format!("{path} bodies.dome.mesh.elements=[{dome}] bodies.cube.mesh.elements=[{n},{n},{n}]"));
    refine(bench, "twisting", &twisting, ["ring.fz", "base.fz"], 0.1);
}

/// Error control must make the torque independent of the rows that are asked for.
fn rows(bench: &mut Bench) {
    bench.head = Some("| Twisting m2, rows for 180° | Torque | Newton | CPU seconds |");
    bench.row("rows/twisting", || {
        let torque = |rows: u32| {
            let run = Run::new("twisting", &format!("{MORTAR} format=2 stages.1.steps={rows}"))?;
            println!("| {rows} | {:.5} | {} | {:.1} |", run.last("ring.mz"), run.newton(), run.seconds());
            Ok::<_, String>(run.last("ring.mz"))
        };
        agree("the torque in 2 rows", torque(2)?, torque(90)?, 0.01)
    });
}

fn main() -> ExitCode {
    table::print(&[cost, krylov, rows])
}
