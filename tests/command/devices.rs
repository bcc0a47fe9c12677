//! `devices` and `verify`, and what the pricing commands do when a GPU fails.

use crate::common::gpus;
use crate::support::{CALL, Folder, RATES, Table, assert_close, call, fast_price, run};

const GPU_FAULTS: [&str; 3] = ["lost-device", "out-of-memory", "skipped-tile"];

#[test]
fn devices_lists_the_cpu_and_then_every_adapter() {
    let json = run("devices --format json").json();
    let names: Vec<&str> = json.as_array().unwrap().iter().map(|device| device["device"].as_str().unwrap()).collect();
    let adapters = (0..vasigrid::adapters().len()).map(|index| format!("gpu:{index}"));
    assert_eq!(names, ["cpu".to_owned()].into_iter().chain(adapters).collect::<Vec<_>>());
    assert!(run("devices").ok().out.starts_with("cpu "));
}

#[test]
fn an_absent_adapter_is_an_error_and_never_the_cpu() {
    let absent = run(&format!("grid {CALL} --spot 90:110:3 --device gpu:99"));
    assert!(absent.status.is_some_and(|status| status == 1 || status == 2) && absent.out.is_empty(), "{absent:?}");
    absent.says(&["adapter"]);
}

#[test]
fn verify_checks_every_cell_on_every_device() {
    let json = run(&format!("verify {CALL} --spot 90:130:300 --format json")).json();
    let results = json["results"].as_array().unwrap();
    assert_eq!((json["passed"].as_bool(), results.len()), (Some(true), 2 + gpus().len()));
    assert!(results.iter().all(|result| result["check"]["cells"] == 300), "{json}");
}

#[test]
fn verify_is_exit_3_for_a_wrong_number_or_a_method_that_a_simulation_refutes() {
    let wrong = Folder::new().run_with_fault("wrong-number", &format!("verify {CALL} --spot 90:130:9 --device cpu"));
    assert!(wrong.status == Some(3) && wrong.out.contains("FAILED"), "{wrong:?}");

    let simulate = format!("verify {CALL} {RATES} --spot 100 --monte-carlo --paths 100000");
    assert!(run(&simulate).ok().out.starts_with("agrees"));
    let refuted = run(&format!("{simulate} --method paper"));
    assert!(refuted.status == Some(3) && refuted.out.starts_with("DISAGREES"), "{refuted:?}");
}

/// A grid and a book of the same three contracts.
fn jobs() -> (Folder, [String; 2]) {
    let folder = Folder::new().with("book.csv", "spot\n90\n100\n110\n").with("out.csv", "previous");
    (folder, ["grid --spot 90:110:3", "book book.csv"].map(|job| format!("{job} {CALL} --precision f32 -o out.csv")))
}

#[test]
fn under_auto_the_cpu_takes_over_from_a_failed_gpu_with_a_warning() {
    for fault in GPU_FAULTS.into_iter().filter(|_| !gpus().is_empty()) {
        let (folder, jobs) = jobs();
        for job in jobs {
            let run = folder.run_with_fault(fault, &format!("{job} --check 0 -q --format json"));
            assert_eq!(run.says(&["warning: ", "the CPU takes over"]).json()["device"], "gpu+cpu");
            let prices = Table::parse(&folder.text("out.csv")).numbers("price");
            for (index, spot) in [90.0, 100.0, 110.0].into_iter().enumerate() {
                assert_close(prices[index], fast_price(&call(spot)), 2e-6 * 110.0);
            }
        }
    }
}

#[test]
fn under_gpu_a_failed_gpu_is_exit_1_and_the_previous_file_stays() {
    for fault in GPU_FAULTS.into_iter().filter(|_| !gpus().is_empty()) {
        let (folder, jobs) = jobs();
        for job in jobs {
            folder.run_with_fault(fault, &format!("{job} --check 0 --device gpu")).fails(1, &["GPU"]);
            assert_eq!(folder.text("out.csv"), "previous");
            assert_eq!(folder.names(), ["book.csv", "out.csv"]);
        }
    }
}
