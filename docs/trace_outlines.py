"""Prints levelize/report/page/outlines.csv from Natural Earth's countries, as the npm package world-atlas has them.

Usage: python docs/trace_outlines.py FOLDER_OF_THAT_PACKAGE
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pycountry

DOT_DEGREES = 1.0


def rings(path: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Each country's rings, in degrees. Areas without an ISO code have an empty one."""
    atlas = json.loads(path.read_text("utf-8"))
    scale, origin = atlas["transform"]["scale"], atlas["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in atlas["arcs"]]
    for country in atlas["objects"]["countries"]["geometries"]:
        code = pycountry.countries.get(numeric=country["id"]).alpha_3 if "id" in country else ""
        code = "XKX" if country["properties"]["name"] == "Kosovo" else code
        for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            for ring in polygon if code != "ATA" else ():
                points = np.concatenate([arcs[at][:-1] if at >= 0 else arcs[~at][:0:-1] for at in ring])
                # A ring that crosses the date line stays whole, on the eastern side.
                points[:, 0] = np.unwrap(points[:, 0], period=360)
                points[:, 0] += 360 * (points[:, 0].min() < -180)
                yield code, points


def equal_earth(points: np.ndarray) -> str:
    """The projection of Šavrič, Patterson and Jenny (2018), in thousandths of the Earth's radius."""
    longitude, latitude = np.radians(points.T)
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(latitude))
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    x = 2 * np.sqrt(3) * longitude * np.cos(angle) / (3 * height.deriv()(angle))
    return " ".join(map(str, np.rint(1000 * np.column_stack([x, height(angle)])).astype(int).ravel()))


def main(folder: Path) -> None:
    drawn = sorted(rings(folder / "countries-110m.json"), key=lambda ring: (ring[0], -len(ring[1])))
    print("iso3,is_dot,points")
    for code, points in drawn:
        print(f"{code},0,{equal_earth(points)}")
    # A country too small for that scale is a dot, at its most detailed ring.
    finer = dict(sorted(rings(folder / "countries-50m.json"), key=lambda ring: (ring[0], len(ring[1]))))
    circle = DOT_DEGREES * np.column_stack([np.cos(turns := np.arange(8) * np.pi / 4), np.sin(turns)])
    for code in sorted(finer.keys() - dict(drawn).keys()):
        print(f"{code},1,{equal_earth(finer[code].mean(axis=0) + circle)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
