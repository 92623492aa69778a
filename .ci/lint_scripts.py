"""Lints the report's scripts as the one module that the page makes of them, and names each fault's own file."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from levelize.report.html import SCRIPTS

LINTER = "oxlint@1.98.0"
ROOT = Path(__file__).resolve().parents[1]
PAGE = Path("levelize/report/page")


def faults(npx: str) -> list[str]:
    scripts = [PAGE / f"{name}.js" for name in SCRIPTS.split()]
    present = {PAGE / path.name for path in (ROOT / PAGE).glob("*.js")}
    found = [f"{path}: levelize/report/html.py leaves this script out." for path in sorted(present - set(scripts))]
    lines = {
        f"{path}:{number}": line
        for path in scripts
        for number, line in enumerate((ROOT / path).read_text("utf-8").split("\n"), start=1)
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "page.mjs").write_text("\n".join(lines.values()), "utf-8")
        command = [npx, "--yes", LINTER, "--config", str(ROOT / ".oxlintrc.json"), "--format", "json", "page.mjs"]
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8")
    try:
        report = json.loads(done.stdout)
    except json.JSONDecodeError:
        sys.exit(f"{LINTER} did not run.\n{done.stdout}")
    if report["number_of_files"] != 1:
        sys.exit(f"{LINTER} did not read the scripts.")
    places = list(lines)
    for fault in report["diagnostics"]:
        where = " and ".join(dict.fromkeys(places[label["span"]["line"] - 1] for label in fault["labels"]))
        found.append(f"{where}: {fault['message']} [{fault.get('code', 'syntax')}]")
    return found


def main() -> None:
    if (npx := shutil.which("npx")) is None:
        sys.exit("Linting the report's scripts needs Node.js 20.19, or 22.12 or later, with npx.")
    if found := faults(npx):
        sys.exit("\n".join(found))
    print("The report's scripts pass.")


if __name__ == "__main__":
    main()
