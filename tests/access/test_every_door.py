"""Every API route, page, live region, chart, form action and Dash callback: with no session, and with each role."""

import inspect
import json
import re

import pytest

from dashboard.app import create_dashboard
from dashboard.kit import Site as Settings
from dashboard.kit import registry
from db.connection import Database
from monitor.actors import Role
from tests.fixtures.site import Site, draw
from tests.site.live import LivePour

OPEN_ROUTES = {"/healthz", "/metrics"}
OPEN_PAGES = ("/signin", "/assets/", "/_dash-component-suites/", "/_favicon.ico")

# What a viewer may send although it is not a GET: it changes only their own account, or only calculates.
VIEWER_ROUTES = {"PATCH /api/v1/me", "POST /api/v1/tokens", "DELETE /api/v1/tokens/{token}"}
VIEWER_ROUTES |= {
    f"POST /api/v1/{name}" for name in ("inspect", "placement-plans/trial", "tendon-calculations", "thermal")
}
VIEWER_ACTIONS = {"preferences", "account.password", "token.create", "token.revoke"}
VIEWER_ACTIONS |= {"thermal.try", "tendon.friction", "tendon.card"}

ADMIN_ONLY = re.compile(r"/api/v1/(users|gateways|denials|journal)|(POST|PUT|DELETE) /api/v1/(channels|escalation)")
SUPERVISOR_AT_LEAST = re.compile(
    r"(POST|PUT|DELETE) /api/v1/(projects|pours)(/\{\w+\})?$"
    r"|(POST|PUT|DELETE) .*/(sensors|exclusions)|GET /api/v1/deliveries"
)


@pytest.fixture(scope="module")
def walked(new_database_url):
    site = Site(Database(new_database_url()))
    LivePour(site.client("admin"), "p").send([40, 56])
    site.settle()
    yield site
    site.database.close()


@pytest.fixture(scope="module")
def browsers(walked):
    return {role: walked.signed_in(role) for role in Role}


def filled(path):
    """Ids that name nothing, except the pour."""
    path = re.sub(r"\{pour\}|<pour(_id)?>", "p", path)
    return re.sub(r"\{[^}]+\}|<[^>]+>", "987", path)


def operations(site):
    spec = site.client().get("/api/openapi.json").json()
    return [(method.upper(), path) for path, methods in spec["paths"].items() for method in methods]


def test_api_routes(walked):
    clients = {role: walked.client(role) for role in Role}
    stranger = walked.client()
    found = [(method, path) for method, path in operations(walked) if path not in OPEN_ROUTES]
    assert len(found) > 50
    for method, path in found:
        name, address = f"{method} {path}", filled(path)
        for headers in ({}, {"Authorization": "Bearer wrong"}):
            assert stranger.request(method, address, headers=headers).status_code == 401, name
        statuses = [clients[role].request(method, address).status_code for role in Role]
        assert max(statuses) < 500 and 401 not in statuses, (name, statuses)
        refused = [status == 403 for status in statuses]
        assert refused == sorted(refused, reverse=True) and not refused[-1], (name, statuses)
        least = 3 if ADMIN_ONLY.search(name) else 2 if SUPERVISOR_AT_LEAST.search(name) else 0
        if method != "GET" and name not in VIEWER_ROUTES:
            least = max(least, 1)
        assert sum(refused) >= least, (name, statuses)


def test_every_other_route_needs_a_session(walked):
    stranger = walked.client()
    rules = list(create_dashboard(walked.database, Settings()).server.url_map.iter_rules())
    for rule in (rule for rule in rules if not rule.rule.startswith(OPEN_PAGES)):
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            answer = stranger.request(method, filled(rule.rule), headers={"Origin": "http://testserver"})
            assert answer.status_code == 401 or answer.headers["location"].startswith("/signin"), rule
    assert {"/_dash-update-component", "/actions/<name>", "/pulse"} <= {rule.rule for rule in rules}


def test_pages_and_tabs(walked, browsers):
    doors = [(filled(entry.rule), entry.role) for entry in registry.pages]
    doors += [(f"/pours/p/{name}", entry.role) for name, entry in registry.pour_tabs.items()]
    for path, needed in doors:
        for role, browser in browsers.items():
            answer = draw(browser, path)
            assert answer.status_code == 200 and "could not be drawn" not in answer.text, (path, role)
            assert ("This needs the role" in answer.text) == (role.rank < needed.rank), (path, role)
    for path in ("/settings/users", "/settings/gateways", "/settings/notifications", "/settings/journal"):
        assert dict(doors)[path] is Role.ADMIN


def test_actions(walked, browsers):
    assert len(registry.actions) > 25
    for name, entry in registry.actions.items():
        assert entry.role is not Role.VIEWER or name in VIEWER_ACTIONS, name
        assert walked.client().post(f"/actions/{name}", headers={"Origin": "http://testserver"}).status_code == 401
        for role, browser in browsers.items():
            answer = browser.post(f"/actions/{name}", data={})
            assert answer.status_code < 500, (name, role, answer.text)
            assert (answer.status_code == 403) == (role.rank < entry.role.rank), (name, role, answer.text)


def pulse(kind, spec):
    def part(name):
        return {"type": f"{kind}-{name}" if name else kind, "key": "k"}

    def pattern(name):
        return json.dumps(part(name) | {"key": ["MATCH"]}, sort_keys=True, separators=(",", ":"))

    drawn = "children" if kind == "region" else "figure"
    zoom = [{"id": part(""), "property": "relayoutData", "value": None}] * (kind == "chart")
    return {
        "output": f"..{pattern('')}.{drawn}...{pattern('seen')}.data..",
        "outputs": [{"id": part(""), "property": drawn}, {"id": part("seen"), "property": "data"}],
        "inputs": [{"id": part("pulse"), "property": "data", "value": 1}, *zoom],
        "state": [{"id": part("spec"), "property": "data", "value": spec}, {"id": part("seen"), "property": "data"}],
        "changedPropIds": [json.dumps(part("pulse")) + ".data"],
    }


@pytest.mark.parametrize("kind", ["region", "chart"])
def test_live_callbacks(walked, browsers, kind):
    entries = registry.regions if kind == "region" else registry.charts
    assert entries
    for name, entry in entries.items():
        wanted = list(inspect.signature(entry.view).parameters)[1:]
        body = pulse(kind, {"name": name, "values": {key: "p" if "pour" in key else "987" for key in wanted}})
        stranger = walked.client().post("/_dash-update-component", json=body, headers={"Origin": "http://testserver"})
        assert stranger.status_code == 401
        for role, browser in browsers.items():
            status = browser.post("/_dash-update-component", json=body).status_code
            assert status < 500 and (status == 403) == (role.rank < entry.role.rank), (name, role, status)
    for spec in (None, "x", {"name": "nothing", "values": {}}, {"name": next(iter(entries)), "values": {"x": 1}}):
        assert browsers[Role.ADMIN].post("/_dash-update-component", json=pulse(kind, spec)).status_code == 400


def test_no_dash_callback_is_registered_outside_the_kit(walked, browsers):
    served = [
        each for each in browsers[Role.VIEWER].get("/_dash-dependencies").json() if not each["clientside_function"]
    ]
    assert len(served) == 3 + len(registry.callbacks)  # pages, regions and charts, walked above
    for callback, (entry, _, _) in zip(served[3:], registry.callbacks, strict=True):
        outputs = [
            dict(zip(("id", "property"), each.rsplit(".", 1), strict=True))
            for each in callback["output"].strip(".").split("...")
        ]
        body = callback | {
            "outputs": outputs if callback["output"].startswith("..") else outputs[0],
            "changedPropIds": [],
        }
        for role, browser in browsers.items():
            status = browser.post("/_dash-update-component", json=body).status_code
            assert status < 500 and (status == 403) == (role.rank < entry.role.rank), (callback["output"], role, status)
