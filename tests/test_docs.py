import re

from support import CASES, launch

ROOT = CASES.parent


def test_the_list_of_keys_is_that_of_the_schema():
    generated = launch(ROOT / "scripts" / "case_reference.py", program="python").stdout
    assert generated == (ROOT / "docs" / "keys.md").read_text(encoding="utf-8"), "run `make docs`"


def test_every_key_of_the_summary_is_documented(welded):
    def keys(value):
        for key, item in value.items() if isinstance(value, dict) else ():
            yield key
            yield from keys(item)

    words = set(re.findall(r"\w+", (ROOT / "docs" / "results.md").read_text(encoding="utf-8")))
    assert set(keys(welded.summary)) - words - {*welded.steps, *welded.case["probes"]} == set()
