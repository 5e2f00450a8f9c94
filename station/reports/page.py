"""A report as one HTML file that needs nothing else."""

from datetime import datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from zoneinfo import ZoneInfo

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from station.display import Display
from station.monitor.records import si_value
from station.reports.charts import plotly_script


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def local_time(time_ms: int, timezone: str) -> str:
    return f"{datetime.fromtimestamp(time_ms / 1000, ZoneInfo(timezone)):%Y-%m-%d %H:%M}"


def render_report(template: str, display: Display, **content: object) -> str:
    plotly = Markup(plotly_script().read_text(encoding="utf-8"))
    return (
        _templates()
        .get_template(template)
        .render(plotly=plotly, show=display, si=si_value, version=version("station"), **content)
    )
