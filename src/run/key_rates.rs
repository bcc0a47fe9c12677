//! The price's derivative in each pillar of the yield curve.

use crate::base::progress::Reporter;
use crate::engine::cpu::closed_form;
use crate::engine::solver::Solver;
use crate::model::slice::Slice;
use crate::{CurveRole, Curves, Deal, Error, Greek, Method, Options, Result};

/// A pillar's bump moves the log spot by this share of its deviation. A central difference then errs by 1e-9 of
/// the closed form's derivative, and a forward one by 3e-5 of the correction's.
const BUMP: f64 = 3e-5;

impl Deal {
    /// The derivative of the price in the zero rate of each pillar of the yield curve, in the pillars' order.
    /// They sum to `rho`. Of `options`, the method and the tolerance count.
    pub fn key_rates(&self, options: &Options) -> Result<Vec<f64>> {
        options.validate()?;
        self.validate(options.method)?;
        let Some(curve) = self.curves.get(CurveRole::Yield) else {
            return Err(Error::input(
                "key rates are derivatives in the pillars of a yield curve, but no curve is given",
            ));
        };
        let (slice, spot) = (self.slice(), self.contract.spot());
        let maturity = slice.product.maturity;
        let mut rates = vec![0.0; curve.pillars().len()];
        if maturity == 0.0 {
            return Ok(rates);
        }
        let deviation = slice.terminal::<f64>().moments().own_variance.sqrt().min(1.0);
        // Later pillars have no bearing on the price.
        let pillars = &curve.pillars()[..=curve.piece(maturity)];
        let step = |years: f64| BUMP * deviation / years.min(maturity);
        let bumped = |sign: f64| -> Result<Vec<Curves>> {
            let one = |&(own, _): &(f64, f64)| {
                curve.map(|years, rate| if years == own { rate + sign * step(own) } else { rate })
            };
            pillars.iter().map(|pillar| Ok(self.curves.clone().with(CurveRole::Yield, one(pillar)?))).collect()
        };
        let curves = [bumped(1.0)?, bumped(-1.0)?];
        let [up, down]: [Vec<Slice<'_>>; 2] =
            curves.each_ref().map(|all| all.iter().map(|curves| self.contract.slice(curves, &self.events)).collect());

        let price = |slice: &Slice<'_>| closed_form::<f64>(slice, &slice.product.claims(), &[spot], &[])[0][0];
        let closed: Vec<f64> = up.iter().zip(&down).map(|(up, down)| (price(up) - price(down)) / 2.0).collect();
        let corrections = match options.method {
            Method::Exact => {
                let options = Options { greeks: vec![Greek::Rho], ..options.clone() };
                let allowance = slice.allowance(options.tolerance);
                let allowed = |index: usize, correction: f64| {
                    let step = step(pillars[index].0);
                    step * allowance(Greek::Rho, spot, (closed[index] + correction) / step / 2.0)
                };
                Solver::new(&options, &Reporter::new(&(), options.method, options.threads))
                    .changes(&slice, spot, &up, allowed)?
            }
            _ => vec![0.0; pillars.len()],
        };
        for (index, &(years, _)) in pillars.iter().enumerate() {
            rates[index] = (closed[index] + corrections[index]) / step(years) + 0.0;
        }
        Ok(rates)
    }
}
