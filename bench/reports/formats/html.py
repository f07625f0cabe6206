"""One HTML file that needs nothing else, and prints to A4."""

import base64
from pathlib import Path

import jinja2
from markupsafe import Markup

from bench.reports.formats.flat import Flat


def _css_string(text: str) -> Markup:
    """Every character is escaped, so that none can end the string or the style sheet."""
    return Markup('"{}"').format("".join(f"\\{ord(char):06x}" for char in text))


def _data_address(svg: str) -> str:
    """As an image, an SVG can run no script."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def to_html(flat: Flat) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"css_string": _css_string, "data_address": _data_address}
    return environment.get_template("report.html").render(flat).encode()
