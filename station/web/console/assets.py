"""The console's scripts and styles. Nothing is loaded from another host."""

from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, Response

from station.reports.charts import plotly_script

router = APIRouter()

_FILES = {path.name: path for path in (Path(__file__).parent.parent / "static").iterdir()}


@router.get("/static/{name}")
async def get_asset(name: str) -> Response:
    if name == "plotly.min.js":
        return FileResponse(plotly_script(), headers={"Cache-Control": "max-age=86400"})
    if name not in _FILES:
        raise HTTPException(404)
    return FileResponse(_FILES[name], headers={"Cache-Control": "no-cache"})
