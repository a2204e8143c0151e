"""The mark that an approximated method carries wherever it is named."""

import re
from collections.abc import Collection, Mapping
from typing import Any

MARK = "†"
MEANING = f"{MARK} An approximation: built without its source's equations."


def title_of(label: str, traits: Mapping[str, Any]) -> str:
    """Return a method's proper name, with the parameters of its label and with its mark."""
    title = str(traits["title"] or traits["name"]) + label.removeprefix(traits["name"])
    return " ".join(str(traits.get("row_title") or title).split()) + (
        MARK if traits["approximation"] else ""
    )


class Marks:
    """Finds approximated methods in text, also as `name[tau=25]` or `name on bayer`."""

    def __init__(self, approximations: Collection[str]) -> None:
        names = "|".join(map(re.escape, sorted(approximations, key=len, reverse=True))) or "(?!)"
        already_marked = rf"(?! ?{MARK}| \(approx)"
        self._names = re.compile(rf"(?<![\w-])(?:{names})(?![\w-])(?:\[[^\]]*\])?+{already_marked}")

    def added_to(self, text: str) -> str:
        return self._names.sub(rf"\g<0>{MARK}", text)

    def found_in(self, text: str) -> list[str]:
        return list(dict.fromkeys(self._names.findall(text)))
