import json
import string
from datetime import UTC, datetime

from common.text import CATALOGUES, STORED, Degrees, Text, Words, using
from standards import Clause, Finding, Limit
from tools import translations


def places(message):
    return {name for _, name, _, _ in string.Formatter().parse(message) if name}


def test_every_message_has_a_chinese_translation():
    assert translations.untranslated() == []


def test_translations_keep_their_places():
    for catalogue in CATALOGUES.glob("*.po"):
        for message, translation in translations.entries(catalogue).items():
            assert places(translation) == places(message), f"{catalogue.name}: {message}"


def test_stored_text_is_worded_for_its_reader():
    text = Text(
        "{a} {b} {c} {d}",
        a=Degrees(100),
        b=Degrees(10, "difference"),
        c=datetime(2026, 7, 1, tzinfo=UTC),
        d=[Words("raft", "筏板"), Text("is required")],
    )
    stored = Text.from_json(json.loads(json.dumps(text.to_json())))
    assert str(stored) == "100.0 °C 10.0 °C 2026-07-01 00:00 raft, is required"
    with using(language="zh", unit="F", timezone="Asia/Shanghai"):
        assert str(stored) == "212.0 °F 18.0 °F 2026-07-01 08:00 筏板、为必填项"


def test_braces_in_a_users_words_stay_text():
    assert str(Text.verbatim("{0.__class__}")) == "{0.__class__}"


def test_a_finding_survives_storage():
    finding = Finding.of("k", Text("must be at most {le}", le=3), 2.0, Limit(high=3, clause=Clause(standard="NPP")))
    assert finding.model_dump(mode="json")["title"] == "must be at most 3"
    assert Finding.model_validate(finding.model_dump(mode="json", context=STORED)) == finding
