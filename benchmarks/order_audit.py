"""Sets the console's orders against what the buses of the real recordings then did.

    python benchmarks/order_audit.py [FOLDER OF RECORDINGS]

Each recording is played with the plan that Unbunch proposes, and nothing is accepted. A bus's order
at a control point is the first shown before it arrived. It is harmful if waiting until its time,
for 300 s at most, would have raised the sum of the squared gaps there. The best hold is half
of the gap behind less half of the gap ahead.

The chance of harm is the constant that was chosen on these recordings. So it is also chosen on all
but one of them, as the highest that keeps harmful orders to the target, and tried on that one.
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

from recordings import RECORDINGS, data_folder, recording

from unbunch.engine.open import open_session
from unbunch.engine.setups import ControlOptions
from unbunch.holding.control_plan import ControlPlan
from unbunch.review.audit import audit_replay, summarise
from unbunch.tracking.recording_source import recording_replay

HARM_SHARES = (0.02, ControlPlan.harm_share, 0.05, 0.1)
MOST_HARMFUL = 0.04


def audited(task):
    name, harm_share = task
    replay = recording_replay(recording(data_folder(), name))
    return audit_replay(open_session(replay, ControlOptions({"harm_share": harm_share})), replay)


def report(name, calls):
    count, harmful, share, changes, notice_s = summarise(calls)
    print(f"{name:32}{count:7}{harmful:9.1%}{share:7.0%}{changes:9.2f}{notice_s:7.0f} s")


def main():
    tasks = list(product(RECORDINGS, HARM_SHARES))
    with ProcessPoolExecutor() as pool:
        calls = dict(zip(tasks, pool.map(audited, tasks), strict=True))

    def pooled(names, harm_share):
        return [call for name in names for call in calls[name, harm_share]]

    print(f"{'':32}{'orders':>7}{'harmful':>9}{'share':>7}{'changes':>9}{'notice':>9}")
    for name in RECORDINGS:
        report(name, calls[name, ControlPlan.harm_share])
    usual = pooled(RECORDINGS, ControlPlan.harm_share)
    report("at terminals", [call for call in usual if call.is_at_terminal])
    report("on the road", [call for call in usual if not call.is_at_terminal])
    for harm_share in HARM_SHARES:
        report(f"all, chance of harm {harm_share:.1%}", pooled(RECORDINGS, harm_share))
    in_turn = []
    for name in RECORDINGS:
        others = RECORDINGS.keys() - {name}
        safe = (
            h for h in HARM_SHARES if summarise(pooled(others, h)).harmful_share <= MOST_HARMFUL
        )
        in_turn += calls[name, max(safe, default=HARM_SHARES[0])]
    report("all, each chosen on the others", in_turn)
    print("Targets: 4% harmful, 75% of the best gain, 0.5 changes, and 120 s of notice.")


if __name__ == "__main__":
    main()
