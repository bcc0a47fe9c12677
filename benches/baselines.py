"""The other pricers: each gives the constant-rate up-and-out call for arrays of contracts."""

import math
from collections.abc import Callable

import numba
import numpy as np
import QuantLib as ql
from numpy.typing import NDArray
from scipy.special import ndtr

Array = NDArray[np.float64]
Pricer = Callable[[Array, Array], Array]

STRIKE, UPPER, MATURITY, RATE = 100.0, 130.0, 1.0, 0.05


@numba.njit(fastmath=True, inline="always")
def _normal(z: float) -> float:
    return 0.5 * math.erfc(-z * math.sqrt(0.5))


def _reiner_rubinstein(library: object, normal: Callable) -> Callable:
    """Their A - B + C - D, for a strike below the barrier, on scalars or on arrays."""
    log, exp, sqrt = library.log, library.exp, library.sqrt

    def price(
        spot: float, strike: float, upper: float, time: float, rate: float, vol: float
    ) -> float:
        deviation = vol * sqrt(time)
        power = rate / (vol * vol) + 0.5
        lead = power * deviation
        to_strike, to_upper = log(spot / strike) / deviation, log(upper / spot) / deviation
        cash = strike * exp(-rate * time)
        x1, x2 = to_strike + lead, lead - to_upper
        y1, y2 = x1 + 2 * to_upper, lead + to_upper
        direct = spot * (normal(x1) - normal(x2)) - cash * (
            normal(x1 - deviation) - normal(x2 - deviation)
        )
        mirrored = spot * (normal(-y1) - normal(-y2)) - cash * (spot / upper) ** 2 * (
            normal(deviation - y1) - normal(deviation - y2)
        )
        return direct + exp(2 * power * deviation * to_upper) * mirrored

    return price


_scalar = numba.njit(fastmath=True)(_reiner_rubinstein(math, _normal))
_vectorised = _reiner_rubinstein(np, ndtr)


@numba.njit(parallel=True, fastmath=True)
def with_numba(spots: Array, vols: Array) -> Array:
    """The baseline: a compiled loop on every core."""
    prices = np.empty_like(spots)
    for index in numba.prange(spots.size):
        prices[index] = _scalar(spots[index], STRIKE, UPPER, MATURITY, RATE, vols[index])
    return prices


def with_numpy(spots: Array, vols: Array) -> Array:
    """Whole-array NumPy and SciPy, on one core."""
    return _vectorised(spots, STRIKE, UPPER, MATURITY, RATE, vols)


def with_quantlib(engine: Callable[[ql.BlackScholesProcess], ql.PricingEngine]) -> Pricer:
    """One instrument whose quotes change, which is QuantLib's quickest way from Python."""
    today, days = ql.Date(4, 1, 2027), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    spot, vol = ql.SimpleQuote(STRIKE), ql.SimpleQuote(0.3)
    surface = ql.BlackConstantVol(today, ql.NullCalendar(), ql.QuoteHandle(vol), days)
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(spot),
        ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, days)),
        ql.BlackVolTermStructureHandle(surface),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, STRIKE)
    exercise = ql.EuropeanExercise(today + round(365 * MATURITY))
    option = ql.BarrierOption(ql.Barrier.UpOut, UPPER, 0.0, payoff, exercise)
    option.setPricingEngine(engine(process))

    def price(spot_now: float, vol_now: float) -> float:
        spot.setValue(spot_now)
        vol.setValue(vol_now)
        return option.NPV()

    return lambda spots, vols: np.array(list(map(price, spots.tolist(), vols.tolist())))


quantlib_analytic = with_quantlib(ql.AnalyticBarrierEngine)
quantlib_grid = with_quantlib(lambda process: ql.FdBlackScholesBarrierEngine(process, 400, 400))
