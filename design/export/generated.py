"""One design as source code."""

import json
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from .deployment import Deployment
from .languages import c_language, python_language
from .loops import Loops


def _in_comment(text: str) -> str:
    """Quoted in ASCII, with nothing that could end a C comment, begin another or form a trigraph."""
    return re.sub(r"(?<=\*)/|/(?=\*)|(?<=\?)\?", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text))


_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters |= {"comment": _in_comment, "literal": ascii}


class GeneratedFilter:
    def __init__(self, deployment: Deployment, *, single: bool) -> None:
        """`single` makes it compute in float."""
        self.deployment, self.single, self.code = deployment, single, deployment.filter.routines()
        self.loops = Loops(self.code.tape, self.code.routines)

    def python(self) -> str:
        return self._rendered("filter.py.jinja", language=python_language(single=self.single))

    def c(self, template: str, name: str, header: str) -> str:
        """`name` begins its public names."""
        language = c_language(single=self.single)
        return self._rendered(template, language=language, name=name, header=header, real=language.real)

    def _rendered(self, template: str, **further: Any) -> str:
        about = {"title": self.deployment.definition.title, "version": version("paretune")}
        parts = {"design": self.deployment, "code": self.code, "loops": self.loops}
        return _TEMPLATES.get_template(template).render(**parts, **about, **further)
