"""The texts that wellopt writes from templates: example decks, case files and the report."""

import json

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

_environment = Environment(
    loader=PackageLoader("orchestrator"),
    autoescape=select_autoescape(["html"]),
    undefined=StrictUndefined,
    keep_trailing_newline=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
# JSON's strings and lists of strings are TOML's too.
_environment.filters["toml"] = lambda value: json.dumps(value, ensure_ascii=False)


def render(name: str, /, **values: object) -> str:
    return _environment.get_template(name).render(values)
