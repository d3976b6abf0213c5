"""A question is a plug-in: what the others share names none of them."""

import re
from pathlib import Path

import pytest
from django.template.loader import get_template

from allocation import comparison
from allocation.comparison.questions import PLUGINS
from allocation.engine.questions import QUESTIONS

NAMES = re.compile(r"\b(ENERGY\.|NETWORK|[Ff]eeder)|\.network\b|comparison\.energy|[\"/]network")


def test_every_question_has_a_plugin():
    assert PLUGINS.keys() == QUESTIONS.keys()


@pytest.mark.parametrize("plugin", PLUGINS.values(), ids=PLUGINS)
def test_a_plugin_names_only_templates_and_indicators_that_exist(plugin):
    for name in (*plugin.sections.values(), *(kind.template for kind in plugin.what_ifs)):
        get_template(name)
    grouped = {one for ids in plugin.score_groups.values() for one in ids}
    assert grouped <= plugin.question.indicators.keys()


def test_only_their_folders_and_the_list_name_a_question():
    code = Path(comparison.__file__).parent
    templates = code.parents[1] / "templates"
    files = [
        *code.rglob("*.py"),
        *templates.glob("comparison/**/*.html"),
        *templates.glob("whatif/*"),
    ]
    shared = [path for path in files if path.parent.name not in PLUGINS]
    assert [path.name for path in shared if NAMES.search(path.read_text())] == ["questions.py"]
