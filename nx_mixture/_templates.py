"""HTML from Jinja2 templates, for the pages and for notebooks."""

from functools import cache
from typing import Any

from ._sentences import Mention, parts_of, spelt


@cache
def _environment() -> Any:
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    pages.tests["mention"] = lambda part: isinstance(part, Mention)
    pages.filters["parts"] = parts_of
    pages.filters["words"] = lambda part: spelt(part, "words")
    return pages


def render(template: str, **facts: Any) -> str:
    """One of `templates/`, filled in. Whatever it is given is escaped."""
    return str(_environment().get_template(template).render(**facts))
