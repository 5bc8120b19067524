"""Dates and times as people and spreadsheets write them. What one cell leaves open, its column settles."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from itertools import groupby

from perchwatch.exchange.tables.numbers import CellError
from perchwatch.survey.limits import FIRST_YEAR, LAST_YEAR

_EXCEL_DAY_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001 - a spreadsheet's times are the local clock's
_MONTH_NAMES = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT]))(?:(\d{1,2})[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(\d{1,2})(?=\s*[ap]\.?m))\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(?:(Z|UTC|GMT)?\s*(?:([+-])(\d\d):?(\d\d)?)?)$",
    re.IGNORECASE,
)
_DOTTED_CLOCK = re.compile(r"(^|\s)(\d{1,2})\.(\d\d)\.(\d\d)$")
_NUMERIC_DATE = re.compile(r"(\d{1,2})[-/.]\s?(\d{1,2})[-/.]\s?(\d{4}|\d\d)\b")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:[eE]-\d+)?")
_NOT_A_TIME = CellError("is not a date and time", "Write it like 2011-04-13 14:35:00")


def iso_times(texts: Iterable[str]) -> list[datetime | None] | None:
    """A whole column at once, if every cell is a full and plausible ISO time."""
    try:
        found = [datetime.fromisoformat(text) if len(text) >= 15 else None for text in texts]
    except ValueError:
        return None
    return found if all(moment and FIRST_YEAR <= moment.year <= LAST_YEAR for moment in found) else None


def date_orders(texts: Iterable[str], within: tuple[datetime, datetime] | None) -> list[str]:
    """Those of "dmy" and "mdy" that could hold for every date. The season's span decides what the dates cannot."""
    dates = {found.groups() for text in texts if (found := _NUMERIC_DATE.match(_WEEKDAY.sub("", text)))}
    readings: dict[str, set[date]] = {"dmy": set(), "mdy": set()}
    misfits = dict.fromkeys(readings, 0)
    for parts in dates:
        for order, days in readings.items():
            try:
                days.add(_numeric_date(parts, order))
            except ValueError:
                misfits[order] += 1
    orders = [order for order in readings if misfits[order] == min(misfits.values())]
    if within and len(orders) > 1:
        first, last = within[0].date() - timedelta(days=7), within[1].date() + timedelta(days=7)
        orders = [order for order in orders if all(first <= day <= last for day in readings[order])] or orders
    return orders


def _numeric_date(parts: Sequence[str], order: str) -> date:
    day, month = (int(part) for part in (parts[:2] if order == "dmy" else parts[1::-1]))
    return date(_year(parts[2]), month, day)


def _year(text: str) -> int:
    return int(text) if len(text) > 2 else int(text) + (1900 if int(text) >= 69 else 2000)


def parse_date(text: str, orders: Sequence[str]) -> date:
    text = _WEEKDAY.sub("", text.strip(" ,T"))
    try:
        if found := re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)", text):
            return date(*(int(part) for part in found.groups() if part))
        if found := _NUMERIC_DATE.fullmatch(text):
            return _one_reading(found.groups(), orders)
        words, numbers = re.findall(r"[a-z]{3,}", text.lower()), re.findall(r"\d+", text)
        months = [index for index, name in enumerate(_MONTH_NAMES, 1) if words and name.startswith(words[0])]
        if len(words) == len(months) == 1 and len(numbers) == 2:
            day, year = sorted(numbers, key=len) if len(numbers[0]) == 4 else numbers
            return date(_year(year), months[0], int(day))
    except CellError:
        raise
    except (ValueError, OverflowError):
        raise CellError("has a date that does not exist", "Correct it") from None
    raise _NOT_A_TIME.with_traceback(None)


def _one_reading(parts: Sequence[str], orders: Sequence[str]) -> date:
    if len(orders) > 1 and parts[0].lstrip("0") != parts[1].lstrip("0"):
        cause = "could have the day or the month first, and the rest of the file does not say which"
        raise CellError(cause, 'Set date_order = "dmy" or "mdy" under [files], or write dates like 2011-04-13')
    return _numeric_date(parts, orders[0])


def _split_clock(text: str) -> tuple[str, timedelta | None, tzinfo | None]:
    """What precedes the time of day, that time, and its offset from UTC."""
    found = _CLOCK.search(text)
    if not found:
        return text, None, None
    hour_text, minute, second, bare_hour, half, utc, sign, offset_hour, offset_minute = found.groups()
    hour, seconds = int(hour_text or bare_hour), float((second or "0").replace(",", "."))
    clock = timedelta(
        hours=hour % 12 + 12 * (half in "pP") if half else hour, minutes=int(minute or 0), seconds=seconds
    )
    offset = timedelta(hours=int(offset_hour or 0), minutes=int(offset_minute or 0))
    if int(minute or 0) > 59 or seconds >= 60 or (half and hour > 12) or clock > timedelta(days=1) or offset.days:
        raise CellError("has a time of day that does not exist", "Correct it")
    return text[: found.start()], clock, timezone(-offset if sign == "-" else offset) if utc or sign else None


def _from_days(days: float) -> timedelta:
    # Decimal days and hours are rounded by whoever wrote them; no log is kept finer than the second.
    return timedelta(seconds=round(days * 86400))


def clock_unit(texts: Iterable[str]) -> str:
    """What the bare numbers in a time-of-day column are: "hhmm", "hhmmss", "day" (Excel's fraction) or "hour"."""
    bare = {text for text in texts if _NUMBER.fullmatch(text)}
    numbers = [float(text.replace(",", ".")) for text in bare]
    if all(map(str.isdigit, bare)) and any(len(text) > 2 for text in bare):
        return "hhmmss" if any(len(text) > 4 for text in bare) else "hhmm"
    if all(number <= 1 for number in numbers):
        return "day"
    minutes = [re.fullmatch(r"\d{1,2}(?:[.,]([0-5]\d?))?", text) for text in bare]
    if all(minutes) and any(
        found and len(found[1] or "") == 2 and found[1] not in ("00", "25", "50") for found in minutes
    ):
        return "unclear"
    return "hour"


def _time_of_day(text: str, unit: str) -> timedelta:
    if unit == "unclear":
        cause = "could be decimal hours or hours.minutes, and the rest of the file does not say which"
        raise CellError(cause, "Write times like 14:35, or head the column decimal_hours")
    if unit in ("hhmm", "hhmmss"):
        _, clock, _ = _split_clock(":".join(re.findall("..", text.zfill(len(unit)))))
    else:
        days = float(text.replace(",", ".")) / (1 if unit == "day" else 24)
        clock = _from_days(days) if days <= 1 else None
    if clock is None:
        raise CellError("is not a time of day", "Write it like 14:35:00 or 14.583")
    return clock


def _whole(text: str, orders: Sequence[str]) -> tuple[datetime, bool]:
    """A cell that has a date, and whether it has a time as well."""
    if _NUMBER.fullmatch(text) and len(re.split("[.,]", text)[0]) == 5:
        days = float(text.replace(",", "."))
        return _EXCEL_DAY_ZERO + _from_days(days), True
    rest, clock, zone = _split_clock(_DOTTED_CLOCK.sub(r"\1\2:\3:\4", text) if " " in text else text)
    day = parse_date(rest, orders)
    return datetime(day.year, day.month, day.day, tzinfo=zone) + (clock or timedelta()), clock is not None


def parse_time(text: str, date_text: str | None, orders: Sequence[str], unit: str) -> datetime:
    """A cell, with its row's date cell if the table has one. Naive unless the cell gives an offset."""
    try:
        moment = _parse(text, date_text, orders, unit)
    except OverflowError:
        raise _NOT_A_TIME.with_traceback(None) from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise CellError(f"is not between {FIRST_YEAR} and {LAST_YEAR}", "Correct the year")
    return moment


def _parse(text: str, date_text: str | None, orders: Sequence[str], unit: str) -> datetime:
    if len(text) >= 15 and text[:4].isdigit():
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass
    if is_time_of_day(text, date_text is not None):
        if not date_text:
            raise CellError("has no date", "Give the date in the same cell, or in a column named date")
        try:
            day = _whole(date_text, orders)[0].replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=None)
        except CellError as error:
            raise CellError(f"has the date {date_text!r}, which {error.cause}", error.remedy) from None
        if _NUMBER.fullmatch(text):
            return day + _time_of_day(text, unit)
        _, clock, zone = _split_clock(_DOTTED_CLOCK.sub(r"\2:\3:\4", text))
        return day.replace(tzinfo=zone) + (clock or timedelta())
    moment, has_clock = _whole(text, orders)
    if not has_clock:
        raise CellError("has no time of day", "Add it: midnight is 00:00")
    return moment


def is_time_of_day(text: str, beside_date: bool) -> bool:
    if _NUMBER.fullmatch(text):
        return (beside_date and text.isdigit()) or float(text.replace(",", ".")) < 10_000
    return bool(_CLOCK.match(text) or (beside_date and _DOTTED_CLOCK.match(text)))


def localise(
    moments: Sequence[datetime | None], zone: tzinfo, groups: Sequence[Hashable]
) -> list[datetime | CellError | None]:
    """Each moment in UTC. In the hour that repeats, a step back in a group's order shows where the clocks changed."""
    result: list[datetime | CellError | None] = []
    repeated: dict[Hashable, list[tuple[int, datetime]]] = defaultdict(list)
    last: dict[Hashable, datetime] = {}
    disordered = set()
    for index, (moment, group) in enumerate(zip(moments, groups, strict=True)):
        if moment is None or moment.tzinfo:
            result.append(moment and moment.astimezone(UTC))
            continue
        first, second = zone.utcoffset(moment), zone.utcoffset(moment.replace(fold=1))
        if first == second:
            result.append(moment.replace(tzinfo=zone).astimezone(UTC))
            if moment < last.get(group, moment):
                disordered.add(group)
            last[group] = moment
        elif first is not None and second is not None and first > second:
            repeated[group].append((index, moment))
            cause = "is in the hour that repeats when the clocks go back, and the order of rows does not say which"
            result.append(CellError(cause, "Add its offset from UTC, as in 2011-11-06T01:30:00-08:00"))
        else:
            cause = "is in the hour that is skipped when the clocks go forward"
            result.append(
                CellError(cause, "Correct it, add its offset from UTC, or set the timezone that the log kept")
            )
    for group, found in repeated.items():
        for _, of_one_night in groupby(found, key=lambda item: item[1].date()):
            run = list(of_one_night)
            steps_back = [place for place in range(1, len(run)) if run[place][1] < run[place - 1][1]]
            if len(steps_back) == 1 and group not in disordered:
                for place, (index, moment) in enumerate(run):
                    result[index] = moment.replace(tzinfo=zone, fold=int(place >= steps_back[0])).astimezone(UTC)
    return result
