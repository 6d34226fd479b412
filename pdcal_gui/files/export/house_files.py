"""Reads the bank's logo and templates, which a study names but does not hold."""

import io
import warnings
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from PIL import Image, ImageOps

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.disk import reading, stamp
from pdcal_gui.study.model.report_settings import LOGO
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.study import Study

_LOGO_PIXELS = 1200


class Logo(NamedTuple):
    png: bytes
    width: int
    height: int

    def within(self, width: float, height: float) -> tuple[float, float]:
        """Its size when it is made to fit this box."""
        scale = min(width / self.width, height / self.height)
        return scale * self.width, scale * self.height


def house_file(study: Study, setting: Setting[str]) -> bytes | None:
    """The contents of the file that a setting names, if it names one."""
    if not (name := study[setting]):
        return None
    if stamp(Path(name)) is None:
        raise InputError(
            f"{setting.label}: there is no file {name}. Choose it again or remove it in the Report "
            f'panel, or with --{setting.id.replace("_", "-")} "". A copy that lies beside the '
            "study is found when the study is opened."
        )
    with reading(Path(name)) as file:
        return file.read()


def unusable(study: Study, setting: Setting[str], kind: str) -> InputError:
    """The error for a file that is not of this kind."""
    name = PureWindowsPath(study[setting]).name
    return InputError(f"{setting.label}: {name} is damaged, or is not {kind}. Choose another file.")


def read_logo(study: Study) -> Logo | None:
    if (contents := house_file(study, LOGO)) is None:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            opened = Image.open(io.BytesIO(contents), formats=("PNG", "JPEG", "GIF", "BMP"))
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise unusable(study, LOGO, "a PNG, JPEG, GIF or BMP picture") from None
    picture.thumbnail((_LOGO_PIXELS, _LOGO_PIXELS))
    picture.save(png := io.BytesIO(), "PNG")
    return Logo(png.getvalue(), *picture.size)
