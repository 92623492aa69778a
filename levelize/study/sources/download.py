"""Gets a source's file, from an address or a path. No message quotes the client's own, which hold the whole address."""

import os
import time
from collections.abc import Mapping
from http.client import responses
from importlib import metadata
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit

import requests
import urllib3

from levelize.core.version import digest
from levelize.errors import InputError
from levelize.study.limits import MEGABYTE
from levelize.study.read.encodings import read_bytes
from levelize.study.sources.config import TOKEN, SourceSection, is_private
from levelize.study.sources.kept import OF_FILE

_PASSING = (408, 425, 429, 500, 502, 503, 504)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 10.0
_MOST_REDIRECTS = 5
# The time-out is for silence. A whole download may take this many times as long.
_PATIENCE = 20
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class FetchError(Exception):
    """The message is for the user. A `passing` fault is worth another try, after any `pause` that was asked for."""

    def __init__(self, cause: str, passing: bool = False, pause: float = 0) -> None:
        super().__init__(cause)
        self.passing, self.pause = passing, pause


class Download(NamedTuple):
    """`content` is None if the file has not changed. `validators` are the headers that ask so next time."""

    content: bytes | None
    validators: dict[str, str]


def token_of(source: SourceSection) -> str:
    return os.environ.get(source.token_env or "", "").strip()


def without_token(text: str, source: SourceSection) -> str:
    """A server may repeat the token in what it sends, and a message may quote that."""
    token = token_of(source)
    return text.replace(token, TOKEN).replace(quote(token, safe=""), TOKEN) if token else text


class _Session(requests.Session):
    def __init__(self, token_header: str) -> None:
        super().__init__()
        self._token_header, self.max_redirects = token_header, _MOST_REDIRECTS
        self.hooks["response"].append(self._skip_body)

    @staticmethod
    def _skip_body(response: requests.Response, **_: object) -> None:
        """requests would read a redirect's body whole, whatever its size."""
        if response.is_redirect:
            response.close()

    def rebuild_auth(self, prepared_request: requests.PreparedRequest, response: requests.Response) -> None:
        """requests keeps Authorization from another host, but knows nothing of other headers."""
        old, new = response.request.url or "", prepared_request.url or ""
        if (is_private(old) and not is_private(new)) or urlsplit(new).scheme not in ("https", urlsplit(old).scheme):
            raise FetchError("the server redirects to an address that is not encrypted.")
        if self.should_strip_auth(old, new):
            prepared_request.headers.pop(self._token_header, None)
        super().rebuild_auth(prepared_request, response)


def download(source: SourceSection, home: Path, validators: Mapping[str, str]) -> Download:
    """A path is taken from the study's folder, `home`."""
    most = int(source.max_megabytes * MEGABYTE)
    if source.path:
        try:
            content = read_bytes(home / source.path, source.path, most)
            return Download(content, {OF_FILE: digest(content)})
        except InputError as error:
            raise FetchError(error.problems[0].cause) from None
    token = token_of(source)
    if source.token_env and not (token and token.isascii() and token.isprintable()):
        state = "has characters that a token cannot have" if token else "is not set"
        raise FetchError(f"the environment variable {source.token_env} {state}.")
    tries = 1
    while True:
        try:
            return _get(source, token, validators, most)
        except FetchError as error:
            if not error.passing or tries > source.retries:
                raise FetchError(f"{error} It was tried {tries} times." if tries > 1 else str(error)) from None
            time.sleep(min(max(error.pause, _FIRST_PAUSE * 2 ** (tries - 1)), _LONGEST_PAUSE))
            tries += 1


def _get(source: SourceSection, token: str, validators: Mapping[str, str], most: int) -> Download:
    template, header = source.url or "", source.token_header or "Authorization"

    def sign(request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers[header] = token if source.token_header else f"Bearer {token}"
        return request

    deadline = time.monotonic() + _PATIENCE * source.timeout
    try:
        with (
            _Session(header) as session,
            session.get(
                template.replace(TOKEN, quote(token, safe="")),
                headers={"User-Agent": f"levelize/{metadata.version('levelize')}", **validators},
                auth=sign if token and (source.token_header or TOKEN not in template) else None,
                timeout=source.timeout,
                stream=True,
            ) as response,
        ):
            if response.status_code == 304 and validators:
                return Download(None, dict(validators))
            _check_status(response)
            given = {ask: response.headers[name] for name, ask in _VALIDATORS.items() if name in response.headers}
            kept = {ask: value for ask, value in given.items() if without_token(value, source) == value}
            return Download(_body(response, most, deadline), kept)
    except (requests.RequestException, urllib3.exceptions.HTTPError, OSError, ValueError) as error:
        raise _in_our_words(error, source.timeout) from None


def _check_status(response: requests.Response) -> None:
    if (code := response.status_code) != 200:
        advice = {401: "Check the token.", 403: "It may want a token, or a browser.", 404: "The file may have moved."}
        cause = f"the server answered {code} {responses.get(code, '')}".strip()
        pause = response.headers.get("Retry-After", "")
        raise FetchError(
            f"{cause}. {advice.get(code, '')}".strip(), code in _PASSING, float(pause.isdecimal() and pause)
        )


def _body(response: requests.Response, most: int, deadline: float) -> bytes:
    too_large = FetchError(f"the file is larger than the limit of {most / MEGABYTE:g} MB, which max_megabytes sets.")
    if (declared := response.headers.get("Content-Length", "")).isdecimal() and int(declared) > most:
        raise too_large
    content = bytearray()
    # Whatever has come is taken at once, so that a trickle meets the deadline too.
    while chunk := response.raw.read1(2**16, decode_content=True):
        content += chunk
        if len(content) > most:
            raise too_large
        if time.monotonic() > deadline:
            raise FetchError(f"the download took more than {_PATIENCE} times the timeout.")
    return bytes(content)


def _in_our_words(error: Exception, timeout: float) -> FetchError:
    faults = urllib3.exceptions
    for kinds, cause, passing in (
        ((requests.Timeout, faults.TimeoutError), f"the server was silent for {timeout:g} seconds.", True),
        (requests.exceptions.SSLError, "no secure connection was made: the certificate may not be trusted.", False),
        (requests.exceptions.ProxyError, "the proxy cannot be reached, or refused.", True),
        (requests.TooManyRedirects, f"the server redirected more than {_MOST_REDIRECTS} times.", False),
        (requests.ConnectionError, "the server cannot be reached.", True),
        ((faults.ProtocolError, faults.DecodeError, faults.SSLError), "the download was cut off.", True),
    ):
        if isinstance(error, kinds):
            return FetchError(cause, passing)
    return FetchError(f"the request failed ({type(error).__name__}).")
