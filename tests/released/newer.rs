//! Files as other versions would write them: with more than this one knows, or with less.

use std::fs;

use crate::command::Sandbox;
use crate::samples::FORMAT_2;

/// The name, version and content of each section, as `docs/output.md` gives them.
type Sections = Vec<(String, u32, Vec<u8>)>;
type Columns = Vec<(String, Vec<f64>)>;

impl Sandbox {
    fn edit_checkpoint(&self, folder: &str, edit: impl FnOnce(&mut Sections)) {
        let name = format!("{folder}/checkpoint.bin");
        let bytes = fs::read(self.path(&name)).unwrap();
        let mut sections = postcard::from_bytes(&bytes[16..]).unwrap();
        edit(&mut sections);
        let data = postcard::to_stdvec(&sections).unwrap();
        self.write(&name, [&bytes[..12], &crc32fast::hash(&data).to_le_bytes(), &data].concat());
    }
}

fn section<'a>(sections: &'a mut Sections, name: &str) -> &'a mut (String, u32, Vec<u8>) {
    sections.iter_mut().find(|section| section.0 == name).unwrap()
}

fn edit_history(sections: &mut Sections, edit: impl FnOnce(&mut Columns)) {
    let bytes = &mut section(sections, "history").2;
    let mut columns = postcard::from_bytes(bytes).unwrap();
    edit(&mut columns);
    *bytes = postcard::to_stdvec(&columns).unwrap();
}

#[test]
fn a_checkpoint_that_cannot_be_read_whole_is_refused_and_left() {
    let refused = |edit: fn(&mut Sections), words: &str| {
        let sandbox = Sandbox::with(FORMAT_2);
        sandbox.edit_checkpoint("friction", edit);
        let before = sandbox.snapshot("friction");
        sandbox.resume(2, "friction", "").says("checkpoint.bin").says(words);
        assert!(before == sandbox.snapshot("friction"), "{words}");
    };
    refused(|all| all.push(("heat".into(), 1, vec![0])), "section `heat` is unknown");
    refused(|all| section(all, "stepping").1 = 99, "`stepping` has version 99");
    refused(|all| edit_history(all, |columns| columns.push(("heat".into(), vec![0.0; 4]))), "column `heat`");
    refused(|all| edit_history(all, |columns| columns.retain(|column| column.0 != "stage")), "damaged");
    refused(|all| all.retain(|section| section.0 != "scene"), "`scene` is missing");
    refused(|all| all.retain(|section| section.0 != "stepping"), "different steps");
    refused(|all| all.retain(|section| section.0 != "displacement"), "another mesh");
}

#[test]
fn missing_sections_take_their_defaults() {
    let sandbox = Sandbox::with(FORMAT_2);
    let optional = ["warnings", "costs", "field_steps", "effort", "warned"];
    sandbox.edit_checkpoint("friction", |all| all.retain(|section| !optional.contains(&section.0.as_str())));
    sandbox.resume(0, "friction", "").says("resuming after step 4");
    let newton: f64 = sandbox.column("friction/history.csv", "newton")[4..].iter().sum();
    assert_eq!(sandbox.json("friction/summary.json")["newton_iterations"], newton as u64);
}

#[test]
fn a_column_that_the_stored_rows_lack_starts_empty() {
    let sandbox = Sandbox::with(FORMAT_2);
    let (case, history) = ("study/cases/low", "study/cases/low/history.csv");
    let before = sandbox.cells(history);
    fs::remove_file(sandbox.path("study/cases/low/case.json")).unwrap();
    for folder in ["friction", case] {
        sandbox.edit_checkpoint(folder, |all| {
            edit_history(all, |columns| {
                columns.retain(|column| column.0 != "top.fx");
                columns.reverse();
            })
        });
    }
    // The second call reads the gap back from a checkpoint.
    for _ in 0..2 {
        sandbox.resume(0, "friction", "");
        let cells = &sandbox.cells("friction/history.csv")["top.fx"];
        assert_eq!(cells.iter().map(String::is_empty).collect::<Vec<_>>(), [[true; 4], [false; 4]].concat());
    }
    let plots = sandbox.snapshot("friction/plots");
    assert!(!plots.is_empty() && plots.values().all(|svg| !String::from_utf8_lossy(svg).contains("NaN")));

    sandbox.study(0, "--case 1");
    assert_eq!(sandbox.cells(history)["top.fz"], before["top.fz"]);
    sandbox.study(0, "--gather");
    let table = sandbox.cells("study/study.csv");
    assert!(table["status"][0] == "converged" && table["push"][0].is_empty() && !table["stress"][0].is_empty());
}

#[test]
fn newer_formats_are_refused_by_name_and_left() {
    let sandbox = Sandbox::with(FORMAT_2);
    let edit = |name: &str, old: &str, new: &str| sandbox.write(name, sandbox.read(name).replacen(old, new, 1));
    edit("pictures/report.frames", "format 2", "format 99");
    edit("study/cases/low/case.json", "\"format\": 2", "\"format\": 99");
    let mut checkpoint = fs::read(sandbox.path("rigid-tool/checkpoint.bin")).unwrap();
    checkpoint[8] = 99;
    sandbox.write("rigid-tool/checkpoint.bin", checkpoint);

    let before = sandbox.snapshot("");
    sandbox.resume(2, "pictures", "").says("report.frames").says("format 99");
    sandbox.resume(2, "rigid-tool", "").says("checkpoint.bin").says("format 99");
    for flags in ["--case 1", "--gather"] {
        sandbox.study(2, flags).says("case.json").says("format 99");
    }
    assert!(sandbox.study(0, "--list").stdout.starts_with("1\tlow\tnewer\n"));
    assert!(before == sandbox.snapshot(""));
}
