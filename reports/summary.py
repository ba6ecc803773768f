"""The decision in a few lines of HTML, for notebooks."""

from .comparison import compare
from .content import Content
from .templating import TEMPLATES


def summary_html(content: Content) -> str:
    """A fragment without scripts: the chosen design beside the baseline, the reason and any warnings."""
    return TEMPLATES.get_template("summary.html").render(content=content, comparison=compare(content))
