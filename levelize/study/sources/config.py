"""The keys of `[sources.NAME]` in study.toml."""

import ipaddress
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal
from urllib.parse import parse_qsl, urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from levelize.core.version import digest
from levelize.study.limits import LARGEST_TABLE_FILE, MEGABYTE
from levelize.study.read.documents import KeyPath, Section
from levelize.study.schemas import EMISSION_FACTORS, PRICES

GEM, TABLE = "gem", "table"
Kind = Literal["pink_sheet", "carbon_prices", "ember_prices", "ember_intensities", "gem", "table"]
LaterYears = Literal["keep", "scale", "hold"]
EACH_COUNTRY = "*"
TOKEN = "{token}"

_SECRET = re.compile(r"(?i)(.*[-_]|api|access|auth)?(key|token|secret|password|sig|signature)")
# The keys that only some kinds have.
_ONLY = {
    **dict.fromkeys(("columns", "where", "sheet"), (TABLE,)),
    **dict.fromkeys(("technologies", "utilisation", "under_construction"), (GEM,)),
    "prices": ("pink_sheet", "carbon_prices", "ember_prices", TABLE),
    "emission_factors": ("ember_intensities", TABLE),
}


def _name(name: str) -> str:
    if not re.fullmatch("[a-z0-9_]{1,64}", name):
        raise ValueError("a source's name has up to 64 characters: the small letters a to z, digits and _.")
    return name


def _variable(name: str) -> str:
    # The value is not quoted, since it may be the token itself.
    if not re.fullmatch("[A-Z][A-Z0-9]*(_[A-Z0-9]+)+|[A-Z]+", name):
        raise ValueError("give the name of an environment variable, such as EIA_API_KEY, and not the token itself.")
    return name


def _url(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_address = False
    if not is_address or TOKEN in parts.netloc:
        raise ValueError("write an address that begins with https:// or http://. For a file, the key is path.")
    secrets = [name for name, value in parse_qsl(parts.query) if _SECRET.fullmatch(name) and value != TOKEN]
    if secrets or "@" in parts.netloc:
        raise ValueError(
            f"the address holds a secret, which would be stored with the results. Write {TOKEN} in its place, "
            "and name the environment variable that has it in token_env."
        )
    return url


def is_private(url: str) -> bool:
    """Whether what is sent there is encrypted, or stays on this machine."""
    parts = urlsplit(url)
    try:
        return (
            parts.scheme == "https"
            or parts.hostname == "localhost"
            or ipaddress.ip_address(parts.hostname or "").is_loopback
        )
    except ValueError:
        return False


def _listed(value: Any) -> Any:
    """A settings sheet has no lists, and numbers the entries instead."""
    is_numbered = isinstance(value, dict) and all(isinstance(entry, dict) for entry in value.values())
    return list(value.values()) if is_numbered else [value] if isinstance(value, dict) else value


def _several(value: Any) -> Any:
    return [name.strip() for name in str(value).split(",")] if isinstance(value, str | int) else value


SourceName = Annotated[str, AfterValidator(_name)]
_Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value), Field(min_length=1)]


class SeriesFeed(Section):
    """One of the publisher's series, and the rows of the study that it stands for."""

    series: _Text | None = None
    item: _Text
    location: _Text
    scenario: Annotated[list[_Text], BeforeValidator(_several)] = Field(default_factory=list)
    later_years: LaterYears | None = None
    heat_content: _Text | None = None
    times: Annotated[float, Field(gt=0)] = 1.0
    plus: _Text | None = None

    @model_validator(mode="after")
    def _one_series_each(self) -> "SeriesFeed":
        if self.series and self.location == EACH_COUNTRY:
            raise ValueError(f'with the location "{EACH_COUNTRY}" each country takes its own series, so name none.')
        return self


class FactorFeed(SeriesFeed):
    scope: Literal["direct", "indirect", "content"] = "indirect"


class ColumnMap(Section):
    """Without a `date`, the periods run across. With one and no `value`, each other column is a series."""

    date: _Text | None = None
    value: _Text | None = None
    series: _Text | None = None
    unit: _Text | None = None

    @model_validator(mode="after")
    def _is_a_layout(self) -> "ColumnMap":
        if not (self.date or self.series) or (self.value and not self.date):
            raise ValueError("name the column with the date or, if the periods run across, only that with the series.")
        if self.date and not self.value and (self.series or self.unit):
            raise ValueError("name the column with the value too.")
        return self


class TrackerRoutes(Section):
    blast_furnace: _Text = "BF-BOF"
    scrap: _Text = "EAF"
    direct_reduction: _Text = "DRI-EAF"
    coal_direct_reduction: _Text | None = None


class SourceSection(Section):
    kind: Kind
    url: Annotated[str, AfterValidator(_url)] | None = None
    path: _Text | None = None
    publisher: _Text | None = None
    token_env: Annotated[str, AfterValidator(_variable)] | None = None
    token_header: Annotated[str, Field(pattern="^[A-Za-z0-9-]+$")] | None = None
    timeout: Annotated[float, Field(gt=0, le=600)] = 15.0
    retries: Annotated[int, Field(ge=0, le=5)] = 2
    max_megabytes: Annotated[float, Field(gt=0, le=LARGEST_TABLE_FILE // MEGABYTE)] = 100.0
    max_age_days: Annotated[int, Field(ge=1)] | None = None
    largest_jump: Annotated[float, Field(gt=1)] = 2.0
    later_years: LaterYears = "keep"
    part_years: Literal["use", "skip"] = "use"
    unit: _Text | None = None
    sheet: _Text | None = None
    columns: ColumnMap | None = None
    where: dict[str, _Text] = Field(default_factory=dict)
    technologies: TrackerRoutes = TrackerRoutes()
    utilisation: Annotated[float, Field(gt=0, le=1)] | None = None
    under_construction: bool = False
    prices: Annotated[list[SeriesFeed], BeforeValidator(_listed)] = Field(default_factory=list)
    emission_factors: Annotated[list[FactorFeed], BeforeValidator(_listed)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _is_whole(self) -> "SourceSection":
        if cause := next(self._faults(), None):
            raise ValueError(cause)
        return self

    def _faults(self) -> Iterator[str]:
        if (self.url is None) == (self.path is None):
            yield "give the source either a url or a path."
        for key in sorted(self.model_fields_set):
            of_series = key in ("later_years", "part_years", "unit")
            if self.kind not in _ONLY.get(key, (self.kind,)) or (of_series and self.kind == GEM):
                yield f'a source of the kind "{self.kind}" has no key {key}.'
        if self.kind == TABLE and not self.columns:
            yield 'say which columns to read, as in columns = { date = "Day", value = "Price" }.'
        if self.kind != GEM and not (self.prices or self.emission_factors):
            table = PRICES.name if self.kind in _ONLY["prices"] else EMISSION_FACTORS.name
            yield f"the source feeds nothing. Add [[sources.NAME.{table}]] with a series, an item and a location."
        if not self.token_env and (self.token_header or TOKEN in (self.url or "")):
            yield "name the environment variable that has the token in token_env."
        if self.token_env and not is_private(self.url or ""):
            yield "a token is only sent to a url that begins with https://."

    @property
    def address(self) -> str:
        """Where the file is, for showing. An address's query is left out, as it may give access."""
        return self.path or re.split("[?#]", self.url or "")[0]

    @property
    def place(self) -> str:
        return digest(self.url, self.path)

    @property
    def reading(self) -> str:
        """A digest of the keys that decide what is taken from the file."""
        columns = self.columns and self.columns.model_dump()
        return digest(self.kind, self.sheet, columns, sorted(self.where.items()), self.under_construction)

    def feeds(self) -> Iterator[tuple[KeyPath, SeriesFeed]]:
        """Each with its table and its position there."""
        yield from (((PRICES.name, at), feed) for at, feed in enumerate(self.prices))
        yield from (((EMISSION_FACTORS.name, at), feed) for at, feed in enumerate(self.emission_factors))
