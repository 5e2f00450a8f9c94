import gzip
import json
import shutil

import pytest

from station.store.schema import VERSION
from tests.promises.stores import KEPT
from tests.support import started


def as_then(now, then):
    """What is answered now, less the keys that were added since."""
    if isinstance(then, dict):
        return {key: as_then(now[key], value) for key, value in then.items()}
    if isinstance(then, list):
        return [as_then(*pair) for pair in zip(now, then, strict=True)]
    return then if isinstance(then, float) and now == pytest.approx(then, rel=1e-9) else now


@pytest.mark.parametrize("version", range(1, VERSION + 1))
async def test_a_released_store_and_its_configuration_open_whole(tmp_path, version):
    kept = KEPT / f"v{version}"
    (tmp_path / "data").mkdir()
    (tmp_path / "data/station.sqlite3").write_bytes(gzip.decompress((kept / "station.sqlite3.gz").read_bytes()))
    async with started("run", shutil.copy(kept / "station.yaml", tmp_path)) as service:
        for path, then in json.loads(gzip.decompress((kept / "answers.json.gz").read_bytes())).items():
            now = (await service.http.get(f"/api/v1/{path}")).json()
            # Today has a total of its own, after those that were stored.
            assert as_then(now[: len(then)] if path.endswith("days") else now, then) == then, path
        assert "Pump test: north/P1" in (await service.http.get("/api/v1/tests/1/report")).text
