"""The words in which a claim's verdict is given: in a notebook, on a page and in a download."""

from pblpaper.companion.catalogues import translate
from pblpaper.companion.check.records import Record

BASES = ("test", "identity", "calibration")
_OURS = "Our own remark: "
_QUALIFIERS = {"identity": ", by construction", "calibration": ", by our calibration"}


def verdict(claim: Record) -> str:
    """The verdict, with what it rests on if that is not a test."""
    words = claim["verdict"].capitalize()
    if claim["whose"] == "ours":
        words = _OURS + words.lower().replace("reproduced", "confirmed")
    return translate(words + _QUALIFIERS.get(claim["basis"], ""))


def statement(claim: Record) -> str:
    """What the source says, and where, on one line."""
    return f"{one_line(claim['statement'])} ({claim['place']})"


def evidence(claim: Record) -> list[str]:
    """What was found, what had to hold, and which assumed values would change the verdict."""
    parts = {
        "**Found.**": claim["found"],
        "**Criterion.**": claim.get("criterion"),
        "**Depends on what we assumed.**": fragility(claim),
    }
    return [f"{translate(name)} {one_line(text)}" for name, text in parts.items() if text]


def fragility(claim: Record) -> str:
    """The verdicts that the sweep found at the ends of the assumed ranges, where they differ."""
    flips: dict[str, list[dict]] = {}
    for flip in claim.get("flips", []):
        flips.setdefault(flip["parameter"], []).append(flip)
    sentences = []
    for name, found in flips.items():
        assumed = translate("We assume {name} = {value}.")
        sentences.append(assumed.format(name=f"`{name}`", value=found[0]["default"]))
        for flip in found:
            words = verdict(claim | flip | {"basis": "test"}).removeprefix(_OURS)
            changed = translate("With {value}, the verdict would be “{verdict}”.")
            sentences.append(changed.format(value=flip["value"], verdict=words.lower()))
    return " ".join(sentences)


def in_plain_markdown(claim: Record) -> str:
    """A claim as any Jupyter shows it."""
    heading = f"**{verdict(claim)}** · {claim['place']}"
    lines = [heading, f"**Claim.** {one_line(claim['statement'])}", *evidence(claim)]
    return "\n>\n".join(f"> {line}" for line in lines)


def one_line(text: str) -> str:
    return " ".join(text.split())
