"""Which columns of a wide table hold answers, and which hold names and notes."""

import re
from collections import Counter
from collections.abc import Iterable
from statistics import median

from co3.errors import DataError
from co3.matrix import frames, number_scales, word_scales
from co3.matrix.levels import Level, key, listing

from .options import Options, flag
from .sheet import Sheet

_BACKGROUND = re.compile(
    r"(\w+ |what is your )?(age|sex|gender|timestamp|total|sum|mean|avg|average|e ?mail)\??|"
    r"(age|total) \w+|party( code)?|state|years?|wave|cohort|cluster|consent|comments?|remarks?|"
    r"notes?|date|(start|end|recorded|submit) ?date|(start|end|completion) time|wt|wgt|"
    r"(survey|sample|sampling) weight|alter|geschlecht|sexe|sexo|edad|"
    # What Qualtrics, SurveyMonkey and LimeSurvey add to an export.
    r"progress|finished|duration( \(.*)?|location l\w+tude|recipient (\w+ name|email)|ip address|"
    r"external (data )?reference|q recaptcha score|custom data \d|last ?page|seed"
)
# These can also be what a question is about, as in "How important is education?".
_TOPIC_OR_BACKGROUND = re.compile(
    r"region|country|district|group|condition|treatment|class|status|weights?|educ(ation)?|income|"
    r"race|ethnicity|religion|marital( status)?|school|site|score|time|version"
)
# A column of answers has few different words, even with "Don't know" and slips among them.
_FEW_WORDS = 15

Answers = dict[int, Counter[Level]]


def answer_columns(sheet: Sheet, columns: Answers, options: Options) -> list[int]:
    """Those of ``columns``, given as counts of their values, that hold answers."""
    plain = [name for at in columns if not _is_telling(name := sheet.names[at])]
    numbered = 2 * sum(any(map(str.isdigit, name)) for name in plain) > len(plain)
    variety = median([len(counts) for counts in columns.values()] or [0])
    tops = {at: max(_numbers(counts), default=0) for at, counts in columns.items()}
    rest = {
        at: counts
        for at, counts in columns.items()
        if not _is_named_aside(sheet, at, counts, numbered or _is_flat(counts, variety))
        and not _is_identifier(sheet, at, counts, tops, options)
    }
    filled = {at: counts for at, counts in rest.items() if counts}
    figures = {at: counts for at, counts in filled.items() if _is_numeric(counts)}
    far = _far_from_scale(figures, options)
    filled = {at: counts for at, counts in filled.items() if at not in far}
    chosen = _family(sheet, filled, figures.keys() - far, options)
    if options.scale is None:
        _refuse_other_scale(sheet, {at: figures[at] for at in chosen if at in figures})
    return [at for at in rest if at in chosen or not rest[at]]


def _is_flat(counts: Counter[Level], variety: float) -> bool:
    return counts.total() >= 20 and 2 * len(counts) <= variety


def _is_named_aside(sheet: Sheet, at: int, counts: Counter[Level], unlike: bool) -> bool:
    """``unlike`` says that the column differs from the others, in its name or its values."""
    if not sheet.has_header:
        return False
    name = frames.heading(sheet.names[at])
    if frames.names_an_id(name):
        leading = at == 0 and (bool(name) or len(counts) == counts.total())
        return leading or name.endswith("id") or (bool(name) and len(counts) >= 0.9 * sheet.height)
    if _TOPIC_OR_BACKGROUND.fullmatch(name):
        return unlike
    return is_background(name)


def _is_telling(name: str) -> bool:
    topic = _TOPIC_OR_BACKGROUND.fullmatch(frames.heading(name))
    return bool(topic) or frames.names_an_id(name) or is_background(name)


def is_background(name: str) -> bool:
    return _BACKGROUND.fullmatch(frames.heading(name)) is not None


def _is_identifier(
    sheet: Sheet, at: int, counts: Counter[Level], tops: dict[int, float], options: Options
) -> bool:
    """Whether a column gives each row a number or text of its own."""
    if len(counts) < sheet.height or len(tops) < 2:
        return False
    if all(isinstance(value, str) for value in counts):
        return at == 0 and sheet.height > 2 and not any(map(options.is_answer, counts))
    if at or not all(isinstance(value, int) for value in counts):
        return False
    highest = max(5, *_numbers(options.declared), *(top for n, top in tops.items() if n))
    if list(counts) not in (list(range(sheet.height)), list(range(1, sheet.height + 1))):
        beyond = [value for value in _ordinary(counts) if value > highest]
        return sheet.height > 7 and highest <= 10 and len(beyond) > 2
    # A few rows counting 1, 2, 3 could be answers, unless the heading is unlike "q1", "q2".
    unlike = sheet.has_header and sheet.names[0].isalpha() and not sheet.names[1].isalpha()
    return sheet.height > 11 or (sheet.height > 2 and unlike) or tops[0] > highest


def _numbers(values: Iterable[Level]) -> list[float]:
    return [value for value in values if not isinstance(value, str)]


def _share(counts: Counter[Level], values: Iterable[Level]) -> float:
    return sum(counts[value] for value in values) / counts.total()


def _is_numeric(counts: Counter[Level]) -> bool:
    numbers = _numbers(counts)
    words = [value for value in counts if isinstance(value, str)]
    labels = [word for word in words if word_scales.label_number(word) in range(-5, 11)]
    if len(words) <= _FEW_WORDS and _share(counts, [*numbers, *labels]) >= 0.5:
        return True
    return _share(counts, numbers) >= 0.5 or (bool(numbers) and len(words) <= 3)


def _ordinary(counts: Counter[Level]) -> list[float]:
    """The numbers but for those that may be no-answer codes."""
    return [v for v in _numbers(counts) if -5 <= v <= 10 or not number_scales.is_customary_code(v)]


def _usual_range(columns: Answers) -> tuple[float, float]:
    ranges = [(min(n), max(n)) for n in map(_ordinary, columns.values()) if n] or [(0, 0)]
    lows, highs = (sorted(ends) for ends in zip(*ranges, strict=True))
    return lows[(len(lows) - 1) // 2], highs[(len(highs) - 1) // 2]


def _far_from_scale(columns: Answers, options: Options) -> set[int]:
    """Numeric columns that cannot be on the scale of the others, such as ages and weights."""
    declared = _numbers(options.declared)
    low, high = (min(declared), max(declared)) if declared else _usual_range(columns)
    reach = max(high - low, 4)
    floor, ceiling = min(-5, low - reach), max(10, high + reach)
    far, measured = set(), set()
    for at, counts in columns.items():
        values = [value for value in _ordinary(counts) if value not in options.declared]
        beyond = [value for value in values if not floor <= value <= ceiling]
        if _share(counts, beyond) > 0.5 and (len(beyond) > 1 or len(counts) == 1):
            far.add(at)
        uneven = [value for value in values if not number_scales.on_quarters(value)]
        if len(uneven) > 1 and _share(counts, uneven) > 0.5:
            measured.add(at)
    if 2 * len(measured) < len(columns) or declared:
        far |= measured
    return far if len(far) < len(columns) or not declared else set()


def _family(sheet: Sheet, columns: Answers, numeric: set[int], options: Options) -> set[int]:
    """The largest set of columns that share a scale."""
    worded = {at: counts for at, counts in columns.items() if at not in numeric}
    if options.scale is not None:
        chosen = _using(columns, options.declared) | (
            numeric if _numbers(options.declared) else set()
        )
        return chosen or set(columns)
    known = [numeric, *_on_known_scales(worded), *_on_stored_scales(sheet, columns)]
    chosen = max([*known, _sharing_words(worded)], key=len)
    rival = max((family - chosen for family in known), key=len)
    vocabulary: set[Level] = {
        value for at in chosen for value in columns[at] if isinstance(value, str)
    }
    joining = _using({at: worded[at] for at in worded.keys() - rival}, vocabulary)
    chosen = chosen | joining | {at for at in rival if columns[at].keys() <= vocabulary}
    if 2 * len(rival - chosen) > len(chosen):
        raise DataError(
            f"The columns {sheet.named(sorted(chosen))} are on one scale, and "
            f"{sheet.named(sorted(rival - chosen))} on another. Say which to cluster with "
            f"{flag('answers')}, or give their scale as {flag('levels')}."
        )
    return chosen or set(columns)


def _using(columns: Answers, vocabulary: set[Level]) -> set[int]:
    """The columns that draw on a vocabulary, unless they are free text that meets it by chance."""
    shares = {at: _share(counts, counts.keys() & vocabulary) for at, counts in columns.items()}
    return {at for at, s in shares.items() if s >= 0.5 or (s and len(columns[at]) <= _FEW_WORDS)}


def _on_known_scales(columns: Answers) -> list[set[int]]:
    phrases = {v: word_scales.phrase(str(v)) for counts in columns.values() for v in counts}
    vocabularies = [{v for v, p in phrases.items() if p in scale} for scale in word_scales.scales()]
    return [
        {at for at, counts in columns.items() if _share(counts, counts.keys() & words) >= 0.5}
        for words in vocabularies
        if words
    ]


def _on_stored_scales(sheet: Sheet, columns: Answers) -> list[set[int]]:
    """Ordered factors, grouped by the categories they share."""
    scales = {at: frozenset(map(key, s)) for at, s in sheet.scales.items() if at in columns}
    return [{at for at in scales if scales[at] & scale} for scale in set(scales.values())]


def _sharing_words(columns: Answers) -> set[int]:
    """The columns that share words with the most others; they may be on an unknown scale."""
    few = {at: counts for at, counts in columns.items() if len(counts) <= _FEW_WORDS}
    spread = Counter(word for counts in few.values() for word in counts).most_common(1)
    if not spread or spread[0][1] < 2:
        return set()
    return _using(
        few, {word for counts in few.values() if spread[0][0] in counts for word in counts}
    )


def _refuse_other_scale(sheet: Sheet, columns: Answers) -> None:
    """Refuse a 0-10 column, a count or a mean among 1-5 columns, given answers enough to tell."""
    full = {at: counts for at, counts in columns.items() if counts.total() >= 20}
    low, high = _usual_range(full)
    # Among ratings whose gaps were filled with 0, a column's range says little.
    filled = high > 2 and median([_share(counts, [0]) for counts in full.values()] or [0]) > 0.5
    if len(full) < 3 or filled or not low < high <= 10:
        return
    users = Counter(value for counts in full.values() for value in counts)
    for at, counts in full.items():
        values = _ordinary(counts) or [low]
        above = [value for value in values if value > high]
        overlaps = min(values) <= median((low, high))
        wider = len(above) > 1 and max(above) > 5 and _share(counts, above) >= 0.2 and overlaps
        rare = [value for value in values if users[value] <= max(1, len(full) / 5)]
        foreign = [v for v in rare if v % 1 or (v == 0 and low == 1 and high >= 4)]
        if wider or (_share(counts, foreign) >= 0.15 and len(full) == len(columns)):
            raise DataError(
                f"Column {sheet.names[at]!r} holds {listing(sorted(values))}, but most columns "
                f"run from {low} to {high}. Set it aside with {flag('notes', sheet.names[at])}, "
                f"declare no-answer codes with {flag('missing')}, or give the scale as "
                f"{flag('levels')}."
            )
