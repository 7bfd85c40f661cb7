import re

import pytest

from common.errors import InputError
from pourwatch.bootstrap import prepare
from pourwatch.settings import Settings
from tests.fixtures.site import draw, new_user
from tests.site.live import LivePour
from tests.support import run

PASSWORD = "correct horse battery"
OWN = {"Origin": "http://testserver"}


def sign_in(client, **fields):
    token = re.search(r'name="token" value="([^"]+)"', client.get("/signin").text)[1]
    return client.post("/signin", data={"token": token, **fields}, headers=OWN)


def test_signing_in_and_out(site):
    new_user(site.database, "inspector", "night-shift", PASSWORD)
    client = site.client()
    assert client.get("/alerts").headers["location"] == "/signin?next=/alerts"
    assert sign_in(client, name="night-shift", password="wrong").status_code == 401
    answer = sign_in(client, name="Night-Shift", password=PASSWORD, next="/alerts")
    assert (answer.status_code, answer.headers["location"]) == (303, "/alerts")
    assert all(flag in answer.headers["set-cookie"] for flag in ("HttpOnly", "SameSite=Lax"))
    assert client.get("/api/v1/me").json()["role"] == "inspector"
    cookies = dict(client.cookies)
    client.post("/signout", headers=OWN)
    client.cookies.update(cookies)
    assert client.get("/api/v1/me").status_code == 401


@pytest.mark.parametrize("elsewhere", ["//example.org", "https://example.org", "/\\example.org", "/\t/example.org"])
def test_signing_in_leads_only_to_this_site(site, elsewhere):
    new_user(site.database, "viewer", "guest", PASSWORD)
    assert sign_in(site.client(), name="guest", password=PASSWORD, next=elsewhere).headers["location"] == "/"


def test_guessing_is_cut_off_after_five_tries(site):
    new_user(site.database, "admin", "chief", PASSWORD)
    client = site.client()
    assert [sign_in(client, name="chief", password=f"guess {n}").status_code for n in range(6)] == [401] * 5 + [429]
    assert sign_in(client, name="chief", password=PASSWORD).status_code == 429


def test_a_form_or_api_call_from_another_site_is_refused(site):
    client = site.signed_in("admin")
    for headers in ({"Origin": "https://example.org"}, {"Origin": ""}, {"Sec-Fetch-Site": "same-site"}):
        assert client.post("/actions/project.create", data={"id": "x"}, headers=headers).status_code == 403
        assert client.post("/api/v1/projects", json={"id": "x"}, headers=headers).status_code == 401
    assert client.post("/signin", data={"name": "a", "password": "b"}).status_code == 400
    assert client.post("/api/v1/projects", json={"id": "x"}).status_code == 201


def test_the_first_link_survives_a_preview_works_once_and_stops_once_there_is_a_password(site):
    link = prepare(Settings(), site.database)
    client, key = site.client(), link.partition("=")[2]
    assert client.get(link).status_code == 200
    assert sign_in(client, key=key).headers["location"] == "/settings/account"
    assert sign_in(site.client(), key=key).status_code == 401
    assert client.post("/actions/account.password", data={"password": PASSWORD}, headers=OWN).status_code == 200
    assert prepare(Settings(), site.database) is None


def test_a_lost_password_is_replaced_from_the_servers_command_line(site):
    new_user(site.database, "admin", "chief", PASSWORD)
    printed = run("link", "chief", env={"POURWATCH_DATABASE_URL": site.database.url}).stdout
    client = site.client()
    sign_in(client, key=printed.strip().partition("key=")[2])
    client.post("/actions/account.password", data={"password": "a new password"}, headers=OWN)
    assert [sign_in(site.client(), name="chief", password=p).status_code for p in (PASSWORD, "a new password")] == [
        401,
        303,
    ]


def test_demo_and_real_data_never_share_a_database(site):
    with pytest.raises(InputError, match="holds real data"):
        prepare(Settings(demo=True), site.database)


def test_a_token_has_at_most_its_makers_present_role_and_can_be_revoked(site, api):
    maker = site.client("supervisor", "maker")
    assert maker.post("/api/v1/tokens", json={"label": "x", "role": "admin"}).status_code == 403
    issued = maker.post("/api/v1/tokens", json={"label": "x", "role": "supervisor"}).json()
    bearer = {"Authorization": f"Bearer {issued['token']}"}
    api.patch("/api/v1/users/maker", json={"role": "viewer"})
    assert api.get("/api/v1/me", headers=bearer).json()["role"] == "viewer"
    assert site.client("inspector").delete(f"/api/v1/tokens/{issued['id']}").status_code == 404
    api.delete(f"/api/v1/tokens/{issued['id']}")
    assert api.get("/api/v1/me", headers=bearer).status_code == 401
    api.patch("/api/v1/users/maker", json={"disabled": True})
    assert maker.get("/api/v1/me").status_code == 401


def test_a_new_preset_token_replaces_the_old(site):
    for token in ("first-token", "second-token"):
        prepare(Settings(api_token=token), site.database)
    answers = [
        site.client().get("/api/v1/me", headers={"Authorization": f"Bearer {t}-token"}) for t in ("first", "second")
    ]
    assert [answer.status_code for answer in answers] == [401, 200]


def test_the_last_admin_cannot_be_removed(site, api):
    assert api.patch("/api/v1/users/admin", json={"disabled": True}).status_code == 200
    assert (
        api.patch(f"/api/v1/users/{api.get('/api/v1/me').json()['name']}", json={"role": "viewer"}).status_code == 409
    )


def test_a_form_sent_twice_makes_one_record_and_a_changed_one_is_not_dropped_silently(site, api):
    pour, client = LivePour(api), site.signed_in("inspector")
    form = {"pour": pour.id, "kind": "cover_on", "_once": "k1"}
    assert [client.post("/actions/pour.event", data=form).json()["message"] for _ in range(2)] == ["Logged"] * 2
    assert client.post("/actions/pour.event", data=form | {"note": "more"}).status_code == 409
    assert pour.get("/events")["total"] == 1


def test_readings_by_hand_are_taken_in_the_unit_of_the_form(site, api):
    pour, client = LivePour(api), site.signed_in("inspector")
    typed = {"pour": pour.id, "_unit": "F", "value:top": "86", "value:mid": "134,6"}
    assert client.post("/actions/pour.by_hand", data=typed).json()["message"] == "2 readings saved"
    site.settle()
    assert [(alert["rule"], alert["worst"]) for alert in pour.alerts()] == [("core_surface", 27)]
    refused = client.post("/actions/pour.by_hand", data=typed | {"value:mid": "5o"})
    assert (refused.status_code, refused.json()["field"]) == (422, "value:mid")
    assert "Core to surface at S1 is beyond" in draw(client, f"/pours/{pour.id}").text
