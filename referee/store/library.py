"""sqlite-utils, imported without pandas.

It loads pandas wherever that is installed, only to know one more column type. That would take a third of a
short command's time.
"""

import sys

_hides_pandas = "pandas" not in sys.modules
if _hides_pandas:
    sys.modules["pandas"] = None  # type: ignore[assignment]  # makes its import fail
try:
    from sqlite_utils import Database, Migrations
finally:
    if _hides_pandas:
        del sys.modules["pandas"]

__all__ = ["Database", "Migrations"]
