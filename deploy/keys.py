"""TLS keys. Dask runs any code that it is sent, so whoever holds the key holds a shell."""

import os
from pathlib import Path

from distributed import Security

from deploy.errors import SettingError

CERTIFICATE = "certificate.pem"
KEY = "key.pem"


def make_keys(folder: Path) -> None:
    """Write a new self-signed pair that only the owner can read. Every party uses it, and trusts only it."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    pair = Security.temporary()
    for name, text in ((KEY, pair.tls_worker_key), (CERTIFICATE, pair.tls_worker_cert)):
        (folder / name).unlink(missing_ok=True)
        with open(os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(text)


def read_keys(folder: Path) -> Security:
    certificate, key = folder.absolute() / CERTIFICATE, folder.absolute() / KEY
    for path in (certificate, key):
        if not os.access(path, os.R_OK):
            raise SettingError(f"{path} cannot be read. Give the folder that `wellopt cluster serve --keys` wrote.")
    if os.name == "posix" and key.stat().st_mode & 0o077:
        raise SettingError(f"{key} is open to other users, who could then run code as you. Run `chmod 600` on it.")
    files = {"tls_ca_file": str(certificate)}
    for role in ("client", "scheduler", "worker"):
        files |= {f"tls_{role}_cert": str(certificate), f"tls_{role}_key": str(key)}
    return Security(require_encryption=True, **files)
