"""The real service beside a study's simulated one."""

from unbunch.planning.evaluation import Evaluation
from unbunch.planning.plan_study import NO_CONTROL
from unbunch.planning.plan_text import what_ifs
from unbunch.route.scenario import Scenario
from unbunch.simulation.experiments.model_fit import OBSERVED_MEASURES, ModelFit, model_fit

OBSERVED = "Observed"
OBSERVED_LOOK = -2
"""The observed service's colour and symbol, as `Contender.look` is a plan's."""


def is_observed(scenario: Scenario) -> bool:
    return any(stop.observed for stop in scenario.stops[:-1])


def observed_figures(scenario: Scenario) -> dict[str, float]:
    """The means over the stops where people wait; none if nothing was observed."""
    seen = [stop.observed for stop in scenario.stops[:-1] if stop.observed]
    names = OBSERVED_MEASURES if seen else ()
    return {name: sum(getattr(stop, name) for stop in seen) / len(seen) for name in names}


def fit_of(evaluation: Evaluation) -> ModelFit | None:
    """How no control compares with the real service. None until it is run, and under a what-if."""
    study, trial = evaluation.study, evaluation.trials.get(NO_CONTROL)
    if trial is None or not trial.is_complete(study) or what_ifs(study):
        return None
    return model_fit(study.scenario, trial.outcome)


def fit_remark(evaluation: Evaluation) -> str:
    """The fit in sentences, or why it is not judged; blank while it is being worked out."""
    if not is_observed(evaluation.study.scenario):
        return "Nothing here has been checked against a real service."
    if what_ifs(evaluation.study):
        return "The what-ifs change the street, so it need not match the observed service."
    return fit.describe() if (fit := fit_of(evaluation)) else ""
