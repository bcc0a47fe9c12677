//! The bootstrap of zero rates from par rates.
//!
//! Pillar by pillar, it finds the one forward rate since the pillar before that prices the par bond at 1. Coupons are
//! counted back from the end, and a short first one is pro rata, so a pillar within one period is simple interest.

/// How a par rate is paid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coupons {
    /// In a year.
    pub frequency: u16,
    /// 360 or 365. Years have 365 days here, so 360 makes each coupon 365/360 as large.
    pub basis: u16,
}

impl Coupons {
    pub const OF_BONDS: Self = Self { frequency: 2, basis: 365 };
    pub const OF_OVERNIGHT_SWAPS: Self = Self { frequency: 1, basis: 360 };

    /// The zero rate at `years`, beyond the `known` pillars, that prices a bond of this `par` rate at 1.
    pub(super) fn zero_rate(self, known: &[(f64, f64)], years: f64, par: f64) -> Option<f64> {
        let (period, coupon) = (1.0 / f64::from(self.frequency), par * (365.0 / f64::from(self.basis)));
        if years <= period + 1e-9 {
            return Some((coupon * years).ln_1p() / years).filter(|rate| rate.is_finite());
        }
        let (start, rate) = known.last().copied().unwrap_or_default();
        let times = (0..).map(|count| years - period * f64::from(count)).take_while(|&time| time > 1e-9);
        let (new, old): (Vec<f64>, Vec<f64>) = times.partition(|&time| time > start);
        let annuity: f64 = old.iter().map(|&time| time.min(period) * (-integral(known, time)).exp()).sum();
        let price = |forward: f64| {
            let bond = |time: f64| (-start * rate - forward * (time - start)).exp();
            coupon * (annuity + new.iter().map(|&time| time.min(period) * bond(time)).sum::<f64>()) + bond(years)
        };
        // The price falls as the forward rate rises. These ends move the bond by a factor of e^20.
        let (mut low, mut high) = (-20.0 / (years - start), 20.0 / (years - start));
        if !(price(low) > 1.0 && price(high) < 1.0) {
            return None;
        }
        for _ in 0..80 {
            let middle = (low + high) / 2.0;
            *(if price(middle) > 1.0 { &mut low } else { &mut high }) = middle;
        }
        Some((start * rate + low * (years - start)) / years)
    }
}

/// "2 coupons a year on Act/365".
impl std::fmt::Display for Coupons {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            formatter,
            "{} a year on Act/{}",
            crate::read::text::counted(self.frequency.into(), "coupon"),
            self.basis
        )
    }
}

/// Of the forward rate up to `time`, which lies within the pillars.
fn integral(pillars: &[(f64, f64)], time: f64) -> f64 {
    let next = pillars.partition_point(|&(years, _)| years < time);
    let ((start, before), (end, after)) = (next.checked_sub(1).map_or((0.0, 0.0), |at| pillars[at]), pillars[next]);
    start * before + (end * after - start * before) * (time - start) / (end - start)
}

#[cfg(test)]
mod tests {
    use proptest::collection::btree_set;
    use proptest::prelude::*;

    use super::*;
    use crate::Curve;

    fn coupons() -> impl Strategy<Value = Coupons> {
        (prop::sample::select(&[1, 2, 4, 12]), prop::sample::select(&[360, 365]))
            .prop_map(|(frequency, basis)| Coupons { frequency, basis })
    }

    /// From pillars in days, and the par rate at each time.
    fn bootstrap(coupons: Coupons, days: impl IntoIterator<Item = u32>, par: impl Fn(f64) -> f64) -> Curve {
        let mut pillars = Vec::new();
        for years in days.into_iter().map(|days| f64::from(days) / 365.0) {
            pillars.push((years, coupons.zero_rate(&pillars, years, par(years)).unwrap()));
        }
        Curve::new(pillars).unwrap()
    }

    proptest! {
        /// Simple interest over a period or less lies between the rate and its continuous equivalent. What a short
        /// coupon gains by that is made up at the end, where it has grown with interest.
        #[test]
        fn a_flat_par_curve_gives_a_nearly_flat_zero_curve(
            coupons in coupons(), near in btree_set(1..800_u32, 0..8), far in btree_set(800..11_000_u32, 1..8), par in -0.01..0.08_f64,
        ) {
            let (frequency, rate) = (f64::from(coupons.frequency), par * 365.0 / f64::from(coupons.basis));
            let level = frequency * (rate / frequency).ln_1p();
            for &(years, zero) in bootstrap(coupons, near.into_iter().chain(far), |_| par).pillars() {
                let allowed = (rate - level) * (level * years).exp().max(1.0) / (frequency * years).max(1.0);
                prop_assert!((zero - level).abs() <= allowed + 1e-12, "{zero} at {years}");
            }
        }

        #[test]
        fn each_par_bond_comes_back_at_one(
            coupons in coupons(), near in btree_set(1..800_u32, 0..8), far in btree_set(800..11_000_u32, 1..8),
            long in -0.01..0.06_f64, slope in -0.02..0.02_f64,
        ) {
            let par = |years: f64| long + slope * (-years / 3.0).exp();
            let curve = bootstrap(coupons, near.into_iter().chain(far), par);
            for &(years, _) in curve.pillars() {
                let frequency = f64::from(coupons.frequency);
                let (mut paid_to, mut price) = (0.0, (-curve.integral(years)).exp());
                for count in (0..(years * frequency - 1e-9).ceil() as u32).rev() {
                    let time = years - f64::from(count) / frequency;
                    price += par(years) * (time - paid_to) * 365.0 / f64::from(coupons.basis) * (-curve.integral(time)).exp();
                    paid_to = time;
                }
                prop_assert!((price - 1.0).abs() < 1e-12, "{price} at {years}");
            }
        }
    }
}
