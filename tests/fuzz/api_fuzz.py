"""Schemathesis against every API operation. Too slow for every run: `make fuzz` starts it."""

import json
import os

import requests
import schemathesis
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import reverse
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode
from schemathesis.core.failures import Failure, FailureGroup

from allocation.community.models import Appointment
from community_portal.accounts.tokens import create_token
from decision.votes import draft_vote, open_vote
from tests.support.world import route_arguments

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "25"))


def test_no_request_causes_a_server_error_or_an_answer_unlike_the_schema(cast):
    known = route_arguments(cast)
    for role in ("manager", "admin"):
        Appointment.objects.create(community=cast.community, user=cast.ana.user, role=role)
    where = {"community": cast.community, "actor": cast.manager, "last_day": cast.community.today()}
    draft, running = (draft_vote(**where, title=title) for title in ("Draft", "Open"))
    open_vote(vote=running, actor=cast.manager)
    token = create_token(user=cast.ana.user, name="fuzz")
    client = Client(headers={"Authorization": f"Token {token}"}, raise_request_exception=False)
    schema = schemathesis.openapi.from_dict(client.get(reverse("api-schema")).json())
    statuses, faults = [], {}

    def send(case):
        # Mostly real objects, or the run would see little but 404.
        real = known | {"vote_id": [known["vote_id"], draft.pk, running.pk][len(statuses) % 3]}
        keeps_made_up = len(statuses) % 10 == 9
        for name in case.path_parameters or {}:
            if name == "slug" or not keeps_made_up:
                case.path_parameters[name] = str(real[name])
        with transaction.atomic():
            response = request(client, case)
            transaction.set_rollback(True)
        statuses.append(response.status_code)
        if response.status_code >= 500:
            faults[case.operation.label] = repr(response.exc_info[1]), case.query, case.body
        elif mismatch := schema_mismatch(case, response):
            faults[case.operation.label] = mismatch

    patience = settings(
        max_examples=EXAMPLES, suppress_health_check=list(HealthCheck), phases=[Phase.generate]
    )
    operations = [result.ok() for result in schema.get_all_operations()]
    for operation in operations:
        for mode in GenerationMode:
            try:
                patience(given(operation.as_strategy(generation_mode=mode))(send))()
            except (Unsatisfiable, schemathesis.core.control.SkipTest):
                assert mode == GenerationMode.NEGATIVE, operation.label
    accepted = sum(status < 300 for status in statuses)
    print(f"{len(statuses)} requests to {len(operations)} operations, {accepted} accepted")
    for label, fault in faults.items():
        print(label, fault)
    assert accepted
    assert faults == {}


def schema_mismatch(case, response):
    if str(response.status_code) not in case.operation.definition.raw["responses"]:
        return f"undocumented status {response.status_code}"
    if response.get("Content-Type") != "application/json":
        return None
    sent = requests.Request(case.method, "http://testserver/").prepare()
    headers = {"content-type": ["application/json"]}
    answer = schemathesis.Response(response.status_code, headers, response.content, sent, 0, False)
    try:
        case.operation.validate_response(answer, case=case)
    except (Failure, FailureGroup) as failure:
        return [str(one)[:600] for one in getattr(failure, "exceptions", [failure])]
    return None


def request(client, case):
    query = {name: str(value) for name, value in (case.query or {}).items()}
    try:
        path = case.formatted_path
    except schemathesis.errors.InvalidSchema:
        path = case.path
    if case.media_type == "multipart/form-data" and isinstance(case.body, dict):
        parts = {name: as_part(value) for name, value in case.body.items()}
        if case.method == "POST":
            return client.post(path, parts, query_params=query)
    body = json.dumps(case.body, default=repr) if case.media_type else ""
    return client.generic(case.method, path, body, "application/json", query_params=query)


def as_part(value):
    if isinstance(value, list):
        return [as_part(item) for item in value]
    content = getattr(value, "data", value)
    return SimpleUploadedFile("made-up.csv", content) if isinstance(content, bytes) else str(value)
