"""Clock times. The model counts seconds from the first swap slot; people read a clock."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple

from agvlib.errors import InputError
from agvlib.model.instance import Instance

HOUR, DAY = 3600, 86400
OVERNIGHT = 18 * HOUR
"""A clock time before time zero is on the next day, unless that puts it later than this."""

CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
DAY_AND_MONTH = re.compile(r"(?<![\d/-])(\d\d?)[/-](\d\d?)[/-]\d{2,4}")


class Ambiguous(ValueError):
    """A cell can be read in two ways. So can its whole column, which is reported once."""


class Moment(NamedTuple):
    """Seconds after midnight, on a day if one was given, at an offset from UTC if one was."""

    seconds: float
    day: date | None = None
    offset: timedelta | None = None

    def __str__(self) -> str:
        moment = datetime.combine(self.day or date.min, time())
        moment += timedelta(seconds=self.seconds % DAY)
        text = str(moment if self.day else moment.time())
        if self.offset is None:
            return text
        hours, minutes = divmod(abs(int(self.offset.total_seconds())) // 60, 60)
        return f"{text}{'-' if self.offset < timedelta() else '+'}{hours:02}:{minutes:02}"


def parse_moment(cell: Any, date_order: str | None = None) -> Moment:
    """Read a clock time, or a date with a time."""
    if isinstance(cell, date) and not 1899 <= cell.year < 9999:  # how databases write "none"
        raise ValueError(f"{cell} is not a usable date")
    if isinstance(cell, timedelta) and cell >= timedelta():
        return Moment(cell.total_seconds())
    if isinstance(cell, datetime | time):
        seconds = cell.hour * HOUR + cell.minute * 60 + cell.second + cell.microsecond / 1e6
        # A spreadsheet shows a bare time as one in the first days of 1900.
        if isinstance(cell, datetime) and cell.year <= 1900:
            return Moment(seconds + DAY * max(0, (cell.date() - date(1899, 12, 31)).days))
        return Moment(
            seconds, cell.date() if isinstance(cell, datetime) else None, cell.utcoffset()
        )
    text = unicodedata.normalize("NFKC", str(cell)).strip()
    if found := CLOCK.fullmatch(text):
        hours, minutes, rest = found.groups("0")
        return Moment(int(hours) * HOUR + int(minutes) * 60 + float(rest.replace(",", ".")))
    return parse_moment(_parse_date(text, date_order))


def _parse_date(text: str, date_order: str | None) -> datetime | time:
    from dateutil import parser

    problem = ValueError(f"{text!r} is not a number, a clock time or a date with a time")
    if not re.search(r"\d:\d\d|^\d{4}-\d\d-\d\d$", text) or text.startswith("-"):
        raise problem
    if found := DAY_AND_MONTH.search(text):
        a, b = map(int, found.groups())
        if a != b and max(a, b) <= 12 and not date_order:
            raise Ambiguous(f"{text!r} may have the day or the month first; give --date-order")
    dayfirst = (
        date_order == "dmy" if found else bool(re.search(r"(?<![\d.])\d\d?\.\d\d?\.\d", text))
    )
    plain = re.sub("[年月]", "-", text).replace("日", " ")
    try:
        # What differs between two defaults was not in the text.
        one, other = (
            parser.parse(plain, dayfirst=dayfirst, default=default, tzinfos=_zone)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
        one.utcoffset()
    except (ValueError, ArithmeticError):
        raise problem from None
    if one == other:
        return one
    if (one.date(), other.date()) == (date(2000, 1, 1), date(2004, 3, 3)):
        return one.timetz()
    raise ValueError(f"{text!r} has only part of a date")


def _zone(name: str | None, offset: int | None) -> Any:
    if name and offset is None:
        raise ValueError(f"{name} may be one of several time zones")
    return UTC if offset == 0 else offset


def choose_zero(moments: Sequence[Moment], stated: Moment | None) -> Moment:
    """Time zero: as stated, or else the whole hour at or before the first of `moments`."""
    if dated := [moment for moment in moments if moment.day]:
        first = min(dated, key=lambda m: _elapsed(m, dated[0]))
        assert first.day
        if stated is None:
            return first._replace(seconds=first.seconds // HOUR * HOUR)
        overnight = (
            first.seconds < stated.seconds and first.seconds + DAY - stated.seconds <= OVERNIGHT
        )
        day = stated.day or first.day - timedelta(days=overnight)
        return Moment(stated.seconds, day, first.offset if stated.offset is None else stated.offset)
    if stated:
        return stated
    # The work begins after the one pause of more than twelve hours on the clock's face.
    times = sorted(moment.seconds for moment in moments)
    for before, after in zip([times[-1] - DAY, *times], times, strict=False):
        if after - before >= DAY / 2 and after < DAY:
            return Moment(after // HOUR * HOUR)
    raise ValueError(
        "the clock times span more than 12 hours, so it is not clear which comes first; "
        "add dates, or give time_zero (--time-zero)"
    )


def seconds_after(zero: Moment, moment: Moment) -> float:
    """The model's time for a moment."""
    seconds = _elapsed(moment, zero)
    if not (moment.day and zero.day) and -DAY <= seconds <= OVERNIGHT - DAY:
        seconds += DAY
    if seconds < 0:
        raise ValueError(f"is before time zero, {zero}; add dates, or change time_zero")
    return int(seconds) if seconds == int(seconds) else round(seconds, 6)


def _elapsed(moment: Moment, since: Moment) -> float:
    seconds = moment.seconds - since.seconds
    if moment.day and since.day:
        seconds += (moment.day - since.day).days * DAY
    if moment.offset is not None and since.offset is not None:
        seconds -= (moment.offset - since.offset).total_seconds()
    return seconds


def with_time_zero(instance: Instance, time_zero: Any) -> Instance:
    """Return a copy whose second 0 is at this clock time, if one is given."""
    if not time_zero:
        return instance
    try:
        return instance.replace(time_zero=str(parse_moment(time_zero)))
    except ValueError as error:
        raise InputError(f"time_zero: {error}") from error


def zero_of(instance: Instance) -> Moment | None:
    """The time zero of an instance, if it has one."""
    return parse_moment(instance.time_zero) if instance.time_zero else None


def clock_text(zero: Moment | None, seconds: float) -> str:
    """The clock time to the second. Far from time zero the hours count on past 24."""
    total = round(seconds + (zero.seconds if zero else 0))
    if seconds < OVERNIGHT:
        total %= DAY
    return f"{total // HOUR:02}:{total // 60 % 60:02}:{total % 60:02}"
