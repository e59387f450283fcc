import pytest

from unbunch.route.scenario import Scenario, ScenarioStop


@pytest.fixture
def toy():
    """Five stops five minutes apart, one passenger a minute, and rho = 0.1."""
    stops = (ScenarioStop(name, 5.0 * (name != "A"), 0.0, 1.0, 0.5) for name in "ABCDE")
    return Scenario("Toy", alpha=0.0, beta=0.1, headway=10.0, stops=tuple(stops))
