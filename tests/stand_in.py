"""GWOSC, HEASARC and GraceDB on the loopback address, with all the faults that they can have."""

import json
import re
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qsl, urlencode, urlsplit

import h5py
import numpy as np

GBM = "/FTP/fermi/data/gbm"
# Real replies name the real host. This one cannot exist.
ELSEWHERE = "http://archive.invalid"


class StandIn(ThreadingHTTPServer):
    """``files`` are by path. ``faults`` are pairs of a pattern and what to do once, in order."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.requests = {}, [], []
        self.strain, self.segments, self.events, self.superevents = [], {}, [], []
        self.sent, self.pause = 0, 0.0
        Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, request, client_address):
        """A client that hangs up is no fault here."""

    def add_strain(self, ifo, start, file):
        path = f"/archive/data/O2/{ifo[0]}-{ifo}_GWOSC_O2_4KHZ_R1-{start}-4096.hdf5"
        self.files[path] = file
        address = f"{ELSEWHERE}{path}?format=api"
        self.strain.append(
            {"gps_start": start, "detector": ifo, "sample_rate_kHz": 4.0, "hdf5_url": address}
        )

    def add_gbm(self, folder, name, file):
        self.files[f"{GBM}/{folder}/current/{name}"] = file

    def reply(self, path, query):
        """The body for a path, or None."""
        start, stop = (float(query.get(key, 0)) for key in ("start", "stop"))
        if path in self.files:
            file = self.files[path]
            return file if isinstance(file, bytes) else file.read_bytes()
        if path == "/api/v2/strain-files":
            own = [each for each in self.strain if each["detector"] == query["detector"]]
            return paged([e for e in own if start - 4096 < e["gps_start"] < stop], path, query)
        if found := re.fullmatch(r"/api/v2/timelines/(..)_DATA/segments", path):
            clipped = np.clip(self.segments.get(found[1], np.empty((0, 2))), start, stop).tolist()
            return paged([{"start": a, "stop": b} for a, b in clipped if b > a], path, query)
        if path == "/api/v2/event-versions":
            return paged(self.events, path, query)
        if path == "/api/superevents/":
            return json.dumps({"superevents": self.superevents}).encode()
        names = [name.removeprefix(path) for name in self.files if name.startswith(path)]
        if names and path.endswith("/files/"):
            return json.dumps({name: ELSEWHERE + path + name for name in names}).encode()
        if names and path.endswith("/current/"):
            sizes = [len(self.reply(path + name, {})) / 2**20 for name in names]
            rows = (
                f'<a href="{n}">{n}</a> 18-Aug-2017 02:11  {s:.1f}M\n'
                for n, s in zip(names, sizes, strict=True)
            )
            return "".join(['<a href="../">Parent Directory</a>\n', *rows]).encode()
        return None


def paged(results, path, query):
    page, size = int(query.get("page", 1)), 100
    onward = f"{ELSEWHERE}{path}?{urlencode(query | {'page': page + 1})}"
    content = {
        "next": onward if page * size < len(results) else None,
        "num_pages": len(results) // size + 1,
    }
    return json.dumps(content | {"results": results[(page - 1) * size : page * size]}).encode()


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        server, address, wanted = self.server, urlsplit(self.path), self.headers.get("Range")
        server.requests.append((self.path, wanted, time.monotonic()))
        fault = next((each for each in server.faults if re.search(each[0], self.path)), None)
        if fault:
            with suppress(ValueError):
                server.faults.remove(fault)
        fault, body = fault and fault[1], server.reply(address.path, dict(parse_qsl(address.query)))
        status, headers = (200, {}) if body is not None else (404, {})
        if isinstance(fault, int):
            status, body, headers = fault, b"", {"Retry-After": "1"} if fault == 429 else {}
        elif isinstance(fault, bytes):
            status, body = 200, fault
        elif body and wanted and fault != "no ranges":
            first, last = (int(end or len(body) - 1) for end in wanted[6:].split("-"))
            last = min(last, len(body) - 1)
            headers = {"Content-Range": f"bytes {first}-{last}/{len(body)}"}
            status, body = 206 if first <= last else 416, body[first : last + 1]
        if fault == "hang up":
            return
        body = body or b""
        if fault not in ("endless", "cut short unannounced"):
            headers["Content-Length"] = len(body)
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        body = body[: len(body) // 2] if str(fault).startswith("cut short") else body
        for start in range(0, len(body), 1 << 15):
            server.sent += self.wfile.write(body[start : start + (1 << 15)])
            time.sleep(server.pause)
        while fault == "endless":
            self.wfile.write(b" " * (1 << 20))


def write_bulk_strain(path, start, real=None, noise=0):
    """4096 s in GWOSC's layout: NaN, but for ``real`` samples and ``noise`` s of filler."""
    with h5py.File(path, "w") as file:
        strain = file.create_dataset(
            "strain/Strain", (4096 * 4096,), float, chunks=(8192,), compression=1, fillvalue=np.nan
        )
        strain.attrs.update(Xstart=start, Xspacing=1 / 4096)
        strain[: noise * 4096] = np.random.default_rng(0).normal(0, 1e-21, noise * 4096)
        masks = {
            "quality/simple/DQmask": np.zeros(4096, "u4"),
            "quality/injections/Injmask": np.full(4096, 31),
        }
        if real is not None:
            values, begins = real
            first = max(begins - start, 0)
            values = values[max(start - begins, 0) * 4096 :][: (4096 - first) * 4096]
            strain[first * 4096 : first * 4096 + len(values)] = values
            masks["quality/simple/DQmask"][first : first + len(values) // 4096] = 127
        for name, mask in masks.items():
            file.create_dataset(name, data=mask).attrs.update(Xstart=start, Xspacing=1.0)
    return path
