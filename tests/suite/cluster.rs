//! The feature `mpi`, on local ranks.

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::*;

fn mpirun(folder: &Folder, ranks: &str, arguments: &str) -> Command {
    let mut command = Command::new("mpirun");
    // Shared memory only, and as many ranks as are asked for whatever the cores.
    command.args([
        "--oversubscribe",
        "--mca",
        "btl",
        "self,vader",
        "-n",
        ranks,
        env!("CARGO_BIN_EXE_gridplan"),
    ]);
    command.envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ]);
    command
        .args(arguments.split_whitespace())
        .current_dir(folder.path(""))
        .stdin(Stdio::null());
    command
}

fn without_times(mut result: Value) -> Value {
    match &mut result {
        Value::Object(fields) => fields.iter_mut().for_each(|(name, value)| {
            *value = if name.ends_with("seconds") {
                Value::Null
            } else {
                without_times(value.take())
            }
        }),
        Value::Array(items) => items
            .iter_mut()
            .for_each(|item| *item = without_times(item.take())),
        _ => {}
    }
    result
}

#[test]
fn several_ranks_give_the_results_of_one_process() {
    let runs = [
        ("showcase", "plan", "--best 2"),
        ("low-carbon", "plan", "--best 2"),
        (
            "peninsular",
            "sweep",
            "--vary demand_scale=0.96:1:0.02 --vary discount_rate=0.1,0.2",
        ),
    ];
    for (case, verb, flags) in runs {
        let case = Folder::copy_of(in_repository(&format!("cases/{case}")));
        let alone = without_times(case.run(verb, &format!("{flags} --json")).answer());
        for ranks in ["2", "3"] {
            let together = finish(&mut mpirun(
                &case,
                ranks,
                &format!("{verb} . {flags} --threads 1 --json"),
            ))
            .answer();
            assert_eq!(without_times(together), alone, "{verb} on {ranks}");
        }
    }
}

#[test]
fn bad_input_is_reported_once() {
    let run = finish(&mut mpirun(&Folder::empty(), "2", "plan nowhere"));
    assert_eq!(
        (run.code, run.stderr.matches("does not exist").count()),
        (2, 1),
        "{}",
        run.stderr
    );
}

#[test]
fn a_rank_that_dies_ends_the_run_and_leaves_a_usable_checkpoint() {
    let case = Folder::copy_of(in_repository("cases/showcase"));
    let mut launcher = mpirun(
        &case,
        "2",
        "plan . --best 100000 --threads 1 --checkpoint saved",
    );
    let launcher = launcher
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while !case.path("saved").exists() || !case.read("saved").contains("running_costs") {
        std::thread::sleep(Duration::from_millis(20));
    }
    let ranks = finish(Command::new("pgrep").args(["-P", &launcher.id().to_string()])).stdout;
    let is_second = |pid: &&str| {
        String::from_utf8_lossy(&std::fs::read(format!("/proc/{pid}/environ")).unwrap())
            .contains("OMPI_COMM_WORLD_RANK=1")
    };
    assert_eq!(
        finish(Command::new("kill").args(["-KILL", ranks.lines().find(is_second).unwrap()])).code,
        0
    );

    let output = launcher.wait_with_output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(
        !output.status.success() && stderr.contains("error: rank 1 failed"),
        "{stderr}"
    );
    let (resumed, cold) = (
        case.run("plan", "--best 1 --gap 1e-7 --json --checkpoint saved")
            .answer(),
        case.run("plan", "--best 1 --gap 1e-7 --json").answer(),
    );
    assert_same_costs(&costs(&resumed), &costs(&cold), "resumed");
}
