"""A report, read back."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from lgcp.lgcp_plugin.report.references import REFERENCES


class Page:
    def __init__(self, path):
        self.html = Path(path).read_text(encoding="utf-8")
        self.root = ElementTree.fromstring(re.sub(r"<meta [^>]*>", "", self.html))
        self.sections = {part.get("id"): part for part in self.root.iter("section")}
        assert not re.search(r"\b(nan|inf|None)\b", " ".join(self.root.find("body").itertext()))
        if "methods" not in self.sections:
            return
        cited = re.findall(r"[A-Z]\w+ (?:et al\. |and \w+ )?\d{4}", self["methods"])
        listed = [item.text for item in self.sections["methods"].iter("li")]
        assert listed == [REFERENCES[key] for key in sorted(set(cited))]

    def __getitem__(self, section):
        return "".join(self.sections[section].itertext())

    def number(self, section, before):
        found = re.search(re.escape(before) + r" (−?[\d,]+(?:\.\d+)?)", self[section]).group(1)
        return float(found.replace(",", "").replace("−", "-"))

    def path(self, section, style):
        data = self.sections[section].find(f".//path[@class='{style}']").get("d")
        return np.array(re.findall(r"[ML](\S+) ([-\d.]+)", data), float)
