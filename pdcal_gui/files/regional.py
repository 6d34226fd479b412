"""The regional settings of Windows, by which Excel on this machine writes and reads text files."""

import sys
from contextlib import suppress
from typing import NamedTuple


class Regional(NamedTuple):
    """The code page, list separator and decimal mark. On other systems each is None."""

    code_page: str | None = None
    separator: str | None = None
    decimal: str | None = None


def regional() -> Regional:
    if sys.platform == "win32":
        import locale
        import winreg

        settings = winreg.HKEY_CURRENT_USER, r"Control Panel\International"
        with suppress(OSError), winreg.OpenKey(*settings) as key:
            marks = (winreg.QueryValueEx(key, name)[0] for name in ("sList", "sDecimal"))
            return Regional(locale.getencoding(), *marks)
    return Regional()
