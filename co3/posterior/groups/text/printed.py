"""The groups, as ``print`` and notebooks show them."""

from collections import Counter
from collections.abc import Iterator, Sequence

from co3._util.spelling import spelled
from co3._util.wording import counted, percent, shorten, span, whole_percent
from co3.posterior.groups.describe.survey_weights import WeightsLike, resolve_weights
from co3.posterior.groups.text.crossed import crossed
from co3.posterior.groups.text.narrative import (
    AnswerShares,
    GroupSummary,
    Narrative,
    mean_name,
    written_mean,
)
from co3.posterior.groups.text.protocols import GroupsLike
from co3.posterior.text.document import MARK, Paragraph, Part, Table, as_html, as_text

_LISTED = 15
_HEADINGS_WIDTH = 66  # of all groups' names side by side
_SIDE_BY_SIDE = 6  # the most groups whose shares fit beside a question


def groups_text(groups: GroupsLike) -> str:
    return as_text(group_parts(groups))


def groups_html(groups: GroupsLike) -> str:
    return as_html(group_parts(groups))


def group_parts(groups: GroupsLike, weights: WeightsLike = None) -> Iterator[Part]:
    """Who the groups of rows are and what divides them, then the columns, then absence."""
    weights = resolve_weights(groups.posterior.data, weights)
    rows, columns = (Narrative(groups, side, weights, mark=MARK) for side in ("rows", "columns"))
    yield from _members(rows)
    yield from _disagreement(rows)
    yield from _members(columns)
    yield from _crossed(rows, columns)
    if groups.by == "answers" and (absence := groups.absence("rows")):
        yield Paragraph(absence.sentence, lead="Absence:")


def _members(narrative: Narrative) -> Iterator[Part]:
    found = narrative.found
    yield Paragraph(f"{narrative.shape} {found.warning or ''}", lead=narrative.headline)
    if narrative.divided:
        yield from _member_table(narrative)
    for remark in filter(None, [narrative.unplaced, narrative.style, narrative.finer]):
        yield Paragraph(remark, attached=True)


def _member_table(narrative: Narrative) -> Iterator[Part]:
    rest = narrative.shown[_LISTED:]
    weighted = ["weighted share (95%)"] if narrative.weights else ["share"]
    lines = [_member_line(narrative, summary) for summary in narrative.shown[:_LISTED]]
    name = ["name"] if narrative.names.given else []
    yield Table(["group", *name, "size", *weighted, "certainty", "members"], lines)
    if rest:
        where = spelled(f"{narrative.items.noun}_table()", f"{narrative.side}.csv")
        members = narrative.items.count(sum(summary.size for summary in rest))
        yield Paragraph(
            f"{members} in {counted(len(rest), 'more group')}: see {where}.", attached=True
        )
    if narrative.share_note:
        yield Paragraph(narrative.share_note, attached=True)


def _member_line(narrative: Narrative, summary: GroupSummary) -> list[str]:
    share = percent(summary.share)
    if narrative.weights:
        share += f" ({span(percent(summary.low), percent(summary.high))})"
    leading = [] if summary.label else summary.description[:1]
    traits = [text if name in text else f"{name}: {text}" for name, text in leading]
    examples = (
        narrative.examples(summary, most=1, limit=60)
        if narrative.items.axis
        else narrative.examples(summary, most=2, limit=26)
    )
    words = "; ".join(filter(None, [summary.label, *traits, examples]))
    name = [_name(narrative, summary.number)] if narrative.names.given else []
    return [
        str(summary.number),
        *name,
        f"{summary.size:,}",
        share,
        f"{summary.certainty:.0%}",
        words,
    ]


def _disagreement(rows: Narrative) -> Iterator[Part]:
    count = rows.found.count
    if 1 < count <= _SIDE_BY_SIDE and rows.dividing:
        yield Paragraph("the share of each group with that answer", lead="What divides them most:")
        yield _shares(rows, rows.dividing[:5])
    shown = [x.number for x in rows.shown[:_LISTED]] if count > 2 else []
    if contrasts := [(group, x) for group in shown for x in rows.distinctive[group][:2]]:
        yield Paragraph(lead="What sets each group apart:")
        lines = [
            [_name(rows, group), *_answer_line(rows, contrast, contrast.shares)]
            for group, contrast in contrasts
        ]
        yield Table(["group", "share", "others", "answer", "to"], lines)
    if 1 < count <= _SIDE_BY_SIDE and rows.agreed:
        yield Paragraph(lead="What they agree on:")
        yield _shares(rows, rows.agreed[:3])


def _shares(rows: Narrative, contrasts: list[AnswerShares]) -> Table:
    lines = [_answer_line(rows, x, [x.shares[group] for group in rows.names]) for x in contrasts]
    return Table([*_group_headings(rows), "answer", "to"], lines)


def _name(narrative: Narrative, group: int, limit: int = 24) -> str:
    return shorten(narrative.names.short(group), limit, keep_end=True, mark=MARK)


def _group_headings(rows: Narrative) -> list[str]:
    count = rows.found.count
    if rows.names.given:
        limit = _HEADINGS_WIDTH // count
        starts = [shorten(name, limit, mark=MARK) for name in rows.names.values()]
        return starts if len(set(starts)) == count else [_name(rows, k, limit) for k in rows.names]
    return [f"group {k}" if count <= 3 or k == 0 else str(k) for k in range(count)]


def _answer_line(rows: Narrative, contrast: AnswerShares, shares: Sequence[float]) -> list[str]:
    cells = [whole_percent(share, "-") for share in shares]
    return [*cells, contrast.answer, rows.others.title(contrast.position, 90)]


def _crossed(rows: Narrative, columns: Narrative) -> Iterator[Part]:
    """How each group of rows answers each group of columns."""
    if not 1 < rows.found.count <= _SIDE_BY_SIDE or not columns.divided:
        return
    lines, shown = [], Counter[str]()
    for pooled in crossed(rows, columns):
        shown[pooled.layer] += 1
        name = mean_name(pooled.matrix, MARK)
        if len(rows.groups.posterior.layers) > 1:
            name += f" ({shorten(pooled.layer, 24, mark=MARK)})"
        where = ", ".join(filter(None, [columns.names.in_sentence(pooled.group), pooled.part]))
        cells = [written_mean(mean, pooled.matrix) for mean in pooled.means[rows.names.order]]
        plain = [cell.replace("–", "-").replace("−", "-") for cell in cells]
        if shown[pooled.layer] <= _LISTED:
            lines.append([*plain, f"{name} in {where}"])
    if lines:
        yield Paragraph(lead="How the groups of rows answer them:")
        yield Table([*_group_headings(rows), ""], lines)
