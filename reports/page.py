"""report.html: one file that needs no network."""

from plotly.offline import get_plotlyjs

from . import lookup
from .comparison import compare
from .content import Content
from .explorer import explorer_data, has_weights
from .payload import pack
from .recordings import table_data
from .sections import front_plot, sections
from .templating import TEMPLATES


def render(content: Content) -> str:
    """The whole page, with plotly.js, styles and data inside it."""
    front, below = front_plot(content), sections(content)
    plots = [front, *(plot for section in below for plot in section.plots)]
    data = {
        "figures": [plot.spec for plot in plots],
        "explorer": explorer_data(content),
        "recordings": [table_data(table) for table in content.recordings],
    }
    return TEMPLATES.get_template("page.html").render(
        content=content,
        comparison=compare(content),
        front=front,
        sections=below,
        is_tested=any("test" in lookup.choice_data(content, name) for name in content.objectives),
        has_weights=has_weights(content),
        empty_fronts=[lookup.front_label(empty) for empty in content.fronts if not empty.designs],
        payload=pack(data),
        plotly_js=get_plotlyjs(),
    )
