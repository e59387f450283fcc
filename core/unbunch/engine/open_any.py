"""Opens any SOURCE: a recording, a feed's address, a route file or a journal.

The modules for feeds and journals are imported only when needed, as they are slow to load.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from unbunch.engine.dispatch import DispatchEngine
from unbunch.engine.open import PlanChanges, open_shift, replay_recording
from unbunch.engine.playback import Playback
from unbunch.engine.setups import merged_setups
from unbunch.errors import InputError
from unbunch.feeds.recording import Recording, SourceSpec
from unbunch.journal.database import is_database
from unbunch.progress import Progress, no_progress
from unbunch.realtime.keys import endpoint_at, is_url, keep_key
from unbunch.realtime.route_file import RouteFile, settings_for
from unbunch.route.scenario import Scenario


def open_any(
    spec: SourceSpec | None,
    plan_changes: PlanChanges | None = None,
    scenario: Scenario | None = None,
    progress: Progress = no_progress,
    *,
    is_on_duty: bool = True,
) -> DispatchEngine:
    """A shift on SOURCE, or with None on a simulation. Off duty there is no journal or webhook."""
    if spec is None:
        return open_shift(None, plan_changes, scenario, progress)
    settings = settings_for(spec)
    if settings.is_live:
        from unbunch.engine.open_live import open_live

        shift = open_live(settings, plan_changes, scenario, progress, is_on_duty=is_on_duty)
        shift.start()
        return shift
    if is_database(Path(settings.source)) and not (plan_changes or scenario):
        from unbunch.engine.past_shift import PastShiftReplay
        from unbunch.journal.reader import Journal

        with Journal(Path(settings.source)) as journal:
            return PastShiftReplay(journal, progress)
    return replay_settings(settings, plan_changes, scenario, progress)


def read_any(spec: SourceSpec, progress: Progress = no_progress) -> Recording:
    """SOURCE as a recording. Of a feed: its latest shift, or else what it sends from now on."""
    return read_settings(settings_for(spec), progress)


def read_settings(settings: RouteFile, progress: Progress = no_progress) -> Recording:
    """The source of a route file as a recording."""
    if settings.is_live:
        from unbunch.realtime.feed_recording import record_feed

        return record_feed(settings, progress)
    if is_database(Path(settings.source)):
        from unbunch.journal.reader import Journal

        with Journal(Path(settings.source)) as journal:
            return journal.recording(progress, settings.routes)
    from unbunch.feeds.load import open_recording

    return open_recording(recording_spec(settings, progress), progress)


def recording_spec(settings: RouteFile, progress: Progress) -> SourceSpec:
    """What the readers of recordings take: a timetable on the web has been fetched."""
    gtfs = settings.gtfs
    if gtfs is not None and is_url(gtfs):
        from unbunch.realtime.downloads import local_gtfs

        gtfs = str(local_gtfs(gtfs, progress))
    return SourceSpec(
        settings.source,
        gtfs,
        settings.routes,
        settings.direction,
        settings.timezone,
        settings.columns,
    )


def share_a_desk(one: SourceSpec, other: SourceSpec) -> bool:
    """Whether two sources are the same routes on the same feed, so that only one can be on duty."""
    with suppress(InputError):
        first, second = settings_for(one), settings_for(other)
        return first.is_live and second.is_live and first.desk == second.desk
    return False


def rememberable(spec: SourceSpec) -> SourceSpec:
    """The same, fit to store or show: a key in an address has been moved to the keyring."""
    return replace(spec, location=_keyless(spec.location), gtfs=spec.gtfs and _keyless(spec.gtfs))


def _keyless(location: str) -> str:
    if not is_url(location):
        return location
    endpoint = endpoint_at(location)
    keep_key(endpoint)
    return endpoint.url


def replay_settings(
    settings: RouteFile,
    plan_changes: PlanChanges | None,
    scenario: Scenario | None,
    progress: Progress,
) -> Playback:
    """A shift on the recording of a route file, with its saved settings."""
    recording = read_settings(settings, progress)
    replay = replay_recording(recording, settings.direction, plan_changes, scenario)
    replay.name = settings.name or replay.name
    saved = settings.setups()
    setups, misfits = merged_setups(replay.source.lines, saved, plan_changes, scenario)
    for line in saved.keys() & setups.keys():
        replay.set_setup(line, setups[line])
    for misfit in misfits:
        recording.quality.note(misfit)
    replay.note = " ".join([replay.note, *misfits])
    return replay
