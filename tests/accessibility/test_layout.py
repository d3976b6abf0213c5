from tests.accessibility.inspector import page_with, site_showing

TOTALS = """<dl class="stats">
<div><dt>As it is</dt><dd>€1,326,851.78</dd></div>
<div><dt>Members</dt><dd>1</dd></div>
</dl>"""


def test_a_large_total_stays_on_one_line_of_a_phone():
    with site_showing(page_with(TOTALS)) as tab:
        total, one_digit = (figure.bounding_box() for figure in tab.locator("dd").all())
        assert total["height"] == one_digit["height"]
        assert total["x"] + total["width"] <= tab.viewport_size["width"]
