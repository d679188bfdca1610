"""Small stand-ins for real devices, written from their makers' facts and not from any rig file."""

import re
import socket
import struct
import threading
import time
from contextlib import ExitStack, contextmanager, suppress

from scpi_wiring import serial_port

from labhx.core.bundled import examples


class Device:
    """`heard` has every request. Like a device on a serial line, it answers in order, to whoever is connected."""

    end = b"\r\n"
    set_point = safe_point = watchdog = 0.0
    """`watchdog` is the seconds of silence after which it goes to `safe_point`; 0 while that is off."""

    def __init__(self):
        self.heard, self.set_points, self.clients, self.trips = [], [], [], 0
        self.last_heard = time.monotonic()

    def frame(self, data):
        return data.find(self.end) + len(self.end) if self.end in data else 0

    def reply(self, request):
        self.heard.append(text := request.removesuffix(self.end).decode())
        answer = self.answer(text)
        return answer if isinstance(answer, bytes) else answer and answer.encode() + b"\r\n"

    def set(self, value):
        self.set_point = value
        self.set_points.append(value)

    def say(self, data):
        with suppress(OSError, IndexError):
            self.clients[-1].sendall(data)

    def tick(self):
        if self.watchdog and time.monotonic() - self.last_heard > self.watchdog:
            self.set_point, self.last_heard = self.safe_point, time.monotonic()
            self.trips += 1

    @contextmanager
    def serving(self, serial=False):
        """Gives its address: a port on 127.0.0.1, or a pseudo-terminal."""
        stop, busy = threading.Event(), threading.Lock()

        def talk(client):
            data = b""
            with suppress(OSError):
                while piece := client.recv(4096):
                    data += piece
                    while size := self.frame(data):
                        with busy:
                            self.last_heard = time.monotonic()
                            self.say(self.reply(data[:size]) or b"")
                        data = data[size:]

        def run(door):
            while not stop.is_set():
                self.tick()
                with suppress(OSError):
                    self.clients.append(client := door.accept()[0])
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=talk, args=(client,), daemon=True).start()

        with socket.create_server(("127.0.0.1", 0)) as door:
            door.settimeout(0.02)
            (thread := threading.Thread(target=run, args=(door,), daemon=True)).start()
            try:
                with ExitStack() as stack:
                    port = door.getsockname()[1]
                    yield stack.enter_context(serial_port(port)) if serial else f"127.0.0.1:{port}"
            finally:
                stop.set()
                thread.join()
                for client in self.clients:
                    with suppress(OSError):
                        client.shutdown(socket.SHUT_RDWR)
                    client.close()


class Julabo(Device):
    end, remote = b"\r", True

    def answer(self, text):
        if (match := re.fullmatch(r"out_sp_00 (-?\d+\.\d)", text.lower())) and self.remote:
            self.set(float(match[1]))
        if match := re.fullmatch(r"out_sp_06 (-?\d+\.\d)", text.lower()):
            self.safe_point = float(match[1])
        replies = {"in_pv_00": 23.4, "in_sp_00": self.set_point, "in_sp_06": self.safe_point}
        return f"{replies[text.lower()]:.1f}" if text.lower() in replies else ""


class Lauda(Device):
    def answer(self, text):
        if not (match := re.fullmatch(r"OUT_SP_(0[078])_(-?\d+(\.\d\d?)?)", text)):
            held = {"IN_PV_00": 23.45, "IN_SP_00": self.set_point, "IN_SP_07": self.safe_point}
            held["IN_SP_08"] = self.watchdog
            return f"{held[text]:06.2f}" if text in held else "ERR_3"
        if (value := float(match[2])) > 60:
            return "ERR_6"
        if match[1] == "00":
            self.set(value)
        else:
            setattr(self, "safe_point" if match[1] == "07" else "watchdog", value)
        return "OK"


class Huber(Device):
    held, measured = "07D0", "09C4"

    def answer(self, text):
        if match := re.fullmatch(r"\{M00([0-9A-F]{4})", text):
            self.held = match[1]
            self.set(struct.unpack(">h", bytes.fromhex(self.held))[0] / 100)
        elif text not in ("{M00****", "{M01****"):
            return ""
        return "{S00" + self.held if text.startswith("{M00") else "{S01" + self.measured


class Alicat(Device):
    end, codes = b"\r", ""

    def answer(self, text):
        if match := re.fullmatch(r"AS(\d+\.\d+)", text):
            self.set(float(match[1]))
        elif text != "A":
            return ""
        return f"A +13.60 +24.38 +16.67 +15.44 {self.set_point:+06.2f}     Air{self.codes}\r".encode()


class Arduino(Device):
    """Its first line to each client has lost its beginning."""

    greeted = 0

    def answer(self, text):
        return ""

    def tick(self):
        self.say(b"21.5,48.0\r\n" if self.greeted == len(self.clients) else b"5,48.0\r\n")
        self.greeted = len(self.clients)


class Supply(Device):
    """A SCPI power supply, whose watchdog turns its voltage to 0."""

    end, delay = b"\n", 60.0

    def answer(self, text):
        match text.split():
            case ["VOLT", value]:
                self.set(float(value))
            case ["OUTP:PROT:WDOG:DEL", value]:
                self.delay = float(value)
            case ["OUTP:PROT:WDOG", value]:
                self.watchdog = self.delay if value == "1" else 0.0
        replies = {"*IDN?": "Maker,Supply,0,1", "SYST:ERR?": "0", "VOLT?": self.set_point, "MEAS:CURR?": 1.25}
        return str((replies | {"OUTP:PROT:WDOG?": int(bool(self.watchdog))}).get(text, ""))


class ModbusDevice(Device):
    """Modbus TCP with values of 32 bits, high word first. `values` holds a float or an integer for each address."""

    def frame(self, data):
        size = 6 + int.from_bytes(data[4:6], "big")
        return size if len(data) >= size else 0

    def reply(self, request):
        function, start, count = struct.unpack(">BHH", request[7:12])
        self.heard.append((function, start))
        values = self.values | {self.output: float(self.set_point)}
        code = ">f" if isinstance(values.get(start), float) else ">I"
        if start not in values or count != 2 or function not in (3, 16):
            answer = bytes([function | 0x80, 2])
        elif function == 3:
            answer = bytes([3, 4]) + struct.pack(code, values[start])
        else:
            answer = request[7:12] if self.write(start, *struct.unpack(code, request[13:])) else bytes([0x90, 4])
        return request[:4] + struct.pack(">HB", len(answer) + 1, request[6]) + answer


class Bronkhorst(ModbusDevice):
    output = 41240

    def __init__(self):
        super().__init__()
        self.values = {41216: 3.25}

    def write(self, start, value):
        if start == self.output:
            self.set(value)
        return start == self.output


class LabJack(ModbusDevice):
    output = 1000

    def __init__(self):
        super().__init__()
        self.values = {2: 1.25, 7000: 300.0, 61600: 0, 61604: 0, 61640: 0, 61642: 5.0}

    def write(self, start, value):
        if start == self.output:
            self.set(value)
            self.set_point = round(value / 0.013) * 0.013  # a coarse converter
        elif start != 61600 and self.values[61600]:
            return False
        else:
            self.values[start] = value
            self.watchdog = self.values[61604] if self.values[61600] and self.values[61640] else 0.0
            self.safe_point = self.values[61642]
        return True


def recipe(name, folder, address, *changes):
    """The recipe as it is shipped, but at `address`, and quick to become steady."""
    text = (examples("rigs") / "recipes" / f"{name}.toml").read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    for key, value in ("address", f'"{address}"'), ("rate", '"10 Hz"'), ("window", '"1 s"'), ("pause", "0.03"):
        text = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
    (folder / "rig.toml").write_text(text, encoding="utf-8")
    return folder / "rig.toml"
