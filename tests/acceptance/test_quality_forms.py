"""The forms that the browser tests do not fill in, posted as the pages post them."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.fixtures.site import draw
from tests.support import EXAMPLES


class Pages:
    def __init__(self, client):
        self.client = client

    def post(self, action, status=200, files=None, **values):
        answer = self.client.post(f"/actions/{action}", data={"_timezone": "UTC", **values}, files=files)
        assert answer.status_code == status, answer.text
        return json.dumps(answer.json(), ensure_ascii=False)

    def get(self, path):
        return self.client.get(f"/api/v1{path}").json()

    def page(self, path, search=""):
        return json.dumps(draw(self.client, path, search).json(), ensure_ascii=False)


@pytest.fixture
def pages(site, wall):
    pages = Pages(site.signed_in("supervisor"))
    pages.post("lot.create", id="L", owner="pour:wall", first="NPP", standards=["JGJT492", "NPP"], size="300")
    return pages


def typed(**span):
    return f"{datetime.now(UTC) - timedelta(**span):%Y-%m-%dT%H:%M}"


def test_items_of_each_kind(pages):
    assert "Storey height" in pages.post("lot.check", 422, lot="L", item="formwork.plumb", point1="11")
    pages.post("lot.check", lot="L", item="formwork.plumb", point1="11", lot_size="1", **{"given:storey_height_m": "7"})
    pages.post("lot.check", lot="L", item="rebar.bending_temperature", point1="23", _unit="F")
    pages.post("lot.check", lot="L", item="anchor.size", inspected="15", failed="1", second_inspected="30")
    pages.post("lot.check", lot="L", item="formwork.clean", conforms="no")
    table = {"table": ("s.csv", b"point,measured\nA,202\nB,189\n")}
    assert "design value" in pages.post("lot.check", 422, table, lot="L", item="formwork.axis")
    pages.post("lot.check", files=table, lot="L", item="formwork.axis", design="200")
    lot = pages.get("/lots/L")
    assert lot["definition"]["lot"]["standards"] == ["NPP", "JGJT492"]
    assert [(each["values"], each["verdict"]) for each in lot["result"]["checks"]] == [
        ([11], "accepted"),
        ([-5], "accepted"),
        ([], "accepted"),
        ([], "refused"),
        ([2, -11], "incomplete"),
    ]
    shown = "point\tvalue\nA\t202\nB\t189"
    assert json.dumps(shown) in pages.page("/lots/L/items/formwork.axis")
    seen = lot["versions"]["formwork.axis"]
    pages.post("lot.check", lot="L", item="formwork.axis", design="200", pasted=shown, seen=seen)
    assert pages.get("/lots/L")["revision"] == lot["revision"]


def test_a_new_lot_takes_the_standards_of_the_pour_chosen_on_the_form(pages):
    pages.post("lot.create", id="M", owner="pour:wall", first="", standards=["PNAE"])
    assert pages.get("/lots/M")["definition"]["lot"]["standards"] == ["NPP", "JGJT492", "GB50204", "PNAE"]


def test_a_mix(pages):
    mix = {"lot": "L", "grade": "c25", "cement_kg": "300", "water_kg": "170", "sand_kg": "800", "stone_kg": "1100"}
    mix |= {"given:prestressed": "no", "given:member": "raft"}
    assert "NPP 4.1.2" in pages.post("lot.mix_preview", **mix)
    pages.post("lot.mix", revision="1", **mix)
    assert pages.get("/lots/L")["result"]["verdict"] == "refused"
    pages.post("lot.remove_mix", 409, lot="L", revision="1")
    pages.post("lot.remove_mix", lot="L", revision="2")
    assert pages.get("/lots/L")["result"]["mix"] is None


def test_a_projects_tolerances_and_pack(pages):
    assert "wider" in pages.post("pack.tolerance", 422, project="plant", item="formwork.axis", high="9")
    pages.post("pack.tolerance", project="plant", item="formwork.axis", high="3", reason="liner")
    assert "-8 to 3 mm" in pages.post("lot.check_preview", lot="L", item="formwork.axis", point1="4")
    pages.post(
        "pack.upload", files={"pack": ("p.toml", (EXAMPLES / "project-pack.toml").read_bytes())}, project="plant"
    )
    pages.post("lot.check", lot="L", item="liner.bulge", point1="16")
    assert "UNIT3 5.2" in pages.page("/lots/L") and "Drawing W-103" in pages.page("/catalogue")
    assert "liner.bulge" in pages.post("pack.upload", 409, {"pack": ("p.toml", b'id = "X"')}, project="plant")


def test_a_truck_with_batch_weights_is_corrected(pages):
    truck = {"pour": "wall", "id": "7", "mixed_at": typed(minutes=40), "air_c": "20", "material": ["cement", "water"]}
    assert "weighed_kg" in pages.post("truck.log", 422, design0="400", **truck)
    pages.post("truck.log", design0="400", weighed0="405", **truck)
    (logged,) = pages.get("/pours/wall/trucks")["trucks"]
    assert logged["verdict"] == "refused" and '"405"' in pages.page(
        "/pours/wall/trucks", f"?correct={logged['record']}"
    )
    seen = {"ticket_checked": "yes", "water_added": "no", "follows": logged["record"], "reason": "misread"}
    pages.post("truck.log", design0="400", weighed0="404", **truck, **seen)
    assert [each["verdict"] for each in pages.get("/pours/wall/trucks")["trucks"]] == ["accepted"]


def test_specimens_at_60_days(pages):
    pages.post("specimens.sampling", pour="wall", volume_m3="90", shifts="1", design_age_days="60")
    pages.post(
        "specimens.cast", pour="wall", id="S1", grade="C30", curing="standard", cube_mm="100", cast_at=typed(days=60)
    )
    (logged,) = pages.get("/pours/wall/specimens")["sets"]
    assert "Result of S1" in pages.page("/pours/wall/specimens", "?set=S1")
    cubes = {"pour": "wall", "set": "S1", "follows": logged["record"], "cube1": "39", "cube2": "40", "cube3": "41"}
    pages.post("specimens.result", **cubes)
    pages.post("specimens.result", 409, **cubes)
    (assessment,) = pages.get("/pours/wall/specimens")["assessments"]
    assert (assessment["result"]["groups_mpa"], assessment["state"]) == ([38], "checked")


def test_a_point_that_fails_is_repaired(site, pages):
    pages.post("plan.propose", pour="wall", id=[""], title=["Waterstop"], kind=["hold"], before=["placing"], lot=[""])
    contractor = Pages(site.signed_in("inspector"))
    contractor.post("plan.check_point", 422, pour="wall", point="P1")
    contractor.post("plan.check_point", pour="wall", point="P1", conforms="no")
    (opened,) = pages.get("/nonconformances")["items"]
    pages.client.post(
        "/actions/nonconformance.decide",
        data={"number": opened["id"], "action": "repair", "note": "Weld", "reference": "D1"},
    )
    assert "Sign the re-inspection" in contractor.page(f"/nonconformances/{opened['id']}")
    contractor.post("nonconformance.reinspect", number=opened["id"], passed="yes", note="Welded")
    pages.post("nonconformance.close", number=opened["id"])
    pages.post("record.accept", record=opened["record"])
    assert [each["open"] for each in pages.get("/pours/wall/quality-plan")["points"]] == [False]
    assert "intact" in pages.post("ledger.verify")
