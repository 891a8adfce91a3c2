//! A stored study keeps its finished cases and goes on with the others.

use crate::command::Sandbox;
use crate::samples::{FORMAT_2, RELEASE, assert_near, peak};

#[test]
fn a_partly_done_study_reaches_the_table_of_the_release() {
    for samples in [RELEASE, FORMAT_2] {
        let sandbox = Sandbox::with(samples);
        let finished = sandbox.snapshot("study/cases/low");
        assert_eq!(sandbox.study(0, "--list").stdout, "1\tlow\tconverged\n2\tmiddle\tunfinished\n3\thigh\tnot run\n");
        sandbox.study(0, "").says("low (finished before)").says("resuming after step 4");
        assert!(finished == sandbox.snapshot("study/cases/low"));
        for name in ["dofs", "interface_dofs", "push", "stress"] {
            let expected = sandbox.column("study.whole.csv", name);
            assert_near(name, &sandbox.column("study/study.csv", name), &expected, peak(expected.clone()));
        }
        let record = sandbox.json("study/cases/low/case.json");
        for (name, key) in [
            ("threads", "threads"),
            ("newton", "newton_iterations"),
            ("linear_iterations", "linear_iterations"),
            ("seconds", "seconds"),
            ("cpu_seconds", "cpu_seconds"),
        ] {
            assert_eq!(Some(sandbox.column("study/study.csv", name)[0]), record[key].as_f64(), "{name}");
        }
    }
}

#[test]
fn a_finished_case_of_another_scene_is_marked() {
    for samples in [RELEASE, FORMAT_2] {
        let sandbox = Sandbox::with(samples);
        for (change, status) in [
            ("solver.tolerance=1e-7", "changed"),
            ("contacts.touch.penalty=60", "changed"),
            ("stages.2={}", "changed"),
            ("contacts.touch.method=full_pass", "converged"),
            ("output.every=3", "converged"),
        ] {
            let list = sandbox.study(0, &format!("--list --set {change}")).stdout;
            assert!(list.starts_with(&format!("1\tlow\t{status}\n")), "{change}: {list}");
        }
    }
}

#[test]
fn a_built_in_scene_goes_on_in_the_edition_that_it_began_in() {
    let sandbox = Sandbox::with(RELEASE);
    let sets = "--set output.every=0 --set stages.1.steps=2 --set stages.1.move.tool.translate=[0.1,0,0]";
    sandbox
        .expect(0, &format!("run rigid-tool -o built-in/cases/low --resume --backend cpu {sets}"))
        .says("after step 6");

    sandbox.expect(0, "study built-in.json -o built-in --backend cpu --threads 1").says("low (finished before)");
    let expected = sandbox.column("built-in.whole.csv", "drag");
    assert_near("drag", &sandbox.column("built-in/study.csv", "drag"), &expected, peak(expected.clone()));
}
