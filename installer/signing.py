"""Signs Windows programs, if the variable `PDCAL_CERTIFICATE` names a certificate.

It is a PFX file, with `PDCAL_CERTIFICATE_PASSWORD`, or on Windows the thumbprint of a certificate
in the user's store. `PDCAL_TIMESTAMP_URL` may name a time stamp server (RFC 3161).
"""

import os
import shutil
import subprocess
from pathlib import Path

TOOL = "signtool" if os.name == "nt" else "osslsigncode"


def check() -> None:
    """Stop before a long build that could not be signed."""
    if not (certificate := os.environ.get("PDCAL_CERTIFICATE")):
        return
    if not shutil.which(TOOL):
        raise SystemExit(f"Signing needs {TOOL} on the PATH.")
    if not (Path(certificate).is_file() or (TOOL == "signtool" and certificate.isalnum())):
        raise SystemExit(f"There is no certificate at {certificate}.")


def sign(program: Path) -> None:
    if not (certificate := os.environ.get("PDCAL_CERTIFICATE")):
        return
    password = os.environ.get("PDCAL_CERTIFICATE_PASSWORD")
    server = os.environ.get("PDCAL_TIMESTAMP_URL")
    signed = program.with_suffix(".signed")
    if TOOL == "signtool":
        source = "/f" if Path(certificate).is_file() else "/sha1"
        options = {source: certificate, "/p": password, "/fd": "SHA256", "/d": "PDCal"}
        options |= {"/tr": server, "/td": server and "SHA256"}
        files = [str(program)]
    else:
        options = {"-pkcs12": certificate, "-pass": password, "-h": "sha256", "-n": "PDCal"}
        options |= {"-ts": server}
        files = ["-in", str(program), "-out", str(signed)]
    words = [word for flag, value in options.items() if value for word in (flag, value)]
    # `check=True` would print the command, and with it the password.
    if subprocess.call([TOOL, "sign", *words, *files], stdin=subprocess.DEVNULL):
        raise SystemExit(f"{program.name} could not be signed.")
    if signed.exists():
        shutil.copymode(program, signed)
        signed.replace(program)
