//! `vasigrid grid -o FILE.svg` and `.png`.

use approx::assert_abs_diff_eq;
use vasigrid::Parameter::*;
use vasigrid::{Contract, Device, Greek, Method, Precision};

use crate::common::options;
use crate::svg::{Picture, height_at};
use crate::{printed_by, run_in};

const CALL: &str = "grid --strike 100 --upper 130 --maturity 1 --vol 0.3 --rate 0.05 --spot 100 --device cpu";

fn draw(flags: &str) -> Picture {
    let folder = tempfile::tempdir().unwrap();
    printed_by(run_in(folder.path(), &format!("{CALL} {flags} -o picture.svg")));
    Picture::read(&folder.path().join("picture.svg"))
}

#[test]
fn lines_show_the_price_and_each_greek_where_the_ticks_say() {
    let picture = draw("--vol 0.4,0.2 --spot 60:129:5000 --greeks=delta");
    assert!(["Up-and-out call", "spot", "vol", "price", "delta"].iter().all(|label| picture.has_label(label)));
    assert!(picture.says("strike = 100, upper = 130, maturity = 1, rate = 0.05") && !picture.says("spot ="));
    let call = Contract::default().with(Strike, 100.0).with(Upper, 130.0).with(Maturity, 1.0).with(Rate, 0.05);
    let options = options(Method::Exact, Device::Cpu, Precision::F64, &[Greek::Delta]);
    for (line, vol) in [0.2, 0.4].into_iter().enumerate() {
        for spot in [65.0, 90.0, 104.5, 128.0] {
            let expected = vasigrid::price(&call.with(Vol, vol).with(Spot, spot), &options).unwrap();
            assert_abs_diff_eq!(height_at(&picture.panels[0][line], spot), expected.price, epsilon = 0.005);
            assert_abs_diff_eq!(height_at(&picture.panels[1][line], spot), expected.greeks[0].1, epsilon = 0.0005);
        }
    }
}

#[test]
fn thinning_keeps_a_spike_narrower_than_a_pixel() {
    let picture = draw("--spot 50:129:400000 --maturity 1e-7 --precision f64 --greeks=gamma");
    let peak = picture.panels[1][0].iter().map(|point| point.1).fold(0.0, f64::max);
    let at_the_money = 1.0 / (100.0 * 0.3 * (std::f64::consts::TAU * 1e-7).sqrt());
    assert_abs_diff_eq!(peak / at_the_money, 1.0, epsilon = 0.002);
    assert!(picture.source.len() < 50_000);
}

#[test]
fn the_shorter_axis_gives_up_to_eight_lines_and_more_give_a_heat_map() {
    assert_eq!(draw("--vol 0.1:0.4:8 --spot 80:120:50").panels[0].len(), 8);
    assert_eq!(draw("--vol 0.1:0.4:50 --spot 90,100,110").panels[0].len(), 3);
    assert_eq!(draw("--vol 0.1:0.4:9 --spot 80:120:9").heat_maps(), 1);
}

#[test]
fn order_and_repeats_do_not_change_a_picture() {
    let same = |one: &str, other: &str| {
        let [first, second] = [one, other].map(|flags| draw(&format!("--precision f64 {flags}")).source);
        assert!(first == second, "{one} and {other} differ");
    };
    same("--spot 80:120:41", "--spot 120:80:41");
    // The repeated spot makes every cell arrive alone, where a lone range arrives in runs.
    same("--vol 0.4:0.1:30000", "--vol 0.1:0.4:30000 --spot 100,100");
    same("--spot 80,85,100,120 --vol 0.2,0.3", "--spot 100,80,120,85,100 --vol 0.3,0.2,0.3");
    same("--spot 80:120:41", "--spot 80:120:41 --vol 0.3:0.3:1 --rate 0.05,0.05 --strike 100:100:3");
    same("--spot 80:120:41 --maturity 1:9:9", "--spot 120:80:41 --maturity 5,1,9,2,8,3,7,4,6,5");
}

#[test]
fn a_list_over_decades_gets_a_log_scale() {
    assert!(draw("--maturity 0.001,0.01,0.1,1,10").has_label("maturity in years (log scale)"));
    assert!(draw("--maturity 0.001:10:5").has_label("maturity in years"));
}

#[test]
fn every_greek_gets_a_heat_map_in_a_file_of_modest_size() {
    let picture = draw("--method fast --rate-vol 0.02 --maturity 0.1:2:600 --spot 60:130:1500 --greeks");
    assert_eq!(picture.heat_maps(), 8);
    assert!(Greek::ALL.iter().all(|greek| picture.has_label(greek.name())));
    assert!(picture.says("Method fast: an approximation"));
    assert!(picture.source.len() < 2_000_000, "{}", picture.source.len());
}

#[test]
fn flat_and_extreme_surfaces_are_drawn_truthfully() {
    assert!(draw("--spot 140:150:20 --vol 0.1:0.3:20").has_label("0 everywhere"));
    assert_abs_diff_eq!(height_at(&draw("--spot 140:150:20 --rebate 3").panels[0][0], 145.0), 3.0, epsilon = 1e-4);
    assert!(draw("--spot 10:20:50").says("its shape may be noise"));
    assert!(draw("--spot 10:20:50 --check 0").says("its shape may be noise"));
    assert!(!draw("--spot 80:120:50").says("noise"));
    let usual = height_at(&draw("--spot 80:120:41").panels[0][0], 100.0);
    for power in [-22, 20] {
        let picture = draw(&format!("--strike 100e{power} --upper 130e{power} --spot 80e{power}:120e{power}:41"));
        let unit = 10_f64.powi(power);
        assert_abs_diff_eq!(height_at(&picture.panels[0][0], 100.0 * unit) / unit, usual, epsilon = 0.002);
    }
}

#[test]
fn method_paper_says_that_it_is_not_the_true_price() {
    assert!(draw("--method paper --spot 80:120:41").says("not the model's true price"));
}

#[test]
fn a_grid_that_no_picture_can_show_is_refused_with_the_remedy() {
    let folder = tempfile::tempdir().unwrap();
    let cases =
        [("", "--spot 80:120:101"), ("--float-rate 0.01,0.02 --vol 0.2,0.3 --spot 90,100", "--float-rate 0.01")];
    for (flags, remedy) in cases {
        let output = run_in(folder.path(), &format!("{CALL} {flags} -o picture.png"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{message}");
        assert!(message.contains(remedy) && message.lines().count() == 1, "{message}");
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_png_is_the_svg_at_twice_the_size_and_every_cell_is_priced() {
    let (folder, flags) = (tempfile::tempdir().unwrap(), "--vol 0.1:0.4:1000 --spot 60:130:3000");
    let summary = printed_by(run_in(folder.path(), &format!("{CALL} {flags} -o picture.png --format json")));
    let summary: serde_json::Value = serde_json::from_str(&summary).unwrap();
    assert!(summary["cells"] == 3_000_000 && summary["check"]["cells"].as_u64() > Some(0));
    let png = std::fs::read(folder.path().join("picture.png")).unwrap();
    assert!(png.starts_with(b"\x89PNG\r\n\x1a\n"));
    let [width, height] = [16, 20].map(|at| u32::from_be_bytes(png[at..at + 4].try_into().unwrap()) / 2);
    assert!(draw(flags).source.starts_with(&format!("<svg width=\"{width}\" height=\"{height}\"")));
}

#[test]
fn levels_are_marked_greeks_have_units_and_captions_are_rounded() {
    let picture = draw("--spot 90:140:51 --lower 50 --maturity 33d --greeks=theta");
    assert!(["strike", "upper barrier", "per year"].iter().all(|label| picture.has_label(label)));
    assert!(!picture.has_label("lower barrier") && picture.says("maturity = 0.090411,"));
    let dated = draw("--payoff one-touch --monitoring weekly --rebate-at expiry --spot 90:140:51");
    assert!(dated.has_label("One-touch") && dated.says("monitoring = weekly") && dated.says("rebate_at = expiry"));
}
