"""Links, anchors and names in the manual lead somewhere."""

import re

import pytest
from support.manual import PAGES, ROOT, text_of


def prose(page):
    return re.sub(r"(?s)```.*?```", "", text_of(page))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_parameters_that_the_guides_name_are_in_the_tool_reference():
    known = set(re.findall(r"`(\w+|lgcp:\w+)`", text_of("docs/tools.md")))
    guides = ("tutorial", "designs/", "after-the-fit", "mesh-and-priors", "data", "inlabru")
    pages = [page for page in PAGES if page.removeprefix("docs/").startswith(guides)]
    named = set(re.findall(r"`([A-Z][A-Z_]{2,}|lgcp:\w+)`", "".join(map(prose, pages))))
    assert named and named <= known
