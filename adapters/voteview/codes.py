"""What Voteview's numbers and phrases mean."""

import re

PARTIES = {
    1: "Federalist", 13: "Democratic-Republican", 22: "Adams", 26: "Anti-Masonic", 29: "Whig",
    37: "Constitutional Unionist", 44: "Nullifier", 46: "States Rights", 100: "Democrat",
    108: "Anti-Lecompton Democrat", 112: "Conservative", 114: "Readjuster",
    117: "Readjuster Democrat", 200: "Republican", 203: "Unconditional Unionist", 206: "Unionist",
    208: "Liberal Republican", 213: "Progressive Republican", 300: "Free Soil", 310: "American",
    326: "National Greenbacker", 328: "Independent", 329: "Independent Democrat",
    331: "Independent Republican", 340: "Populist", 347: "Prohibitionist",
    354: "Silver Republican", 355: "Union Labor", 356: "Union Labor", 370: "Progressive",
    380: "Socialist", 402: "Liberal", 403: "Law and Order", 522: "American Labor",
    523: "American Labor", 537: "Farmer-Labor", 555: "Jackson", 603: "Independent Whig",
    1060: "Silver", 1111: "Liberty", 1116: "Conservative Republican", 1275: "Anti-Jacksonian",
    1346: "Jackson Republican", 3333: "Opposition", 3334: "Opposition",
    4000: "Anti-Administration", 4444: "Constitutional Unionist", 5000: "Pro-Administration",
    6000: "Crawford Federalist", 7000: "Jackson Federalist", 7777: "Crawford Republican",
    8000: "Adams-Clay Federalist", 8888: "Adams-Clay Republican",
}  # fmt: skip

# ICPSR numbers the states by region; each run here starts at its key.
_REGIONS = {
    1: "CT ME MA NH RI VT",
    11: "DE NJ NY PA",
    21: "IL IN MI OH WI",
    31: "IA KS MN MO NE ND SD",
    40: "VA AL AR FL GA LA MS NC SC TX",
    51: "KY MD OK TN DC WV",
    61: "AZ CO ID MT NV NM UT WY",
    71: "CA OR WA",
    81: "AK HI",
}
STATES = {
    code: state for first, run in _REGIONS.items() for code, state in enumerate(run.split(), first)
}
PRESIDENTS_STATE = 99

# These Senates write 7, elsewhere "present", for every senator who did not vote.
SENATES_WITHOUT_PRESENT = range(80, 89)

# The first pattern that matches decides; "measure" leaves it to the bill's number.
_QUESTIONS = (
    (r"^election of (the )?speaker", "speaker election"),
    # The House votes on a veto as "Passage, Objections of the President ... Notwithstanding".
    (r"objections? of the president", "measure"),
    (r"suspend the rules and (pass|agree)|override|overriding", "measure"),
    (r"motion|cloture|previous question|point of order|the chair|objection|germane", "motion"),
    (r"nomination", "nomination"),
    (r"amendment", "amendment"),
    (r"resolution", "resolution"),
    (r"passage|conference report", "measure"),
)
_DESCRIPTIONS = (
    (r"^(to elect|election of|choice of) (a |the )?speaker", "speaker election"),
    (
        r"(^|\. +)(motion )?to (override\b.*\bveto|pass\b.*\bover\b.*\b(veto|objections?))\b",
        "measure",
    ),
    (
        r"\bmotion\b|cloture|point of order|^to (table|recommit|adjourn|reconsider|postpone"
        r"|proceed|refer|recede|concur|order|lay)\b",
        "motion",
    ),
    (r"(^|\. +)(to )?amend(ment)?\b", "amendment"),
    (r"\bpassage\b|^to pass\b|conference report|\bveto\b", "measure"),
    (r"nomination|confirmation", "nomination"),
    (r"\bamendment\b", "amendment"),
    (r"ratification", "resolution"),
    (r"\b(adoption|adopted|passed)\b|^to (adopt|agree to)\b", "measure"),
)


def party_name(code: int | None) -> str | None:
    return None if code is None else PARTIES.get(code, f"Party {code}")


def kind_of_vote(question: str | None, description: str | None, bill: str | None) -> str:
    """nomination, motion, resolution, bill, amendment, speaker election or other.

    The question decides. Older Congresses have none, and there the description is searched.
    """
    text, patterns = (question, _QUESTIONS) if question else (description or "", _DESCRIPTIONS)
    kind = next((kind for words, kind in patterns if re.search(words, text, re.I)), "other")
    if kind != "measure":
        return kind
    is_resolution = re.match(r"[HS](J|C|CON)?RE", re.sub(r"\W", "", bill or "").upper())
    return "resolution" if is_resolution else "bill"


def text_of_vote(question: str | None, description: str | None, bill: str | None) -> str | None:
    """Such as "Cloture Motion: A bill to ...". Several roll calls share either part alone."""
    if not question:
        return None
    step = re.sub(r"^on (agreeing to |ordering )?(the )?", "", question, flags=re.I)
    return ": ".join(filter(None, (step, description or bill)))
