"""The pages of the manual, and their Python examples."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md"))
PAGES += [path.name for path in ROOT.glob("*.md")]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def script_of(page):
    """A page's examples as one script, each on the lines that it has in the page."""
    lines, inside = [], False
    for line in text_of(page).splitlines():
        fence = re.match(r"```(\w*)", line)
        lines.append(line if inside and not fence else "")
        inside = fence[1] == "python" if fence else inside
    return "\n".join(lines).rstrip()
