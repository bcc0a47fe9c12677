"""Write tests/data/holidays.txt and schedules.txt from QuantLib's calendars (last with 1.44).

pip install QuantLib && python tests/oracle/calendars.py
"""

import itertools
import random
from pathlib import Path

import QuantLib

DATA = Path(__file__).parents[1] / "data"
MARKETS = {
    "nyse": QuantLib.UnitedStates(QuantLib.UnitedStates.NYSE),
    "target": QuantLib.TARGET(),
    "london": QuantLib.UnitedKingdom(QuantLib.UnitedKingdom.Exchange),
}
CALENDARS = MARKETS | {
    "weekdays": QuantLib.WeekendsOnly(),
    "nyse+london": QuantLib.JointCalendar(MARKETS["nyse"], MARKETS["london"]),
}
PERIODS = {252: "1D", 52: "1W", 12: "1M", 4: "3M"}

# The trades of cases/dates, which are priced as of 2026-12-21.
TRADES = [
    ("weekdays", 12, "2027-03-23"),
    ("weekdays", 4, "2029-09-21"),
    ("nyse", 252, "2026-12-28"),
    ("target", 252, "2027-04-02"),
    ("london", 52, "2027-01-25"),
    ("nyse", 12, "2027-08-31"),
    ("weekdays", 4, "2028-12-21"),
]


def holidays():
    """A line for each calendar and year, with the month and day of each closed weekday."""
    for (name, calendar), year in itertools.product(MARKETS.items(), range(2000, 2081)):
        days = calendar.holidayList(QuantLib.Date(1, 1, year), QuantLib.Date(31, 12, year))
        yield " ".join([name, str(year), *(day.ISO()[5:].replace("-", "") for day in days)])


def schedule(name, count, as_of, expiry):
    """The calendar, the observations a year, as_of, and the fixings."""
    period = QuantLib.Period(PERIODS[count])
    moved = (CALENDARS[name].adjust(expiry - period * back) for back in range(1, 200))
    days = [as_of, *sorted({day for day in moved if as_of < day < expiry}), expiry]
    return " ".join([name, str(count), *(day.ISO() for day in days)])


def schedules():
    day, draws = QuantLib.DateParser.parseISO, random.Random(1)
    for name, count, expiry in TRADES:
        yield schedule(name, count, day("2026-12-21"), day(expiry))
    for name, count, at_month_end in itertools.product(CALENDARS, PERIODS, [False, True]):
        expiry = day("2027-01-01") + draws.randrange(3650)
        expiry = QuantLib.Date.endOfMonth(expiry) if at_month_end else expiry
        yield schedule(name, count, expiry - draws.randrange(1500, 4000) // count, expiry)


if __name__ == "__main__":
    for name, lines in {"holidays.txt": holidays(), "schedules.txt": schedules()}.items():
        (DATA / name).write_text("".join(f"{line}\n" for line in lines))
