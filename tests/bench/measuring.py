import http.client
import os
import re
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

IDLE_SECONDS = 60  # The server drops a connection that is idle for much longer.
PROBES_A_SECOND = 20


def state(measure, figures, result):
    """A figure with no target."""
    print(f"| {measure} | {figures} | {result:.3g} | |", flush=True)


def report(measure, figures, result, *, at_most=None, at_least=None):
    is_met = result <= at_most if at_most is not None else result >= at_least
    target = f"≤ {at_most}" if at_most is not None else f"≥ {at_least}"
    print(f"| {measure} | {figures} | {result:.3g} | {target}{'' if is_met else ' **missed**'} |", flush=True)


class Wire:
    """A kept-alive connection with a visitor's cookies. Lighter than requests, which shares the cores."""

    def __init__(self, visitor, **headers):
        self.connection = http.client.HTTPConnection(urlsplit(visitor.url).netloc, timeout=60)
        cookies = "; ".join(f"{cookie.name}={cookie.value}" for cookie in visitor.cookies)
        csrf = visitor.cookies.get("consentdash_csrf", "")
        self.headers = {"Cookie": cookies, "X-CSRFToken": csrf, "Accept-Encoding": "gzip"} | headers
        self.used_at = 0

    def time(self, path, method="GET", body=None, headers=None, status=200):
        """Milliseconds to the last byte."""
        if time.monotonic() - self.used_at > IDLE_SECONDS:
            self.connection.close()
        started = time.perf_counter()
        self.connection.request(method, path, body, self.headers | (headers or {}))
        response = self.connection.getresponse()
        response.read()
        assert response.status == status, (path, response.status)
        self.used_at = time.monotonic()
        return 1000 * (time.perf_counter() - started)


def medians(*samplers, rounds, warm_up=10):
    """Takes turns, so that the machine's moods fall on all alike."""
    samples = [[sample() for sample in samplers] for _ in range(warm_up + rounds)][warm_up:]
    return [statistics.median(column) for column in zip(*samples, strict=True)]


def rate(callers, seconds):
    """Calls a second, with a thread for each caller."""

    def keep_calling(caller):
        count = 0
        while time.monotonic() < started + seconds:
            caller()
            count += 1
        return count

    started = time.monotonic()
    with ThreadPoolExecutor(len(callers)) as pool:
        return sum(pool.map(keep_calling, callers)) / (time.monotonic() - started)


def list_p95(visitor, seconds):
    """At a fixed rate, so that a stall is met by every request that falls in it."""
    with ThreadPoolExecutor(64) as pool:
        timings = []
        for _ in range(seconds * PROBES_A_SECOND):
            timings.append(pool.submit(Wire(visitor).time, "/"))
            time.sleep(1 / PROBES_A_SECOND)
    return statistics.quantiles([timing.result() for timing in timings], n=20)[-1]


def processor_seconds(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(pid):
    found = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def cost(product, command, exit_code=0):
    """The seconds and peak megabytes of one run."""
    started, peak = time.monotonic(), 0
    process = subprocess.Popen(
        [*product.program, *command.split()],
        env=product.environment,
        cwd=product.folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while process.poll() is None:
        with suppress(OSError):
            peak = max(peak, peak_megabytes(process.pid))
        time.sleep(0.02)
    assert process.returncode == exit_code
    return time.monotonic() - started, peak
