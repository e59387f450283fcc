"""The classic holding rules, one to a file. Lengths of time are set as shares of the headway."""

from importlib import import_module

from unbunch.holding.policy import Policy


def rule_in(module: str) -> Policy:
    policy: Policy = import_module(f"{__name__}.{module}").POLICY
    return policy
