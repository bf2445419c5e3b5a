"""Downloads, from a stand-in for GitHub on the loopback address."""

import hashlib
import io
import os
import random
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from hcbench.common.errors import UsageError
from hcbench.common.resources import dataset
from hcbench.families import download as module
from hcbench.families import public_data as sets
from hcbench.families.download import Pin, download

ARCHIVE = "/owner/repo/archive/abc.tar.gz"
FILES = {f"data/{k}.txt": random.Random(k).randbytes(5000) for k in range(60)}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        body = server.pages.get(self.path, b"")
        fault = server.faults.pop(0) if server.faults else None
        status = fault if isinstance(fault, int) else 200 if body else 404
        self.send_response(status)
        if status == 429:
            self.send_header("Retry-After", "90")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def host(monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.pages, server.faults, server.asked, server.waits = {}, [], [], []
    server.url = f"http://127.0.0.1:{server.server_port}/"
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(module, "FILE_HOST", server.url)
    monkeypatch.setattr(module, "ARCHIVE_HOST", server.url)
    monkeypatch.setattr("time.sleep", server.waits.append)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def packed(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz", compresslevel=1) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(f"top/{name}")
            member.size, member.mode = len(content), 0o600
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


@pytest.fixture
def pins(host, tmp_path):
    host.pages = {f"/owner/repo/abc/{name}": content for name, content in FILES.items()}
    host.pages[ARCHIVE] = packed({"README": b"unwanted", "../outside": b"unwanted"} | FILES)
    return [
        Pin(f"{host.url}owner/repo/abc/{name}", tmp_path / name, hashlib.sha256(data).hexdigest())
        for name, data in FILES.items()
    ]


def held(folder):
    files = filter(os.path.isfile, folder.rglob("*"))
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def test_many_files_take_one_request_and_a_few_take_no_archive(host, pins, tmp_path):
    download(pins)
    assert host.asked == [ARCHIVE] and held(tmp_path) == FILES
    pins[3].path.write_text("altered")
    download(pins)
    assert host.asked[1:] == ["/owner/repo/abc/data/3.txt"] and held(tmp_path) == FILES


def test_a_member_with_another_checksum_is_fetched_singly(host, pins, tmp_path):
    host.pages[ARCHIVE] = packed(FILES | {"data/3.txt": b"altered"})
    download(pins)
    assert host.asked == [ARCHIVE, "/owner/repo/abc/data/3.txt"] and held(tmp_path) == FILES


@pytest.mark.parametrize("archive", ["absent", "garbled", "too large"])
def test_a_useless_archive_is_done_without(host, pins, tmp_path, monkeypatch, archive):
    if archive == "too large":
        monkeypatch.setattr(module, "LARGEST_ARCHIVE", 1000)
    else:
        host.pages[ARCHIVE] = b"<html>" * 200 if archive == "garbled" else b""
    download(pins)
    assert len(host.asked) == 1 + len(FILES) and held(tmp_path) == FILES


def test_a_busy_server_is_waited_for_and_a_broken_transfer_repeated(host, pins, tmp_path, capsys):
    host.faults = [429, 503, 500, "cut"]
    download(pins)
    assert host.asked == 5 * [ARCHIVE] and host.waits == [90, 4, 8] and held(tmp_path) == FILES
    assert "429; trying again in 90 s" in capsys.readouterr().err


@pytest.mark.parametrize("faults", [7 * [429], ["cut"]])
def test_a_second_call_goes_on_where_the_first_gave_up(host, pins, tmp_path, faults):
    host.faults = [None, None, *faults]
    with pytest.raises(UsageError, match=r"cannot fetch .*/2\.txt"):
        download(pins[:4])
    assert held(tmp_path).keys() == {"data/0.txt", "data/1.txt"}
    host.asked.clear()
    download(pins[:4])
    assert len(host.asked) == 2 and len(held(tmp_path)) == 4


@pytest.mark.parametrize(("umask", "count"), [(0o002, 1), (0o022, 60), (0o077, 1)])
def test_the_umask_decides_the_modes(pins, umask, count):
    before = os.umask(umask)
    try:
        download(pins[:count])
    finally:
        os.umask(before)
    assert pins[0].path.stat().st_mode & 0o777 == 0o666 & ~umask
    assert pins[0].path.parent.stat().st_mode & 0o777 == 0o777 & ~umask


def test_all_of_the_public_data_takes_few_requests(host, public_data, tmp_path, monkeypatch):
    rows, repositories = [], {}
    for row in dataset("downloads"):
        path = row["url"].split("/", 3)[3]
        rows.append(row | {"url": host.url + path})
        if (public_data / row["file"]).exists():
            host.pages[f"/{path}"] = content = (public_data / row["file"]).read_bytes()
            *repository, name = path.split("/", 3)
            repositories.setdefault(tuple(repository), {})[name] = content
    for repository, files in repositories.items():
        host.pages["/{}/{}/archive/{}.tar.gz".format(*repository)] = packed(files)
    monkeypatch.setattr(sets, "dataset", lambda _: rows)
    assert sets.fetch("all", tmp_path) == tmp_path
    assert len(held(tmp_path)) == 499 and len(host.asked) < 40
