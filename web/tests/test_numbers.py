"""The page gives the command's numbers."""

import json

import pytest
from harness import ROOT
from tab import CONTRACT, LINE, SURFACE, Tab, columns, command, grid, mean_in

# Each side is within 2e-6 of scale in f32, and 1e-10 in f64. The scale is at least the strike.
F32, F64 = 2e-6 * 100, 1e-10 * 100


def assert_as_the_command(tab: Tab, job: str, bound: float = F32) -> None:
    native = grid(f"{job}&device=cpu")
    assert native.returncode == 0, native.stderr
    assert tab.mean() == pytest.approx(mean_in(native.stderr), abs=bound, rel=1e-6)
    ours, theirs = columns(tab.csv()), columns(native.stdout)
    assert list(ours) == list(theirs)
    for name, values in theirs.items():
        assert ours[name] == pytest.approx(values, abs=bound), name


def test_with_no_webgpu_the_cpu_prices_and_the_page_says_so(tab: Tab) -> None:
    tab.open(SURFACE)
    assert_as_the_command(tab, SURFACE)
    assert tab.text("status") == "Priced on the CPU with SIMD128. This browser has no WebGPU."
    assert "256 cells, worst error" in tab.text("summary")
    tab.open(f"{SURFACE}&device=gpu")
    assert "no WebGPU adapter" in tab.text("error")


def test_webgpu_prices_and_the_page_says_so(webgpu_tab: Tab) -> None:
    tab = webgpu_tab
    tab.open(f"{SURFACE}&device=gpu")
    assert_as_the_command(tab, SURFACE)
    assert tab.text("status").startswith("Priced with WebGPU: ")
    assert "swiftshader" in tab.text("summary").lower() and "(software)" in tab.text("summary")
    # The second change cancels the first, most likely while it waits for its pipeline.
    tab.field("greeks").select_option("delta,gamma")
    tab.enter("upper", "135")
    tab.settle()
    assert "on the gpu" in tab.text("summary")
    assert_as_the_command(tab, f"{SURFACE}&greeks=delta,gamma&upper=135")


@pytest.mark.parametrize(
    ("job", "bound"),
    [
        (f"{LINE}&method=fast&precision=f64&greeks=all", F64),
        (f"{LINE}&monitoring=monthly&cash_dividends=6M:2", F32),
        (f"{CONTRACT}&method=fast&corr=-0.9:0.9:300&spot=60:140:500", F32),
    ],
    ids=["f64 with Greeks", "dates", "several tiles"],
)
def test_other_jobs(tab: Tab, job: str, bound: float) -> None:
    tab.open(job)
    assert_as_the_command(tab, job, bound)


def test_a_dropped_curve_and_a_picked_surface_take_the_place_of_rate_and_vol(tab: Tab) -> None:
    curve = "daily-treasury-rates.csv"
    tab.open(f"{LINE}&surface_spot=100")
    transfer = tab.page.evaluate_handle(
        """([name, text]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [curve, (ROOT / "examples" / curve).read_text()],
    )
    tab.page.dispatch_event("body", "dragover", {"dataTransfer": transfer})
    tab.page.get_by_text("Drop a yield curve").dispatch_event("drop", {"dataTransfer": transfer})
    with tab.page.expect_file_chooser() as chooser:
        tab.page.get_by_role("button", name="Open a surface").press("Enter")
    chooser.value.set_files(ROOT / "examples" / "smile.csv")
    tab.field("vol_surface").wait_for()
    tab.settle()
    flat = LINE.replace("&vol=0.2&rate=0.03", "")
    assert_as_the_command(tab, f"{flat}&surface_spot=100&curve={curve}&vol_surface=smile.csv")
    assert curve in tab.text("notices")


def test_the_saved_benchmark_opens_in_the_command(webgpu_tab: Tab) -> None:
    webgpu_tab.open(LINE)
    webgpu_tab.field("Seconds").fill("0")
    saved = webgpu_tab.saved_by("Run benchmark")
    stored = ROOT / "tests" / "data" / "format-1" / "bench.json"
    compared = command("bench", "--compare", stored, saved, "--format", "json")
    assert compared.returncode == 0, compared.stderr
    comparison = json.loads(compared.stdout)
    devices = comparison["b"]["devices"]
    assert [device["backend"] for device in devices] == ["SIMD128", "SIMD128", "webgpu"]
    assert [(len(device["results"]), device["failures"]) for device in devices] == [(6, [])] * 3
    assert all(score["host_feed"] > 0 for device in devices for score in device["results"])
    shared = {pair["device"] for pair in comparison["pairs"] if pair["b_over_a"]}
    assert {"cpu f32", "gpu:0 f32"} <= shared
    assert "one-spot" in webgpu_tab.text("scores")
