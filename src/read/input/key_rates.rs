//! Key rates as columns: one for each tenor of any row's yield curve.

use rayon::prelude::*;

use crate::read::curve_file::tenor;
use crate::read::text::counted;
use crate::{Batch, Curve, CurveRole, Deal, Error, Notice, Observer, Options, Result, Topic};

/// The tenors of the yield curves of some deals. A deal's key rate at a tenor that its curve lacks is 0.
#[derive(Clone, Debug, Default)]
pub struct KeyRates {
    /// Rising.
    tenors: Vec<f64>,
    last_seen: Option<Curve>,
    without_curve: u64,
}

/// Tenors closer than this, in years, have one name.
const SAME: f64 = 1e-10;

impl KeyRates {
    /// Takes in the tenors of one more deal's curve.
    pub fn see(&mut self, curve: Option<&Curve>) {
        self.without_curve += u64::from(curve.is_none());
        let Some(curve) = curve.filter(|&curve| self.last_seen.as_ref() != Some(curve)) else { return };
        for &(years, _) in curve.pillars() {
            let place = self.place(years);
            if self.tenors.get(place).is_none_or(|next| next - years > SAME) && self.len() <= Curve::MAX_PILLARS {
                self.tenors.insert(place, years);
            }
        }
        self.last_seen = Some(curve.clone());
    }

    fn place(&self, years: f64) -> usize {
        self.tenors.partition_point(|&tenor| tenor < years - SAME)
    }

    /// Once every deal is seen: refuses if there is no tenor or too many, and warns of deals without a curve.
    pub fn review(&self, observer: &dyn Observer) -> Result<()> {
        if self.tenors.is_empty() {
            return Err(Error::input(
                "key rates are derivatives in the pillars of a yield curve, but no curve is given",
            ));
        }
        if self.len() > Curve::MAX_PILLARS {
            let limit = Curve::MAX_PILLARS;
            return Err(Error::input(format!("the curves have more than the limit of {limit} tenors for key rates")));
        }
        if self.without_curve > 0 {
            let rows = counted(self.without_curve, "row");
            let message = format!("the key rates are 0 in {rows} with no curve, and there they do not sum to rho");
            observer.hear(&Notice::input(Topic::OddRow, message));
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.tenors.len()
    }

    /// `rho_2Y` and so on.
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.tenors.iter().map(|&years| format!("rho_{}", tenor::label(years)))
    }

    /// Adds a plane for each tenor to the `batch` of these `rows`. A row whose key rates fail, fails whole.
    pub fn extend(
        &self,
        batch: &mut Batch,
        rows: usize,
        deal: impl Fn(usize) -> Deal + Sync,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<()> {
        if self.tenors.is_empty() {
            return Ok(());
        }
        let of_row = |row: usize| -> Result<Vec<(usize, f64)>> {
            let deal = deal(row);
            match deal.curves.get(CurveRole::Yield).filter(|_| !batch.values[row].is_nan()) {
                _ if observer.is_cancelled() => Err(Error::Interrupted),
                None => Ok(Vec::new()),
                Some(curve) => {
                    let places = curve.pillars().iter().map(|&(years, _)| self.place(years));
                    Ok(places.zip(deal.key_rates(options)?).collect())
                }
            }
        };
        let found: Vec<_> =
            crate::base::pool::pool(options.threads)?.install(|| (0..rows).into_par_iter().map(of_row).collect());
        let start = batch.values.len();
        batch.values.resize(start + rows * self.len(), 0.0);
        for (row, rates) in found.into_iter().enumerate() {
            match rates {
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                Err(error) => batch.failures.push((row, error)),
                // A tenor beyond those seen comes from a file that has changed, which its reader reports.
                Ok(rates) => rates.into_iter().filter(|&(place, _)| place < self.len()).for_each(|(place, rate)| {
                    batch.values[start + place * rows + row] = rate;
                }),
            }
        }
        batch.failures.sort_by_key(|&(row, _)| row);
        for &(row, _) in &batch.failures {
            batch.values.iter_mut().skip(row).step_by(rows).for_each(|value| *value = f64::NAN);
        }
        Ok(())
    }
}
