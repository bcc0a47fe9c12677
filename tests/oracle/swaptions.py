"""Write tests/data/swaptions.csv from QuantLib's Jamshidian engine (last with 1.44).

pip install QuantLib && python tests/oracle/swaptions.py

Every date is a whole number of days under Act/365, so the cash flows are exactly the library's.
"""

import math
import random
from pathlib import Path

import QuantLib

TODAY = QuantLib.Date(4, 1, 2027)
ACT_365 = QuantLib.Actual365Fixed()
COLUMNS = "zero_2y,zero_60y,basis,expiry,tenor,reversion,rate_vol,price,normal_vol"


def swaption(zeros, basis, expiry_days, tenor_days, reversion, rate_vol):
    """The at-the-money price, and its normal volatility."""
    pillars = [(0, 0), *zip([2, 60], zeros, strict=True)]
    days = [TODAY + 365 * years for years, _ in pillars]
    bonds = [math.exp(-years * zero) for years, zero in pillars]
    curve = QuantLib.YieldTermStructureHandle(QuantLib.DiscountCurve(days, bonds, ACT_365))
    start, end = TODAY + expiry_days, TODAY + expiry_days + tenor_days
    dates = [start, *sorted(end - back for back in range(0, tenor_days, 365))]
    schedule, count = QuantLib.Schedule(dates), {365: ACT_365, 360: QuantLib.Actual360()}[basis]
    conventions = [QuantLib.NullCalendar(), QuantLib.Unadjusted, False, count, curve]
    index = QuantLib.IborIndex("", QuantLib.Period("1Y"), 0, QuantLib.USDCurrency(), *conventions)

    def swap(rate):
        fixed, floating = [schedule, rate, count], [schedule, index, 0, count]
        made = QuantLib.VanillaSwap(QuantLib.Swap.Receiver, 1, *fixed, *floating)
        made.setPricingEngine(QuantLib.DiscountingSwapEngine(curve))
        return made

    par = swap(swap(0.01).fairRate())
    option = QuantLib.Swaption(par, QuantLib.EuropeanExercise(start))
    model = QuantLib.HullWhite(curve, reversion, rate_vol)
    option.setPricingEngine(QuantLib.JamshidianSwaptionEngine(model))
    price = option.NPV()
    unit = QuantLib.QuoteHandle(QuantLib.SimpleQuote(1))
    option.setPricingEngine(QuantLib.BachelierSwaptionEngine(curve, unit, ACT_365))
    return price, price / option.NPV()


def rows():
    draws = random.Random(1)
    for _ in range(48):
        zeros = draws.choice([(0.05, 0.035), (0.01, 0.04), (-0.006, -0.002)])
        basis, expiry = draws.choice([360, 365]), draws.choice([73, 365, 1825, 7300])
        tenor = draws.choice([146, 365, 584, 1825, 3650, 10950])
        model = [draws.choice([0.001, 0.03, 0.1, 0.5]), draws.choice([0.004, 0.01, 0.02])]
        found = swaption(zeros, basis, expiry, tenor, *model)
        yield ",".join(map(str, [*zeros, basis, expiry / 365, tenor / 365, *model, *found]))


if __name__ == "__main__":
    QuantLib.Settings.instance().evaluationDate = TODAY
    path = Path(__file__).parents[1] / "data" / "swaptions.csv"
    path.write_text("".join(f"{line}\n" for line in [COLUMNS, *rows()]))
