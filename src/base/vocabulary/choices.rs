//! The terms of a contract that are words.

use super::words::words;

words! {
    /// A term of a contract that is a word, not a number.
    Choice {
        /// A [`Payoff`].
        Payoff = "payoff",
        /// A [`Knock`].
        Knock = "knock",
        /// A [`RebateAt`].
        RebateAt = "rebate_at",
        /// A [`Hit`].
        Hit = "hit",
        /// A [`VolKind`].
        VolKind = "vol_kind",
    }
}

words! {
    /// What is paid at expiry.
    #[derive(Default)]
    Payoff {
        /// Spot less strike, if positive.
        #[default]
        Call = "call",
        /// Strike less spot, if positive.
        Put = "put",
        /// 1 if the spot is above the strike.
        DigitalCall = "digital-call",
        /// 1 if the spot is below the strike.
        DigitalPut = "digital-put",
        /// The spot, if it is above the strike.
        AssetCall = "asset-call",
        /// The spot, if it is below the strike.
        AssetPut = "asset-put",
        /// 1: a no-touch, a one-touch, or with no barrier the bond.
        Cash = "cash",
        /// Nothing: the contract pays only its rebate.
        None = "none",
        /// `None`, knocked out, with a rebate of 1 unless another is set.
        OneTouch = "one-touch",
        /// `Cash`, knocked out.
        NoTouch = "no-touch",
    }
}

words! {
    /// What a hit on a barrier does.
    #[derive(Default)]
    Knock {
        /// A hit ends the contract.
        #[default]
        Out = "out",
        /// The contract pays only after a hit.
        In = "in",
        /// The lower barrier knocks in, and the upper one knocks out at any time.
        LowerIn = "lower-in",
        /// The upper barrier knocks in, and the lower one knocks out at any time.
        UpperIn = "upper-in",
    }
}

words! {
    /// When a rebate is paid. By default a knock-out pays it at the hit, and a knock-in can only pay it at expiry.
    RebateAt {
        /// When the barrier is hit.
        Hit = "hit",
        /// At expiry.
        Expiry = "expiry",
    }
}

words! {
    /// Whether a barrier was hit before today.
    #[derive(Default)]
    Hit {
        /// None was.
        #[default]
        No = "no",
        /// One was, and it does not matter which.
        Yes = "yes",
        /// The lower one was.
        Lower = "lower",
        /// The upper one was.
        Upper = "upper",
    }
}

words! {
    /// What `vol`, the pillars of `vol_curve` or the points of `vol_surface` are.
    #[derive(Default)]
    VolKind {
        /// The spot's own volatilities.
        #[default]
        Spot = "spot",
        /// Vanillas' Black volatilities, which include what the random rate adds.
        Implied = "implied",
        /// The spot's own volatilities, by time and by its level: the nodes of a local volatility.
        Local = "local",
    }
}

impl Choice {
    /// The words that it may be.
    pub fn words(self) -> Vec<&'static str> {
        match self {
            Self::Payoff => Payoff::ALL.iter().map(|word| word.name()).collect(),
            Self::Knock => Knock::ALL.iter().map(|word| word.name()).collect(),
            Self::RebateAt => RebateAt::ALL.iter().map(|word| word.name()).collect(),
            Self::Hit => Hit::ALL.iter().map(|word| word.name()).collect(),
            Self::VolKind => VolKind::ALL.iter().map(|word| word.name()).collect(),
        }
    }

    /// One line of help, with the default.
    pub fn help(self) -> String {
        let (meaning, default) = match self {
            Self::Payoff => ("What is paid at expiry", "call"),
            Self::Knock => ("What a hit does (lower-in: that barrier knocks in, the other out)", "out"),
            Self::RebateAt => ("When the rebate is paid", "hit for a knock-out"),
            Self::Hit => ("Whether a barrier was hit before today", "no"),
            Self::VolKind => {
                ("Whether volatilities are the spot's own, or implied by vanillas", "spot, but implied for a surface")
            }
        };
        format!("{meaning}: {} [default: {default}]", self.words().join(", "))
    }
}
