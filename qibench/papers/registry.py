"""The five papers, and their topics in the order of the report."""

from collections.abc import Sequence

from qibench.papers import (
    condat,
    dodgson,
    linear_minimum,
    sacht_nehab_design,
    sacht_nehab_experiments,
    sacht_nehab_kernels,
    sacht_nehab_limits,
    textbook_images,
    textbook_kernels,
)
from qibench.papers.claims import Topic

TITLES = {
    "condat": "Condat, Blu and Unser",
    "sacht-nehab": "Sacht and Nehab",
    "linear-minimum": "The linear scheme's minimum",
    "dodgson": "Dodgson",
    "textbook": "Burger and Burge",
}
_TOPICS = (
    *condat.TOPICS,
    *sacht_nehab_kernels.TOPICS,
    *sacht_nehab_design.TOPICS,
    *sacht_nehab_experiments.TOPICS,
    *sacht_nehab_limits.TOPICS,
    *linear_minimum.TOPICS,
    *dodgson.TOPICS,
    *textbook_kernels.TOPICS,
    *textbook_images.TOPICS,
)


def topics(papers: Sequence[str]) -> list[Topic]:
    return [topic for topic in _TOPICS if topic.paper in papers]
