"""Debian's packages for 64-bit ARM, unpacked into a folder that qemu-user can take as its system."""

import subprocess
import sys
from pathlib import Path


def _run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True)


def mirror() -> str:
    """The one that this machine takes Debian from."""
    command = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"]
    if not (found := subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()):
        sys.exit("no Debian mirror is known: run apt-get update")
    return found[0]


def unpacked(home: Path, release: str, *wanted: str) -> Path:
    """Fetched through lists of its own, so that this machine's packages are left alone."""
    if (home / "system").exists():
        return home / "system"
    apt = home / "apt"
    for folder in ("lists/partial", "archives/partial", "none"):
        (apt / folder).mkdir(parents=True, exist_ok=True)
    (apt / "status").touch()
    keys = "signed-by=/usr/share/keyrings/debian-archive-keyring.gpg"
    (apt / "sources.list").write_text(f"deb [{keys}] {mirror()} {release} main\n")
    settings = ["APT::Architecture=arm64", "APT::Architectures=arm64", "Debug::NoLocking=1"]
    settings += [f"Dir::State={apt}", f"Dir::State::status={apt / 'status'}", f"Dir::Cache={apt}"]
    settings += [f"Dir::Etc::SourceList={apt / 'sources.list'}", f"Dir::Etc::SourceParts={apt / 'none'}"]
    apt_get = ["apt-get", "-qq", *(f"-o{setting}" for setting in settings)]
    _run(*apt_get, "update")
    _run(*apt_get, "install", "--download-only", "--no-install-recommends", *wanted)
    for package in (apt / "archives").glob("*.deb"):
        _run("dpkg", "-x", package, home / "unpacking")
    if not (home / "unpacking" / "lib").exists():
        (home / "unpacking" / "lib").symlink_to("usr/lib")
    for link in (home / "unpacking").rglob("*"):  # or they would lead to this machine's own files
        if link.is_symlink() and (target := link.readlink()).is_absolute():
            link.unlink()
            link.symlink_to(home / "system" / target.relative_to("/"))
    return (home / "unpacking").rename(home / "system")
