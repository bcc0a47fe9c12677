//! The options of a run that are words.

use super::words::words;

words! {
    /// Which formula gives the price.
    #[derive(Default)]
    Method {
        /// The model's true price: `fast` plus a correction from the two-factor equation.
        #[default]
        Exact = "exact",
        /// A closed form; true at a constant rate or with no barrier.
        Fast = "fast",
        /// The kernels as Guo and Yao print them; not the model's true price.
        Paper = "paper",
    }
}

words! {
    /// The arithmetic of the kernels, and the type of the results.
    Precision {
        /// Within 2e-6 of scale.
        F32 = "f32",
        /// Within 1e-10 of scale; on the CPU only.
        F64 = "f64",
    }
}

words! {
    /// A partial derivative of the price, per unit, with every other parameter held.
    Greek {
        /// In spot.
        Delta = "delta",
        /// Twice in spot.
        Gamma = "gamma",
        /// In `vol`.
        Vega = "vega",
        /// In `rate`.
        Rho = "rho",
        /// Minus the derivative in `maturity`.
        Theta = "theta",
        /// In `rate_vol`.
        RateVega = "rate_vega",
        /// In `corr`.
        Cega = "cega",
    }
}

impl Precision {
    /// The kernels' promised error, as a share of scale.
    pub(crate) const fn bound(self) -> f64 {
        match self {
            Self::F32 => 2e-6,
            Self::F64 => 1e-10,
        }
    }

    /// How many times their allowance the Greeks may be off.
    pub(crate) const fn greek_slack(self) -> f64 {
        match self {
            Self::F32 => 3.0,
            Self::F64 => 1.0,
        }
    }
}
