"""ExerPy's side of exergy.py. Reads a case and its cost sets on standard input, and prints the time and the costs."""

import json
import logging
import sys
import tempfile
import time
from pathlib import Path

from exerpy import ExergoeconomicAnalysis, ExergyAnalysis


def main() -> None:
    logging.disable(logging.CRITICAL)
    request = json.load(sys.stdin)
    case = request["case"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "flowsheet.json")
        path.write_text(json.dumps(case["flowsheet"]))
        exergy = ExergyAnalysis.from_json(str(path))
    exergy.analyse(case["fuel"], case["product"], case.get("loss"))
    analysis = ExergoeconomicAnalysis(exergy)
    seconds, streams = 0.0, {}
    for costs in request["cost_sets"]:
        start = time.perf_counter()
        analysis.run(costs)
        seconds += time.perf_counter() - start
        for name, stream in analysis.connections.items():
            if "C_TOT" in stream:
                streams.setdefault(name, []).append(stream["C_TOT"] * 3600)
    json.dump({"seconds": seconds, "streams": streams}, sys.stdout)


if __name__ == "__main__":
    main()
