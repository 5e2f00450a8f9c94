"""A consistent copy of a store, which may be in use."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from station.errors import InputError, RunError
from station.store.database import FILE_NAME, reading


def back_up(folder: Path, target: Path) -> Path:
    source = folder / FILE_NAME
    if not source.exists():
        raise InputError(f"{source}: there is no store yet")
    target = target / FILE_NAME if target.is_dir() else target
    if target.exists():
        raise InputError(f"{target}: it exists already, and was left as it is")
    if not target.parent.is_dir():
        raise InputError(f"{target.parent}: there is no such folder")
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with reading(source) as original, closing(sqlite3.connect(partial)) as copy:
            original.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
            if (verdict := copy.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                raise RunError(f"{source}: the store is damaged: {verdict}")
        partial.replace(target)
    except (OSError, sqlite3.Error) as error:
        raise RunError(f"{target}: the backup failed: {error}") from None
    finally:
        partial.unlink(missing_ok=True)
    return target
