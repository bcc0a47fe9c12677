//! Not a unit test, since one that prices would have all the kernels compiled a second time.

use vasigrid::Parameter::{Maturity, Rate, Spot, Strike, Upper, Vol};
use vasigrid::plot::{Area, HeatMap, Plan, Scene, fields};
use vasigrid::{Axis, Contract, Grid, Options, PreparedGrid};

#[test]
fn each_pixel_has_the_colour_of_the_price_at_its_place() {
    let call = Contract::default().with(Strike, 100.0).with(Upper, 130.0).with(Maturity, 1.0).with(Rate, 0.05);
    let axes = [Axis::range(Vol, 0.4, 0.1, 700).unwrap(), Axis::range(Spot, 70.0, 140.0, 3000).unwrap()];
    let grid = PreparedGrid::new(Grid::new(call, axes).unwrap(), Options::default(), &()).unwrap();
    let Plan::Heat { x, y } = Plan::of(grid.grid()).unwrap() else { panic!("two long axes make a heat map") };
    let (mut fields, summary) = fields(&grid, &x, &y, &()).unwrap();
    let (mut scene, area) = (Scene::default(), Area { left: 0.0, top: 0.0, width: 420.0, height: 260.0 });
    HeatMap::new(fields.remove(0), 1e-5).draw(&mut scene, area, area);

    let bitmap = &scene.bitmaps[0].1;
    let (width, height) = bitmap.size;
    for pixel in (0..width * height).step_by(4999) {
        let spot = 70.0 + 70.0 * ((pixel % width) as f64 + 0.5) / width as f64;
        let vol = 0.4 - 0.3 * ((pixel / width) as f64 + 0.5) / height as f64;
        let price = vasigrid::price(&call.with(Spot, spot).with(Vol, vol), &Options::default()).unwrap().price;
        let expected = colorous::VIRIDIS.eval_continuous(price / summary.max).into_array();
        let shown = &bitmap.pixels[3 * pixel..][..3];
        // A bin's width moves the price by under 1% of its range, which is 6 steps of a channel at most.
        assert!(shown.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 6), "{spot} {vol}: {shown:?} {expected:?}");
    }
}
