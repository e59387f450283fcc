"""How headways, loads and holds vary along the route, for every plan."""

from collections.abc import Callable

from unbunch.planning.evaluation import Evaluation
from unbunch.planning.result_tables import ResultTable, route_table
from unbunch_gui.plan.plan_model import PlanModel, PlanPart
from unbunch_gui.plan.results.profile_chart import BarChart, Curve, ProfileChart
from unbunch_gui.widgets.basic import column, row


class Profiles(PlanPart):
    is_figure = True

    def __init__(self, model: PlanModel) -> None:
        super().__init__(model)
        theme = self.context.theme
        self.charts = {
            "excess_wait": ProfileChart(theme, "Excess wait, min", has_legend=True),
            "headway_cv": ProfileChart(theme, "Headway CV (0 is even)"),
            "load": ProfileChart(theme, "Mean load"),
            "peak_load": ProfileChart(theme, "Load of the fullest bus"),
        }
        self.holds = BarChart(theme, "Mean hold, min")
        wait, variation, *loads = self.charts.values()
        rows = row(wait, variation, spacing=20), row(*loads, self.holds, spacing=20)
        self.setLayout(column(*rows, spacing=14))

    def show_results(self, evaluation: Evaluation) -> None:
        scenario = evaluation.study.scenario
        names = [stop.label for stop in scenario.stops]
        for profile, chart in self.charts.items():
            chart.show_curves(names, _curves(evaluation, profile))
        points = {at for trial in evaluation.in_order for at in trial.contender.plan.control_points}
        places = sorted(map(scenario.stop_index, points))
        holds = [each for each in _curves(evaluation, "hold") if each.look >= 0]
        self.holds.show_curves(
            [names[place] for place in places],
            [each._replace(values=each.values[places]) for each in holds],
        )

    def table_maker(self) -> Callable[[Evaluation], ResultTable]:
        return route_table


def _curves(evaluation: Evaluation, profile: str) -> list[Curve]:
    return [
        Curve(trial.contender.name, trial.contender.look, trial.outcome.profile(profile))
        for trial in evaluation.in_order
    ]
