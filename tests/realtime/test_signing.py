import base64
import os
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from standardwebhooks import Webhook, WebhookVerificationError

from tests.support.live import OTHER_SECRET, SECRET, Answer, everything_written
from unbunch.engine.commands import Accept
from unbunch.errors import InputError
from unbunch.realtime.keys import WEBHOOK_SECRET_VARIABLE, hide_keys
from unbunch.realtime.signing import Signer


def issue(agency, **changes):
    desk = agency.open(**changes)
    desk.session.execute(Accept(agency.advice(desk).hold.id))
    desk.deliver()
    return desk


def verified(request, secret=SECRET):
    return Webhook(secret).verify(request.body, dict(request.headers))


@given(st.binary(min_size=16, max_size=64), st.text())
def test_the_schemes_own_library_accepts_any_signature(key, text):
    secret, content = f"whsec_{base64.b64encode(key).decode()}", text.encode()
    for spelling in secret, secret.removeprefix("whsec_").rstrip("="):
        headers = Signer(spelling).headers("id", content)
        Webhook(secret).verify(content, headers, json_parse=False)
    with pytest.raises(WebhookVerificationError):
        Webhook(secret).verify(content + b" ", headers, json_parse=False)


def test_a_retry_keeps_its_id_and_has_a_fresh_time_from_the_wall(agency, monkeypatch):
    monkeypatch.setenv("DEPOT_SECRET", SECRET)
    wall_s = [int(time.time()) - 60]
    monkeypatch.setattr("unbunch.realtime.signing.time", SimpleNamespace(time=lambda: wall_s[0]))
    agency.hook.script.append(Answer(status=500))
    desk = issue(agency, webhook_secret_variable="DEPOT_SECRET")
    wall_s[0] += 7
    agency.play(desk, 2)
    first, second = agency.hook.requests
    assert verified(first) == verified(second)
    assert first.headers["webhook-id"] == second.headers["webhook-id"] == verified(first)["id"]
    times_s = [int(each.headers["webhook-timestamp"]) for each in (first, second)]
    assert times_s == [wall_s[0] - 7, wall_s[0]]
    assert first.headers["Content-Type"] == "application/json"
    with pytest.raises(WebhookVerificationError):
        verified(first, OTHER_SECRET)
    bare = SECRET.removeprefix("whsec_")
    assert bare.encode() not in everything_written(Path(os.environ["UNBUNCH_HOME"]))
    assert bare not in hide_keys(f"{SECRET} or {bare}")


def test_the_usual_variable_is_enough_and_may_hold_an_old_secret_and_a_new(agency, monkeypatch):
    monkeypatch.setenv(WEBHOOK_SECRET_VARIABLE, f"{SECRET} {OTHER_SECRET}")
    issue(agency)
    (request,) = agency.hook.requests
    assert verified(request) == verified(request, OTHER_SECRET)


def test_with_no_secret_messages_are_unsigned(agency):
    issue(agency)
    assert "webhook-signature" not in agency.hook.requests[0].headers


def test_a_route_that_asks_for_signatures_does_not_start_without_a_secret(agency):
    with pytest.raises(InputError, match=f"needs a signing secret.*{WEBHOOK_SECRET_VARIABLE}"):
        agency.open(webhook_signed=True)
    assert not everything_written(Path(os.environ["UNBUNCH_HOME"]))


@pytest.mark.parametrize("secret", ["whsec_c2hvcnQ=", "whsec_" + "é" * 40, SECRET + "!"])
def test_an_unsound_secret_is_refused_and_not_quoted(agency, monkeypatch, secret):
    monkeypatch.setenv(WEBHOOK_SECRET_VARIABLE, secret)
    with pytest.raises(InputError, match="base 64") as refusal:
        agency.open()
    assert secret not in str(refusal.value)


def test_a_secret_given_as_its_variables_name_is_refused(agency):
    with pytest.raises(InputError, match="not the secret itself"):
        replace(agency.settings, webhook_secret_variable=SECRET)
