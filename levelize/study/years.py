"""Years as people write them."""

import re


def years_from_text(written: str) -> list[int]:
    years: list[int] = []
    for part in written.split(","):
        match = re.fullmatch(r"([0-9]{4})(?:-([0-9]{4}))?", part.strip())
        if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise ValueError("write a year (2030), a rising range (2030-2035), or several with commas between.")
        years += span
    return years
