"""The plan's section: the figures of `levelize plan`, and what a reader must know of each scenario's."""

import pandas as pd

from levelize.answers.plan.story import Story, cautions
from levelize.answers.plan.text import gap_text, step_note
from levelize.core.hints import completed
from levelize.report.reader import Frames
from levelize.warehouse.freshness import CURRENT

_DRAWN = ("production", "CO2", "price", "market price", "subsidy", "free allocation")


def plan_frames(story: Story) -> Frames:
    notes = []
    for position, plan in enumerate(story.plans.itertuples()):
        own = story.plans.iloc[[position]]
        alerts = [*cautions(own), *own["failure"][own["state"] != CURRENT].dropna()]
        remarks = step_note(own)
        if is_whole := bool(pd.notna(plan.whole_plants) and plan.whole_plants):
            remarks.append(f"Plants act as wholes, and the best such plan costs at most {gap_text(plan.gap)} less.")
        notes.append((plan.scenario, completed(" ".join(alerts)).replace("`", ""), " ".join(remarks), is_whole))
    return {
        "plans": pd.DataFrame(notes, columns=["scenario", "alert", "remark", "whole_plants"]),
        "plan_figures": story.figures[story.figures["figure"].isin(_DRAWN)],
        "plan_limits": story.limits,
    }
