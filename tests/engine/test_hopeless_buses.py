from tests.support.live import _no_keys_left_over, agency  # noqa: F401
from unbunch.advising.proposals import line_advice
from unbunch.engine.open import open_session
from unbunch.feeds.recording import Recording
from unbunch.tracking.recording_source import recording_replay


def test_passing_over_hopeless_buses_changes_no_advice(agency, monkeypatch):  # noqa: F811
    start_s, programme = agency.time_s, agency.programme
    fixes = {fix for step in range(240) for fix in programme.fixes_at(start_s + 30 * step)}
    in_order = sorted(fixes, key=lambda fix: (fix.time_s, fix.vehicle))
    replay = recording_replay(Recording("Morning", tuple(programme.routes), in_order))
    verdicts, is_hopeless = [], line_advice.is_hopeless

    def advice(is_used):
        def judge(*arguments):
            verdicts.append(is_hopeless(*arguments))
            return is_used and verdicts[-1]

        monkeypatch.setattr(line_advice, "is_hopeless", judge)
        return {each.hold for now in open_session(replay).follow() for each in now.recommendations}

    assert advice(is_used=True) == advice(is_used=False) != set()
    assert sum(verdicts) > len(verdicts) / 10
