//! The paper's five figures. Its captions do not give the ranges or the lines, so those are our choice.

use vasigrid::Parameter::{self, Corr, FloatRate, Maturity, RateVol, Reversion, Spot, Vol};
use vasigrid::plot::{Content, Figure, Legend, Line, Panel, Ruler, Scale, fixed_parameters, value_scale};
use vasigrid::{Axis, Contract, Greek, Method, Observer, Options};

use super::{Barriers, FLOAT_RATES, LOWER, UPPER, evaluate};
use crate::failure::Outcome;

const SPOTS: [f64; 5] = [60.0, 80.0, 100.0, 120.0, 128.0];
const CORRELATIONS: [f64; 5] = [-1.0, -0.5, 0.0, 0.5, 1.0];
const REVERSIONS: (f64, f64) = (0.1, 3.0);

/// On a barrier delta jumps to zero, so the lines stop this far inside.
const INSIDE: f64 = 1e-9;

/// Each figure with its file's name, in the paper's order.
pub fn all(observer: &dyn Observer) -> Outcome<Vec<(&'static str, Figure)>> {
    let against = |x, series, levels, greek| Comparison { x, series, levels, greek };
    Ok(vec![
        ("figure1-price-float-rate.svg", against(FloatRate, Spot, &SPOTS, None).figure(1, observer)?),
        ("figure2-price-spot.svg", against(Spot, FloatRate, &FLOAT_RATES, None).figure(2, observer)?),
        ("figure3-delta-spot.svg", against(Spot, FloatRate, &FLOAT_RATES, Some(Greek::Delta)).figure(3, observer)?),
        ("figure4-variance-reversion.svg", variance(4)?),
        ("figure5-price-reversion.svg", against(Reversion, Spot, &SPOTS, None).figure(5, observer)?),
    ])
}

/// A row for each kind of barrier, with `paper` on the left and `exact` on the right.
struct Comparison {
    x: Parameter,
    series: Parameter,
    levels: &'static [f64],
    greek: Option<Greek>,
}

impl Comparison {
    fn figure(&self, number: usize, observer: &dyn Observer) -> Outcome<Figure> {
        let measure = self.greek.map_or("price", Greek::name);
        let mut panels = Vec::new();
        for barriers in Barriers::BOTH {
            let axis = self.axis(barriers)?;
            let lines = |method| self.lines(barriers, &axis, method, observer);
            let (paper, exact) = (lines(Method::Paper)?, lines(Method::Exact)?);
            let shared = value_scale(paper.iter().chain(&exact), 0.0);
            let kind = if barriers == Barriers::Single { "Single" } else { "Double" };
            for (lines, method) in [(paper, "printed kernel (paper)"), (exact, "true price (exact)")] {
                panels.push(Panel {
                    title: format!("{kind} barrier: {method}"),
                    x: ruler(&axis),
                    y: Ruler::new(measure, shared),
                    content: Content::Lines(lines),
                });
            }
        }
        let fixed = fixed_parameters(&Barriers::Single.contract().into(), &[self.x, self.series]);
        let barriers =
            format!("Knock-out calls; the double barrier adds lower = {LOWER}. The panels of a row share a scale.");
        Ok(Figure {
            title: title(number, measure, self.x),
            legend: Some(Legend::new(&label(self.series), self.levels)),
            panels,
            caption: vec![fixed, vec![barriers]],
        })
    }

    fn axis(&self, barriers: Barriers) -> Outcome<Axis> {
        Ok(match (self.x, barriers) {
            (Spot, Barriers::Single) => Axis::range(Spot, 40.0, UPPER - INSIDE, 181),
            (Spot, Barriers::Double) => Axis::range(Spot, LOWER + INSIDE, UPPER - INSIDE, 161),
            (FloatRate, _) => Axis::range(FloatRate, -0.05, 0.05, 31),
            _ => Axis::range(self.x, REVERSIONS.0, REVERSIONS.1, 30),
        }?)
    }

    fn lines(&self, barriers: Barriers, axis: &Axis, method: Method, observer: &dyn Observer) -> Outcome<Vec<Line>> {
        let is_alive = |level: f64| self.series != Spot || barriers == Barriers::Single || level > LOWER;
        let keys: Vec<usize> = (0..self.levels.len()).filter(|&key| is_alive(self.levels[key])).collect();
        let contract = |key: usize, x| barriers.contract().with(self.series, self.levels[key]).with(self.x, x);
        let contracts: Vec<Contract> =
            keys.iter().flat_map(|&key| axis.values().map(move |x| contract(key, x))).collect();
        let values = evaluate(&contracts, method, self.greek, Options::default().tolerance, observer)?;
        let line = |(key, values): (usize, &[f64])| Line { key, points: axis.values().zip(values.to_vec()).collect() };
        Ok(keys.into_iter().zip(values.chunks(axis.len())).map(line).collect())
    }
}

fn variance(number: usize) -> Outcome<Figure> {
    let (axis, call) = (Axis::range(Reversion, REVERSIONS.0, REVERSIONS.1, 117)?, Barriers::Single.contract());
    let line = |(key, corr)| {
        let point = |a| (a, vasigrid::Deal::from(call.with(Corr, corr).with(Reversion, a)).bond_and_variance().1);
        Line { key, points: axis.values().map(point).collect() }
    };
    let lines: Vec<Line> = CORRELATIONS.into_iter().enumerate().map(line).collect();
    let idle: Vec<Parameter> =
        Parameter::ALL.iter().copied().filter(|p| ![Maturity, Vol, RateVol].contains(p)).collect();
    let meaning = "The paper's effective volatility is the variance of the log spot at expiry. It is the same for paper and exact.";
    Ok(Figure {
        title: title(number, "effective variance", Reversion),
        legend: Some(Legend::new(&label(Corr), &CORRELATIONS)),
        caption: vec![fixed_parameters(&call.into(), &idle), meaning.split(' ').map(str::to_owned).collect()],
        panels: vec![Panel {
            title: String::new(),
            x: ruler(&axis),
            y: Ruler::new("effective variance", value_scale(&lines, 0.0)),
            content: Content::Lines(lines),
        }],
    })
}

fn title(number: usize, measure: &str, x: Parameter) -> String {
    format!("After Figure {number} of Guo and Yao: {measure} against {}", label(x))
}

/// Our name for a parameter, and the paper's symbol.
fn label(parameter: Parameter) -> String {
    let symbol = match parameter {
        Spot => "S",
        FloatRate => "δ",
        Reversion => "a",
        Corr => "ρ",
        _ => return parameter.to_string(),
    };
    format!("{parameter} {symbol}")
}

fn ruler(axis: &Axis) -> Ruler {
    Ruler::new(&label(axis.parameter()), Scale::linear(axis.value(0), axis.value(axis.len() - 1)))
}
