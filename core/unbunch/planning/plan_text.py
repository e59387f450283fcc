"""Plans, stops and what-ifs in words."""

import math
from collections.abc import Sequence

from unbunch.holding import stop_skipping
from unbunch.holding.control_plan import ControlPlan
from unbunch.planning.control_point_places import objection
from unbunch.planning.plan_study import NO_CONTROL, THIS_PLAN, PlanStudy
from unbunch.route.scenario import Scenario
from unbunch.simulation.control.control_room import SIMULATED_POLICIES
from unbunch.simulation.experiments.measures import MEASURES, PROFILES
from unbunch.simulation.street.conditions import Conditions
from unbunch.simulation.street.incidents import CancelledTrip
from unbunch.simulation.street.real_conditions import real_conditions

_MOST_STOPS_NAMED = 6


def listed(words: Sequence[str], joiner: str = "and") -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)


def in_a_sentence(plan_name: str) -> str:
    """A plan's name for mid-sentence: the two built-in names go into lower case."""
    return plan_name.lower() if plan_name in (NO_CONTROL, THIS_PLAN) else plan_name


def looks_ahead(policy: str) -> bool:
    """Whether m and n make any difference to a policy."""
    known = SIMULATED_POLICIES[policy]
    return known.weighs_riders and not known.reads_whole_line


def uses_control_points(policy: str) -> bool:
    return policy not in ("none", stop_skipping.NAME)


def where(plan: ControlPlan, scenario: Scenario) -> str:
    places = sorted(map(scenario.stop_index, plan.control_points))
    if len(places) > _MOST_STOPS_NAMED:
        return f"{len(places)} stops"
    stops = [scenario.stops[place] for place in places]
    if len(stops) > 1 and not any(stop.name for stop in stops):
        return "Stops " + ", ".join(stop.id for stop in stops)
    return ", ".join(stop.label for stop in stops) or "no stop"


def plan_in_brief(plan: ControlPlan, scenario: Scenario) -> str:
    """The policy, any unusual settings, and the control points."""
    if not uses_control_points(plan.policy):
        return "no bus is held" if plan.policy == "none" else plan.policy
    usual = _settings(ControlPlan(policy=plan.policy))
    unusual = ", ".join(each for each in _settings(plan) if each not in usual)
    return f"{plan.policy}{unusual and f' ({unusual})'} at {where(plan, scenario)}"


def plan_in_full(plan: ControlPlan, scenario: Scenario) -> str:
    """The policy, the control points and every setting that the policy reads."""
    start = plan_in_brief(ControlPlan(plan.control_points, plan.policy), scenario)
    return "; ".join((start, *_settings(plan)))


def policy_in_full(plan: ControlPlan) -> str:
    parameters = ", ".join(_parameters(plan))
    return f"{plan.policy} ({parameters})" if parameters else plan.policy


def heading(measure_name: str) -> str:
    label, unit, _ = (MEASURES | PROFILES)[measure_name]
    return f"{label}, min" if unit == "min" else label


def policy_remark(plan: ControlPlan, used: ControlPlan, is_tuned: bool) -> str:
    """What a policy is, or how it has been tuned. `used` has the parameters that were run."""
    tuned = {name: value for name, value in used.parameters.items() if name not in plan.parameters}
    if not is_tuned:
        return "Tuning on separate days…"
    if tuned:
        return "Tuned: " + ", ".join(f"{name} = {value:g}" for name, value in tuned.items())
    summary = SIMULATED_POLICIES[plan.policy].summary
    return summary[0].upper() + summary[1:]


def stop_facts(scenario: Scenario, place: int) -> str:
    """One line on a stop and the link that leads to it."""
    stop = scenario.stops[place]
    estimated = " (estimated)" if scenario.demand_is_estimated else ""
    facts = [f"{stop.arrival_rate:.2f} board a minute{estimated}"]
    if place:
        spread_min = math.sqrt(stop.run_time_variance)
        facts.append(f"{stop.run_time:.1f} ± {spread_min:.1f} min from the stop before")
    facts += ["transfer stop"] * bool(stop.transfer_weight or stop.connections)
    facts += ["no holding here"] * bool(objection(scenario, place))
    return f"{stop.label}: {' · '.join(facts)}"


def caveats(scenario: Scenario) -> list[str]:
    """Labels that say where a scenario rests on guesses."""
    note = scenario.note.lower()
    labels = {
        "Reconstruction": "reconstruction" in note,
        "Not calibrated": note.startswith("not calibrated"),
        "Estimated demand": scenario.demand_is_estimated,
    }
    return [label for label, applies in labels.items() if applies]


def what_ifs(study: PlanStudy) -> list[str]:
    """Each way in which the study's street differs from the one that a new study opens with."""
    what_if, conditions = study.what_if, study.conditions
    usual = _vehicles(real_conditions(study.scenario))
    phrases = (
        what_if.demand_factor != 1 and f"demand {what_if.demand_factor:.0%}",
        what_if.headway_min and f"a bus every {what_if.headway_min:g} min",
        what_if.variance_factor != 1 and f"running-time variance {what_if.variance_factor:.0%}",
        *(phrase for phrase in _vehicles(conditions) if phrase not in usual),
        conditions.compliance != 1 and f"{conditions.compliance:.0%} of holds obeyed",
        conditions.running_times == "lognormal" and "lognormal running times",
        *(
            f"trip {each.trip} cancelled" if isinstance(each, CancelledTrip) else each.kind
            for each in conditions.incidents
        ),
        *(f"trip {each.trip} relieved by minute {each.by_min:g}" for each in conditions.reliefs),
    )
    return [phrase for phrase in phrases if isinstance(phrase, str)]


def assumptions(study: PlanStudy) -> list[str]:
    """What the buses are taken to be like, and then the what-ifs."""
    return list(dict.fromkeys([*_vehicles(study.conditions), *what_ifs(study)]))


def instruction(study: PlanStudy) -> str:
    """The plan in hand, as one would say it to a driver's supervisor."""
    plan = study.plan
    if plan.policy == stop_skipping.NAME:
        return "Let a late bus skip some stops. No bus is held."
    if not (uses_control_points(plan.policy) and plan.control_points):
        return "Hold no bus."
    cap = f", for up to {plan.max_hold_min:g} minutes" * math.isfinite(plan.max_hold_min)
    places = sorted(map(study.scenario.stop_index, plan.control_points))
    names = [study.scenario.stops[place].label for place in places]
    stops = listed(names) if len(names) <= _MOST_STOPS_NAMED else f"{len(names)} stops"
    return f"Hold a bus that is too close to the one ahead{cap}, at {stops}."


def figure_note(study: PlanStudy) -> str:
    """The caveats and assumptions to print under an exported figure."""
    period = study.scenario.recorded.period if study.scenario.recorded else ""
    assumed = f"Assuming {listed(assumptions(study))}"
    return " · ".join(filter(None, ["Simulated", period, *caveats(study.scenario), assumed]))


def _vehicles(conditions: Conditions) -> list[str]:
    capacity, fleet = conditions.capacity, conditions.fleet
    return [
        f"room for {capacity} on a bus" if capacity else "no limit to a bus's load",
        "overtaking" if conditions.overtaking else "no overtaking",
        f"a fleet of {fleet.size} on round trips" if fleet else "a bus ready for every trip",
    ]


def _parameters(plan: ControlPlan) -> list[str]:
    return [f"{name} = {value:g}" for name, value in plan.parameters.items()]


def _settings(plan: ControlPlan) -> list[str]:
    parts = _parameters(plan)
    if uses_control_points(plan.policy):
        cap = "no cap" if plan.max_hold_min == math.inf else f"cap {plan.max_hold_min:g} min"
        parts += [f"m = {plan.m}", f"n = {plan.n}"] * looks_ahead(plan.policy)
        parts += [cap, f"least hold {plan.min_hold_s:g} s"]
        parts += ["drop-off only"] * plan.drop_off
        parts += [f"easing off up to {plan.ease_off_share:.0%}"] * bool(plan.ease_off_share)
    return parts
