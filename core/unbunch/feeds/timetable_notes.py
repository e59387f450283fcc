"""What a dispatcher should know of a route's timetable on a given day."""

from datetime import date, datetime

from unbunch.route.network import Route

# A service day's last trips run on into the next morning.
_LATE_RUNNING_S = 5 * 3600


def timetable_notes(route: Route, time_s: float) -> list[str]:
    """Sentences on trips that were listed twice, and on a calendar that misses the day."""
    if (timetable := route.timetable) is None:
        return []
    subject, notes = f"The timetable of route {route.name}", []
    if count := len(timetable.twins):
        notes.append(f"{subject} lists trips twice ({count:,} in all). Each is taken as one trip.")
    calendars = [dates for dates in timetable.service_dates.values() if dates]
    if not calendars:
        return notes
    first, last = min(map(min, calendars)), max(map(max, calendars))
    if last < datetime.fromtimestamp(time_s - _LATE_RUNNING_S, route.timezone).date():
        notes.append(f"{subject} ended on {_spelt(last)}. Get the agency's current one.")
    elif first > datetime.fromtimestamp(time_s, route.timezone).date():
        notes.append(f"{subject} does not begin until {_spelt(first)}. Get the one before it.")
    return notes


def _spelt(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
