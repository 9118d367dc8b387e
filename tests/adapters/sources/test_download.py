import gzip
import hashlib
import socket
import ssl
import subprocess
import sys
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
import requests
from loopback import reply

from co3 import DataError
from co3.adapters import download
from co3.adapters.download import DownloadError, SourceWarning, fetch

BODY = b"a,b\n" + b"1,2\n" * 50_000
DIGEST = hashlib.sha256(BODY).hexdigest()


def stall_before_headers(handler):
    handler.server.stopped.wait(30)


def stall_in_body(handler):
    handler.answer(200, BODY[:100], {"Content-Length": len(BODY)})
    handler.server.stopped.wait(30)


CHUNKED = {"Content-Length": None, "Transfer-Encoding": "chunked"}
PASSING = {
    "429": (reply(429), "answered 429"),
    "500": (reply(500, b"<html>sorry</html>"), "answered 500"),
    "hangs up": (lambda handler: None, "could not be reached"),
    "cut body": (reply(200, BODY[:1000], {"Content-Length": len(BODY)}), "cut off"),
    "cut chunks": (reply(200, b"4\r\na,b\n\r\n", CHUNKED), "cut off"),
    "cut unframed body": (reply(200, BODY[:1001], {"Content-Length": None}), "cut off"),
    "empty body": (reply(200), "cut off"),
    "silent": (stall_before_headers, "sent nothing"),
    "stalled body": (stall_in_body, "sent nothing"),
}
FINAL = {
    "404": (reply(404), "answered 404"),
    "407": (reply(407), "proxy asks for a login"),
    "unasked 304": (reply(304), "answered 304"),
    "web page": (reply(200, b"\n<!DOCTYPE html><p>Sign in to use this network</p>\n"), "web page"),
    "long wait": (reply(429, headers={"Retry-After": 3600}), "3,600 seconds"),
    "announced too large": (reply(200, headers={"Content-Length": 1 << 40}), "limit"),
}


@pytest.fixture
def url(server):
    server.files["/data.csv"] = BODY
    return f"{server.url}/data.csv"


def misbehave(server, monkeypatch, fault, times):
    if fault in (stall_before_headers, stall_in_body):
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.5)
        monkeypatch.setattr(download, "ATTEMPTS", 2 if times > 1 else 10)
    server.script = [fault] * times


def cached_files(server):
    return sorted(path.name for path in server.cache.glob("*"))


def test_an_unchanged_file_is_revalidated_and_a_changed_one_replaced(server, url):
    assert fetch(url).read_bytes() == fetch(url).read_bytes() == BODY
    server.files["/data.csv"] = b"a,b\n3,4\n"
    assert fetch(url).read_bytes() == b"a,b\n3,4\n"
    assert server.statuses == [200, 304, 200]


def test_a_date_revalidates_where_there_is_no_tag(server, url):
    stamp = "Mon, 02 May 2022 10:00:00 GMT"
    server.script = [reply(200, BODY, {"Last-Modified": stamp}), reply(304)]
    assert fetch(url) == fetch(url)
    assert server.requests[1][1]["If-Modified-Since"] == stamp


def test_a_file_with_a_hash_is_downloaded_once(server, url):
    assert fetch(url, sha256=DIGEST) == fetch(url, sha256=DIGEST)
    assert len(server.requests) == 1


def test_a_wrong_hash_stays_out_of_the_cache(server, url):
    with pytest.raises(DownloadError, match=f"sha256 is {DIGEST}"):
        fetch(url, sha256="0" * 64)
    assert cached_files(server) == []


@pytest.mark.parametrize("sha256", [None, DIGEST])
def test_a_damaged_cache_is_filled_anew(url, sha256):
    fetch(url, sha256=sha256).write_bytes(BODY[:10])
    assert fetch(url, sha256=sha256).read_bytes() == BODY


@pytest.mark.parametrize("name", PASSING)
def test_a_passing_fault_is_retried(server, url, monkeypatch, name):
    misbehave(server, monkeypatch, PASSING[name][0], 1)
    assert fetch(url).read_bytes() == BODY
    assert server.pauses[0] == download.FIRST_PAUSE_SECONDS


@pytest.mark.parametrize("name", PASSING | FINAL)
def test_a_lasting_fault_is_explained_and_caches_nothing(server, url, monkeypatch, name):
    fault, cause = (PASSING | FINAL)[name]
    misbehave(server, monkeypatch, fault, 20)
    with pytest.raises(DownloadError, match=f"{url}: .*{cause}.*source="):
        fetch(url)
    assert len(server.pauses) == (download.ATTEMPTS - 1 if name in PASSING else 0)
    assert cached_files(server) == []


@pytest.mark.parametrize("name", ["500", "404", "cut body", "web page", "hangs up"])
def test_a_failed_refresh_uses_the_cache_and_says_so(server, url, name):
    fetch(url)
    before = cached_files(server)
    server.script = [(PASSING | FINAL)[name][0]] * 20
    with pytest.warns(SourceWarning, match="Using the cached copy of 2"):
        assert fetch(url).read_bytes() == BODY
    assert cached_files(server) == before


def test_offline_with_a_cache_nobody_waits(server, url):
    fetch(url)
    server.go_offline()
    with pytest.warns(SourceWarning, match="could not be reached"):
        fetch(url)
    assert server.pauses == []


def test_retry_after_is_respected_as_seconds_or_as_a_date(server, url):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=55), usegmt=True)
    server.script = [reply(429, headers={"Retry-After": wait}) for wait in (7, later, "soon")]
    fetch(url)
    assert server.pauses[0] == 7
    assert 10 < server.pauses[1] <= 55
    assert server.pauses[2] == 4 * download.FIRST_PAUSE_SECONDS


def test_the_size_limit_counts_unpacked_bytes(server, url, monkeypatch):
    packed = gzip.compress(BODY)
    server.script = [reply(200, packed, {"Content-Encoding": "gzip"})] * 2
    with monkeypatch.context() as patch, pytest.raises(DownloadError, match="limit"):
        patch.setattr(download, "MAX_DOWNLOAD_BYTES", 10 * len(packed))
        fetch(url)
    assert cached_files(server) == []
    assert fetch(url).read_bytes() == BODY


def test_a_body_that_fails_its_check_stays_out_of_the_cache(server, url):
    def check(path):
        raise DataError(f"{path} has no votes. Pass another.")

    with pytest.raises(DownloadError, match=r"the file has no votes\. If you"):
        fetch(url, check=check)
    assert cached_files(server) == []


def test_a_cache_that_cannot_be_written_names_the_remedy(server, url):
    server.cache.write_text("a file, not a folder")
    with pytest.raises(DownloadError, match="CO3_CACHE_DIR"):
        fetch(url)


def test_a_handshake_that_is_cut_off_is_retried_and_not_blamed_on_the_certificate(
    server, url, monkeypatch
):
    def hang_up(connection, address):
        connection.recv(1 << 16)
        connection.shutdown(socket.SHUT_WR)

    monkeypatch.setattr(server, "finish_request", hang_up)
    with pytest.raises(DownloadError, match="connection was closed early"):
        fetch(url.replace("http:", "https:"))
    assert len(server.pauses) == download.ATTEMPTS - 1


def test_a_bad_certificate_is_named_and_not_retried(server, url, monkeypatch):
    def refuse(*arguments, **options):
        cause = ssl.SSLCertVerificationError()
        cause.verify_message = "certificate has expired"
        raise requests.exceptions.SSLError(cause)

    monkeypatch.setattr(requests, "get", refuse)
    with pytest.raises(DownloadError, match=r"could not be verified \(certificate has expired"):
        fetch(url)
    assert server.pauses == []


@pytest.mark.parametrize("name", ["absent.pem", "empty.pem"])
def test_a_bad_bundle_of_certificates_is_named(server, url, monkeypatch, tmp_path, name):
    (tmp_path / "empty.pem").touch()
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / name))
    with pytest.raises(DownloadError, match=f"REQUESTS_CA_BUNDLE names .*{name}"):
        fetch(url.replace("http:", "https:"))


@pytest.mark.parametrize(("status", "cause"), [(407, "asks for a login"), (403, "answered 403")])
def test_a_proxys_refusal_is_named_without_its_password(server, url, monkeypatch, status, cause):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("https_proxy", server.url.replace("//", "//ann:sesame@"))
    server.script = [reply(status)]
    with pytest.raises(DownloadError, match=f"the proxy {cause}") as refusal:
        fetch(url.replace("http:", "https:"))
    assert server.statuses == [status] and "sesame" not in str(refusal.value)


def test_two_processes_fill_the_cache_at_once(server, url):
    both_halfway = threading.Barrier(2)

    def in_step(handler):
        handler.answer(200, BODY[:100_000], {"Content-Length": len(BODY)})
        both_halfway.wait(120)
        handler.wfile.write(BODY[100_000:])

    server.script = [in_step, in_step]
    code = f"from co3.adapters.download import fetch; print(fetch({url!r}).stat().st_size)"
    runs = [subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) for _ in "ab"]
    assert [int(run.communicate()[0]) for run in runs] == [len(BODY)] * 2
    assert len(server.requests) == len(cached_files(server)) == 2
    server.go_offline()
    with pytest.warns(SourceWarning):
        assert fetch(url).read_bytes() == BODY
