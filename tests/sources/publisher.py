"""A publisher on loopback, and a study of five countries that takes figures from it."""

import hashlib
import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock

import numpy as np
import xlsxwriter

from levelize.engine import MODELS
from levelize.study.loader import checked_study
from levelize.study.resolution import Places, for_scenario
from levelize.study.schemas import INPUT_TABLES
from levelize.study.sources import fetching
from levelize.study.sources.fetching import fetch_sources
from tests.small_study import StudyFolder

FILES = {
    "study.toml": """\
format_version = 1
first_year = 2025
last_year = 2030
currency = "USD"
exchange_rates = { EUR = 1.25 }
[scenarios.base]
""",
    "countries.csv": "iso3,region,blocs\nDEU,Europe,EU\nFRA,Europe,EU\nGBR,Europe,\nUSA,America,\nCAN,America,\n",
    "technologies.csv": """\
technology,product,capex,renovation_capex,fixed_opex,lifetime,construction_years
Shaft,steel,700 USD/t,200 USD/t,100 USD/t,4,1
""",
    "bills_of_materials.csv": """\
technology,feedstock,flow,item,quantity,unit
Shaft,ore,feedstock,ore,1.5,t/t
Shaft,ore,energy,natural_gas,3,MWh/t
Shaft,ore,energy,electricity,0.5,MWh/t
""",
    "prices.csv": """\
item,location,year,price,unit,scenario
ore,World,2025,100,USD/t,
ore,World,2030,150,USD/t,
natural_gas,World,,20,USD/MWh,
electricity,World,,100,USD/MWh,
steel,World,,600,USD/t,
co2_emitted,World,,0,USD/t,
""",
    "emission_factors.csv": """\
item,location,year,scope,factor,unit
electricity,World,,indirect,400,g/kWh
natural_gas,World,,direct,200,kg/MWh
""",
    "financing.csv": "location,cost_of_debt,cost_of_equity,equity_share\nWorld,0.05,0.1,0.3\n",
    "furnace_groups.csv": """\
furnace_group,iso3,technology,capacity,utilisation,life_start
german,DEU,Shaft,1000000,0.8,2024
american,USA,Shaft,1000000,0.8,2024
""",
}
ORE = 'item = "ore"\nlocation = "World"'
LONG = 'kind = "table"\nunit = "USD/t"\ncolumns = { date = "Month", value = "Price" }'


class FedStudy(StudyFolder):
    def source(self, keys, *feeds, name="market", table="prices"):
        entries = (f"[[sources.{name}.{table}]]\n{feed}" for feed in feeds)
        self.add("study.toml", f"[sources.{name}]", "max_age_days = 100000", keys, *entries)
        return self

    def from_file(self, content, keys, *feeds, name="market", table="prices"):
        (self / f"{name}.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.source(f'path = "{name}.dat"\n{keys}', *feeds, name=name, table=table)

    def fetch(self, **options):
        return fetch_sources(self, MODELS, **options)

    def fetched(self):
        """The study as it loads after a fetch. To halve the time, the copies are not tried out before they are kept."""
        with mock.patch.object(fetching, "_try_out", return_value=[]):
            assert [str(outcome) for outcome in self.fetch() if outcome.failed] == []
        return self.load()

    def load(self):
        return checked_study(self, MODELS)


def write_fed_study(folder):
    folder.mkdir(parents=True)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return FedStudy(folder)


def figures(study, item, country="DEU", scenario="base", years=range(2025, 2031), table="prices"):
    """What the engine takes the item's price or factor to be."""
    rows = for_scenario(INPUT_TABLES[table], study.tables[table], study.config.lineage(scenario))
    places = Places(study.tables["countries"])
    found = places.resolve(rows[rows["item"] == item], "price" if table == "prices" else "factor", np.array(years))
    return found[places.countries.get_loc(country)].tolist()


def monthly(**years):
    """A table for `LONG`: `y2025=110` is twelve months at 110, and a list is the year's first months."""
    lists = {year[1:]: own if isinstance(own, list) else [own] * 12 for year, own in years.items()}
    rows = (f"{year}-{month:02},{price}\n" for year, own in lists.items() for month, price in enumerate(own, 1))
    return "Month,Price\n" + "".join(rows)


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name.replace("__", " "))
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


class Publisher(ThreadingHTTPServer):
    """Serves `content` with an ETag. Each of `faults` answers one request in its stead, and is given the handler."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.content, self.faults, self.requests = "", [], []
        self.url = f"http://127.0.0.1:{self.server_port}/prices.csv"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, request, client_address):
        """A client that hangs up is what several tests are about."""

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        content = self.server.content.encode()
        tag = f'"{hashlib.sha256(content).hexdigest()}"'
        if self.server.faults:
            self.server.faults.pop(0)(self)
        elif self.headers["If-None-Match"] == tag:
            self.answer(304)
        else:
            self.answer(200, content, ETag=tag)

    def answer(self, code, body=b"", **headers):
        self.send_response(code)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def answer(code, body="", **headers):
    return lambda handler: handler.answer(code, body if isinstance(body, bytes) else body.encode(), **headers)
