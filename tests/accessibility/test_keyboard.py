"""What the frame of every page does for people without a mouse or without sight."""

import re
from pathlib import Path
from types import SimpleNamespace

from django import forms
from django.contrib.staticfiles import finders
from playwright.sync_api import expect

from tests.accessibility.inspector import page_with, site_showing

TABLES = """<h1>Tables</h1>
<div class="scroll"><table><caption>Narrow</caption><tr><td>1</td></tr></table></div>
<div class="scroll"><table style="width: 900px"><caption>Wide</caption><tr><td>1</td></tr></table>
</div>"""


def test_the_skip_link_leads_to_a_wide_table_that_the_arrow_keys_move():
    with site_showing(page_with(TABLES)) as tab:
        wide = tab.get_by_role("group", name="Wide")
        wide.wait_for()
        tab.keyboard.press("Tab")
        skip = tab.get_by_role("link", name="Skip to the content")
        expect(skip).to_be_focused()
        assert skip.bounding_box()["width"] > 100
        tab.keyboard.press("Enter")
        tab.keyboard.press("Tab")
        expect(wide).to_be_focused()
        expect(wide).to_have_css("outline-width", "3px")
        tab.keyboard.press("ArrowRight")
        tab.wait_for_function("document.activeElement.scrollLeft > 0")


def test_a_form_that_comes_back_starts_at_the_wrong_field_even_if_folded_away():
    class Form(forms.Form):
        name = forms.CharField()
        rooms = forms.IntegerField()

    content = "<details><summary>More</summary>{{ form }}</details>"
    with site_showing(page_with(content, form=Form({"name": "Ana", "rooms": "x"}))) as tab:
        expect(tab.get_by_label("Rooms")).to_be_focused()
        expect(tab.get_by_label("Rooms")).to_have_accessible_description("Enter a whole number.")


def test_progress_is_announced_once_for_each_quarter():
    job = SimpleNamespace(
        pk=1, community={"slug": "elm"}, is_active=True, state="queued", percent_done=0
    )
    html = page_with('{% include "parts/job_progress.html" %}', job=job)
    with site_showing(html.replace("hx-get", "data-not-polled")) as tab:
        heard = tab.evaluate("""async () => {
          const heard = [], status = document.querySelector("[role=status]");
          new MutationObserver(() => heard.push(status.textContent))
            .observe(status, { childList: true });
          for (const percent of [3, 20, 26, 49, 80]) {
            document.querySelector("progress").value = percent;
            document.dispatchEvent(new Event("htmx:afterSettle"));
            await null;
          }
          return heard;
        }""")
    assert heard == [f"Waiting to start. {percent}%" for percent in (0, 25, 75)]


def test_nothing_moves_so_there_is_no_motion_to_reduce():
    styles = Path(finders.find("portal.css")).read_text()
    assert not re.search(r"animation|transition|scroll-behavior", styles)
