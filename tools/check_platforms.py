"""Check that every dependency has a wheel, on each system and for each Python that rbnb claims.

Told to take wheels only, an installer falls back on old releases that have them, which a plain
install does not. So the releases are chosen first, and then asked for as wheels. uv does both,
because it can read the dependencies' markers as another system and another Python would.
"""

import argparse
import subprocess
import sys

from tools.pythons import INTEL_MAC, ROOT, dotted, supported_versions

# uv's name for each system. It takes a Mac to run macOS 13.
SYSTEMS = {
    "win32 AMD64": "x86_64-pc-windows-msvc",
    "darwin arm64": "aarch64-apple-darwin",
    INTEL_MAC: "x86_64-apple-darwin",
    "linux x86_64": "x86_64-manylinux_2_28",
}


def missing_wheel(system: str, version: str) -> str:
    """uv's account of a release that has no wheel, or nothing if they all have one."""
    resolve = [sys.executable, "-m", "uv", "pip", "compile", "--quiet"]
    resolve += [f"--python-platform={SYSTEMS[system]}", f"--python-version={version}"]
    result = subprocess.run([*resolve, ROOT / "pyproject.toml"], capture_output=True)
    if result.returncode == 0:
        wheels = [*resolve, "--only-binary=:all:", "--no-deps", "-"]
        result = subprocess.run(wheels, input=result.stdout, capture_output=True)
    return (result.stderr.decode(errors="replace") or "uv failed.") if result.returncode else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("versions", nargs="*", help="other Pythons to try instead, such as 3.15")
    asked = parser.parse_args().versions
    failed = []
    for system in SYSTEMS:
        for version in asked or map(dotted, supported_versions(system)):
            case, account = f"Python {version} on {system}", missing_wheel(system, version)
            print(f"{case}: {account or 'every dependency has a wheel.'}", flush=True)
            failed += [case] if account else []
    if failed:
        sys.exit(f"The check failed for {', '.join(failed)}.")


if __name__ == "__main__":
    main()
