"""Draws the results as an SVG bar chart: a group for each case, scaled to its slowest."""

from html import escape
from statistics import median

from .report import duration
from .results import Result

WIDTH, MARGIN, LABELS, LONGEST_BAR = 760, 16, 190, 460
BAR, LINE, HEADING = 13, 17, 30
COLOURS = {"tidepool": "#0b7a8a", "null": "#d0d4d8"}
PEER_COLOUR = "#8c959f"


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(content)}</text>'


def group(result: Result, top: int) -> list[str]:
    case = result.case
    measure = "client CPU" if case.metric == "cpu" else "wall time"
    costs = {contender: median(result.costs(contender)) for contender in result.samples}
    slowest = max(costs.values())
    shapes = [
        text(MARGIN, top + 22, f"{case.title}: {measure} a {case.unit}", 'font-weight="bold"')
    ]
    left = MARGIN + LABELS
    for index, (contender, cost) in enumerate(costs.items()):
        y = top + HEADING + index * LINE
        length = max(1.0, LONGEST_BAR * cost / slowest)
        colour = COLOURS.get(contender.driver, PEER_COLOUR)
        shapes += [
            text(left - 8, y + 11, contender.label, 'text-anchor="end"'),
            f'<rect x="{left}" y="{y}" width="{length:.1f}" height="{BAR}" fill="{colour}"/>',
            text(left + length + 6, y + 11, duration(cost)),
        ]
    return shapes


def draw(results: list[Result]) -> str:
    shapes = [text(WIDTH - MARGIN, 20, "Shorter is faster", 'text-anchor="end" fill="#57606a"')]
    top = 0
    for result in results:
        if result.case.in_chart and result.samples:
            shapes += group(result, top)
            top += HEADING + LINE * len(result.samples)
    height = top + MARGIN
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
            f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12">',
            "<title>Tidepool beside other ODBC drivers for SQL Server</title>",
            '<rect width="100%" height="100%" fill="#fff"/>',
            *shapes,
            "</svg>\n",
        ]
    )
