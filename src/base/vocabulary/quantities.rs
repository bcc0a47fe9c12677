//! The names of the numbers and the curves that a user can state.

use super::words::words;

words! {
    /// A numeric parameter of a contract. A grid's axes come in this order, so spot varies fastest.
    Parameter {
        /// Strike; required, except for payoffs that pay cash or nothing whatever the spot.
        Strike = "strike",
        /// The lower barrier's level now; none by default.
        Lower = "lower",
        /// The upper barrier's level now; none by default.
        Upper = "upper",
        /// The yearly rate at which the barriers move outward; 0 by default.
        FloatRate = "float_rate",
        /// The lower barrier's own rate; `float_rate` by default.
        LowerFloatRate = "lower_float_rate",
        /// Paid at the hit by a knock-out, at expiry by a knock-in never hit; 0 by default.
        Rebate = "rebate",
        /// Years to expiry; required.
        Maturity = "maturity",
        /// The spot's yearly volatility; required.
        Vol = "vol",
        /// Continuous dividend yield; 0 by default.
        Dividend = "dividend",
        /// The short rate now; required.
        Rate = "rate",
        /// The short rate's speed of mean reversion, per year; 0 by default.
        Reversion = "reversion",
        /// The level that the short rate reverts to; `rate` by default.
        MeanRate = "mean_rate",
        /// The short rate's yearly volatility; 0 by default.
        RateVol = "rate_vol",
        /// Correlation of spot and short rate; 0 by default.
        Corr = "corr",
        /// Added to the short rate at all times; 0 by default.
        RateShift = "rate_shift",
        /// Added to `vol`, or to every value of `vol_curve` or `vol_surface`; 0 by default.
        VolShift = "vol_shift",
        /// Observations a year, counted back from expiry; 0, the default, is continuous.
        Monitoring = "monitoring",
        /// Years from now at which the barriers are first watched; 0 by default.
        WindowStart = "window_start",
        /// Years from now after which they are not; `maturity` by default.
        WindowEnd = "window_end",
        /// A step option's rate of decay a year beyond a barrier; none by default.
        KnockRate = "knock_rate",
        /// The spot at which implied volatilities were quoted; `spot` by default.
        SurfaceSpot = "surface_spot",
        /// The underlying's price now; required.
        Spot = "spot",
    }
}

words! {
    /// What a curve stands for.
    CurveRole {
        /// Today's zero rates, in place of `rate` and `mean_rate`.
        Yield = "curve",
        /// Dividend yields, or a foreign currency's zero rates, in place of `dividend`.
        Dividend = "dividend_curve",
        /// Volatilities by maturity, in place of `vol`.
        Vol = "vol_curve",
    }
}

impl CurveRole {
    /// The numbers whose place it takes. A shock to the first moves the curve.
    pub const fn replaces(self) -> &'static [Parameter] {
        match self {
            Self::Yield => &[Parameter::Rate, Parameter::MeanRate],
            Self::Dividend => &[Parameter::Dividend],
            Self::Vol => &[Parameter::Vol],
        }
    }
}

words! {
    /// What the quotes of a curve of rates are.
    CurveKind {
        /// Continuously compounded zero rates.
        Zero = "zero",
        /// Zero rates that are compounded yearly.
        Annual = "annual",
        /// Par yields of bonds or swaps, by default with a coupon every half year.
        Par = "par",
        /// Discount factors.
        Discount = "discount",
        /// Par rates of overnight swaps, which pay yearly on Act/360.
        Ois = "ois",
        /// Outright forward prices, for a dividend curve.
        Forward = "forward",
        /// Forward points, which are added to the spot, for a dividend curve.
        Points = "points",
    }
}
