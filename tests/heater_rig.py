"""A heater on a Modbus server of the test's own, and programs that drive it from other processes."""

import os
import socketserver
import struct
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

from small_rig import until

from labhx.runs import is_run, open_run

ON, SAFE = 60.0, 5.0
RIG = """format = 1
[instruments.meter]
driver = "modbus"
address = "127.0.0.1:{port}"
rate = "10 Hz"
timeout = 10
[channels.T]
instrument = "meter"
register = 0
type = "float32"
order = "ABCD"
sensor = {{ kind = "direct" }}
unit = "degC"
limit = "1 K"
[steady]
window = "1 h"
tolerance = {{ T = "1 K" }}
[outputs.heater]
driver = "modbus"
address = "{host}:{port}"
timeout = 10
register = 2
type = "float32"
order = "ABCD"
unit = "W"
low = "10 W"
high = "100 W"
safe = "{safe} W"
[sweep]
timeout = "2 h"
points = [{{ heater = "60 W" }}]
"""
SCRIPT = """import os, signal, sys, threading, time
import labhx

def sweeping():
    return labhx.operate("rig.toml", "run", sweep=True)
"""


class _Conversation(socketserver.StreamRequestHandler):
    def handle(self):
        memory = self.server.memory
        with suppress(OSError):
            while len(head := self.rfile.read(7)) == 7:
                request = self.rfile.read(int.from_bytes(head[4:6]) - 1)
                function, first, count = struct.unpack(">BHH", request[:5])
                place = slice(2 * first, 2 * (first + count))
                if function == 3:
                    reply = bytes([3, 2 * count]) + memory[place]
                elif function == 16 and not self.server.refusing:
                    memory[place], reply = request[6:], request[:5]
                    self.server.written.append(struct.unpack(">f", memory[4:8])[0])
                else:
                    reply = bytes([function | 0x80, 4])
                self.wfile.write(head[:4] + (len(reply) + 1).to_bytes(2) + head[6:] + reply)


class Heater(socketserver.ThreadingTCPServer):
    """`written` has every value that its set point was given."""

    daemon_threads = True

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Conversation)
        self.folder, self.written, self.refusing = folder, [], False
        self.memory = bytearray(struct.pack(">ff", 20.0, 0.0))
        self.rig = self.write_rig("rig.toml")

    def write_rig(self, name, host="127.0.0.1", safe=SAFE):
        path = self.folder / name
        path.write_text(RIG.format(host=host, port=self.server_address[1], safe=safe), encoding="utf-8")
        return path

    @contextmanager
    def program(self, *arguments, **options):
        quiet = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
        options = quiet | {"cwd": self.folder, "env": buffered | {"TERM": "xterm"}} | options
        with subprocess.Popen([sys.executable, *arguments], **options) as process:
            try:
                yield process
            finally:
                process.kill()

    def command(self, *flags, **options):
        return self.program("-m", "labhx", "record", "rig.toml", "--out", "run", *flags, **options)

    def script(self, text, **options):
        return self.program("-c", SCRIPT + text, **options)

    def until_on(self):
        until(lambda: self.written[-1:] == [ON], 300)

    def run(self):
        return open_run(self.folder / "run")

    def samples(self):
        return len(self.run().read("meter").times) if is_run(self.folder / "run") else 0

    def until_more_samples(self, more=10):
        wanted = self.samples() + more
        until(lambda: self.samples() >= wanted, 120)

    def until_sealed(self):
        until(lambda: is_run(self.folder / "run") and (self.folder / "run/end.json").exists(), 120)

    def ending(self):
        """What was written to the heater, and why the run, which must be sealed, stopped."""
        run = self.run()
        assert run.finished
        return self.written, run.events[-1]["reason"]


@contextmanager
def served_heater(folder):
    with Heater(folder) as heater:
        threading.Thread(target=heater.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield heater
        finally:
            heater.shutdown()
