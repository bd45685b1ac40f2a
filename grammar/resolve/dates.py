"""Dates, days of the week and times of day, as seconds."""

from __future__ import annotations

import re
from datetime import datetime, timedelta

from batchproof.grammar.syntax.tokens import Word

DAY = 86400
WEEK = 7 * DAY
ANY_MONDAY = datetime(2001, 1, 1)

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def read_date(word: Word) -> datetime:
    year, month, day, hour, minute, second = [*map(int, re.findall("[0-9]+", word)), 0, 0, 0][:6]
    try:
        if (hour, minute, second) == (24, 0, 0):
            return datetime(year, month, day) + timedelta(days=1)
        return datetime(year, month, day, hour, minute, second)
    except (ValueError, OverflowError):
        raise word.error(
            f"{word} is not a real date", "write year-month-day, as in 2026-03-02 06:00"
        ) from None


def weekday(word: Word) -> int:
    """Of the name that it begins with. Monday is 0."""
    name = word.split()[0]
    for number, day in enumerate(DAYS):
        if day.startswith(name.lower()):
            return number
    raise word.error(f"{name} is not a day of the week", "write Mon, Tue, Wed, Thu, Fri, Sat or Sun")


def time_of_day(word: Word) -> int:
    hour, minute, second = [*map(int, re.findall("[0-9]+", word)), 0][:3]
    seconds = 3600 * hour + 60 * minute + second
    if max(minute, second) > 59 or seconds > DAY:
        raise word.error(f"{word.split()[-1]} is not a time of day", "write from 00:00 to 24:00")
    return seconds


def into_week(origin: datetime) -> int:
    """Since Monday began."""
    return origin.weekday() * DAY + 3600 * origin.hour + 60 * origin.minute + origin.second


def since(origin: datetime, word: Word) -> int:
    """A day of the week is the first such from the origin on."""
    if word[0].isdigit():
        return (read_date(word) - origin) // timedelta(seconds=1)
    return (weekday(word) * DAY + time_of_day(word) - into_week(origin)) % WEEK
