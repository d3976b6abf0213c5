"""The ranking as one group grows or shrinks (Li 2022, Figure 5.5), for a form and its script."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from allocation.community.formatting import percent
from decision.points import score_rows
from decision.ranking.count import Scores
from decision.ranking.firmness import SIZES_PERCENT, rankings_by_size
from decision.result_tables import CountedVote


def slider_context(counted: CountedVote, chosen: Mapping[str, Any]) -> dict[str, Any] | None:
    """`chosen` may name a `group` by its letter and a `size` in per cent. None for one group."""
    if not (rankings := rankings_by_size(counted.record)):
        return None
    groups = counted.groups()
    group = next((one for one in groups if one.letter == chosen.get("group")), groups[0])
    start = 50 if group.part is None else 100 * group.part
    nearest = min(SIZES_PERCENT, key=lambda size: abs(size - start))
    size = next((one for one in SIZES_PERCENT if str(one) == chosen.get("size")), nearest)
    frames = {
        one.letter: {
            size: _frame(counted.names, one.name, size, scores)
            for size, scores in rankings[one.id].items()
        }
        for one in groups
    }
    return {
        "groups": groups,
        "group": group,
        "size": size,
        "step": SIZES_PERCENT.step,
        "frames": frames,
        "frame": frames[group.letter][size],
    }


def _frame(names: dict[str, str], group: str, size: int, scores: Scores) -> dict[str, Any]:
    sentence = _("If the group “%(group)s” made up %(size)s of the vote, “%(method)s” would win.")
    details = {"group": group, "size": percent(size / 100), "method": names[next(iter(scores))]}
    return {
        "size": details["size"],
        "sentence": sentence % details,
        "rows": score_rows(scores, names),
    }
