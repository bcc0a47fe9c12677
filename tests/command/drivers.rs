//! Drivers that misbehave as real ones do. `fake_driver.c` needs a C compiler, Vulkan's headers and lavapipe.

use serde_json::{Value, json};

use crate::common::skip_loudly;
use crate::support::{CALL, Folder, Run, assert_close, repository, run};

struct FakeDriver(Folder);

impl FakeDriver {
    fn build() -> Option<Self> {
        let manifest =
            json!({"file_format_version": "1.0.0", "ICD": {"library_path": "./fake.so", "api_version": "1.3.0"}});
        let driver = Self(Folder::new().with("fake.json", manifest.to_string()));
        let mut compiler = driver.0.program("cc");
        compiler.args(["-shared", "-fPIC", "-o", "fake.so"]).arg(repository("tests/command/fake_driver.c")).arg("-ldl");
        let is_built = compiler.output().is_ok_and(|output| output.status.success());
        if is_built && driver.run("", "devices", &[]).out.contains("Fake GPU") {
            return Some(driver);
        }
        skip_loudly("the fake driver cannot be built or loaded", Some("VASIGRID_REQUIRE_GPU"));
        None
    }

    fn run(&self, mode: &str, arguments: &str, variables: &[(&str, &str)]) -> Run {
        let mut command = self.0.command(arguments);
        command
            .env("VK_ICD_FILENAMES", self.0.path("fake.json"))
            .env("WGPU_BACKEND", "vulkan")
            .env("FAKE_DRIVER", mode);
        command.env_remove("VK_DRIVER_FILES").envs(variables.iter().copied()).output().unwrap().into()
    }
}

/// Three whole tiles of a GPU, and a part.
fn job() -> String {
    format!("grid {CALL} --method fast --corr -1:1:32 --spot 60:129:200003 --format json")
}

fn assert_same_prices(summary: &Value) {
    let on_cpu = run(&format!("{} --device cpu", job())).json();
    for key in ["cells", "min", "max", "mean"] {
        assert_close(summary[key].as_f64().unwrap(), on_cpu[key].as_f64().unwrap(), 2e-4);
    }
}

#[test]
fn a_device_that_the_driver_loses_is_reported_in_one_sentence() {
    let Some(driver) = FakeDriver::build() else { return };
    let lost = "the GPU (Fake GPU on vulkan) failed: the device was lost";
    let failed = driver.run("lost", &format!("{} --device gpu", job()), &[]);
    assert_eq!(failed.fails(1, &[]).err, format!("error: {lost}\n"));

    // A fault beyond the last cell never strikes, but makes `auto` take the GPU for so small a job.
    let survived = driver.run("lost", &job(), &[("VASIGRID_INJECT_FAULT", "skipped-tile@999999999")]);
    assert_eq!(survived.err, format!("warning: {lost}; the CPU takes over\n"));
    let summary = survived.json();
    assert_eq!(summary["device"], "gpu+cpu");
    assert_same_prices(&summary);
}

#[test]
fn a_wait_that_ends_early_is_no_failure() {
    let Some(driver) = FakeDriver::build() else { return };
    assert_same_prices(&driver.run("late", &format!("{} --device gpu", job()), &[]).json());
}

/// On a software adapter, a grid's pipelines read their slices in another way.
#[test]
fn the_pipelines_for_hardware_are_right_in_every_cell() {
    let Some(driver) = FakeDriver::build() else { return };
    let job = format!("verify {CALL} --method fast --corr -1:1:3 --spot 60:135:100 --greeks=vega,gamma --device gpu");
    let report = driver.run("", &format!("{job} --format json"), &[]).json();
    assert_eq!((&report["passed"], &report["results"][0]["check"]["cells"]), (&json!(true), &json!(300)));
}

#[test]
fn timestamps_that_make_no_sense_are_dropped() {
    let Some(driver) = FakeDriver::build() else { return };
    for (mode, is_timed) in [("", true), ("stamps", false)] {
        let record = driver.run(mode, "bench --seconds 0 --device gpu --workload images --format json", &[]).json();
        assert_eq!(record["devices"][0]["results"][0]["seconds"]["kernel"].is_number(), is_timed, "{record}");
    }
}

#[test]
fn softpipe_is_listed_as_software() {
    let mut command = Folder::new().command("devices --format json");
    command
        .current_dir(repository(""))
        .env("WGPU_BACKEND", "gl")
        .env("GALLIUM_DRIVER", "softpipe")
        .env("LIBGL_ALWAYS_SOFTWARE", "1");
    let devices = Run::from(command.output().unwrap()).json();
    match devices.as_array().unwrap().iter().find(|device| device["name"] == "softpipe") {
        Some(softpipe) => assert_eq!(softpipe["software"], true),
        None => skip_loudly("there is no softpipe", Some("VASIGRID_REQUIRE_GPU")),
    }
}
