"""NASA's 42 as the plant: alirod sim dynamics:=examples/nasa_42/plant.py:FortyTwo plugin.folder:=PATH/TO/42"""

import re
import shutil
import socket
import subprocess
import tempfile
import weakref
from pathlib import Path

import numpy as np

from alirod_gnc.plugins import InertialPlant, nanoseconds

END, ACKNOWLEDGEMENT = b"[ENDMSG]\n", b"Ack\0"
VECTOR = re.compile(r"^(\S+) = \[(.*)\]$", re.MULTILINE)
TIMEOUT = 30.0  # s that 42 has to start, and then for each step
FAR_WORLDS = ("Mercury", "Venus", "Mars and", "Jupiter and", "Saturn and", "Uranus and", "Neptune and", "Pluto and")


class FortyTwo(InertialPlant):
    """It starts 42, which waits after each step for an exchange of text. SC[0] is the target, and SC[1] the chaser."""

    def __init__(self, settings):
        super().__init__(settings)
        home = Path(settings.plugin["folder"]).expanduser().absolute()
        if not (home / "42").is_file():
            raise FileNotFoundError(f"plugin.folder: {home} does not hold the program 42")
        step = settings.plugin.get("step", 0.5)  # s
        self.step, self.stamp = nanoseconds(step), 0
        self.folder = Path(tempfile.mkdtemp(prefix="42-"))
        with socket.create_server(("127.0.0.1", 0)) as server, (self.folder / "log").open("w") as log:
            write_inputs(home, self.folder, step, server.getsockname()[1], *self.start())
            self.program = subprocess.Popen([home / "42"], cwd=self.folder, stdout=log, stderr=log)
            self.stop = weakref.finalize(self, clear_up, self.program, self.folder)
            self.link = self.accept(server)
        self.link.settimeout(TIMEOUT)
        self.link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self.lines = self.link.makefile("rb")
        self.listen()

    def states(self):
        orbit = np.append(self.vectors["Orb[0].PosN"], self.vectors["Orb[0].VelN"])
        offsets = [np.append(self.vectors[f"SC[{k}].PosR"], self.vectors[f"SC[{k}].VelR"]) for k in (0, 1)]
        return self.stamp, orbit + offsets[0], orbit + offsets[1]

    def push(self, delta_v):
        self.vectors["SC[1].VelR"] += delta_v
        self.reply = f"SC[1].VelR = [{words(self.vectors['SC[1].VelR'])}]\n"

    def fly_until(self, stamp):
        while self.stamp < stamp:
            self.link.sendall(self.reply.encode() + END)
            self.lines.read(len(ACKNOWLEDGEMENT))
            self.listen()

    def close(self):
        self.stop()

    def accept(self, server):
        server.settimeout(0.1)
        for _ in range(round(TIMEOUT / 0.1)):
            try:
                return server.accept()[0]
            except TimeoutError:
                if self.program.poll() is not None:
                    break
        raise self.failure("did not connect")

    def listen(self):
        message = b""
        while not message.endswith(END):
            if not (line := self.lines.readline()):
                raise self.failure("has stopped")
            message += line
        self.link.sendall(ACKNOWLEDGEMENT)
        self.vectors = {name: np.array(text.split(), float) for name, text in VECTOR.findall(message.decode())}
        self.stamp, self.reply = self.stamp + self.step, ""

    def failure(self, what):
        said = (self.folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
        return ConnectionError(f"42 {what}. Its last words were: {said}")


def write_inputs(home, folder, step, port, target, chaser):
    """42's own sample inputs, changed for two spacecraft on one reference orbit, with no graphics."""
    (folder / "Model").symlink_to(home / "Model")
    inputs = shutil.copytree(home / "InOut", folder / "InOut")
    crafts = "TRUE 0 Target.txt ! SC 0\nTRUE 0 Chaser.txt"
    changes = {"Time Mode": "FAST", "Sim Duration": f"1e7 {step}", "File Output Interval": 1e7, "Graphics": "FALSE"}
    changes |= {"Number of Spacecraft": 2, "Existence, RefOrb": crafts, "Magfield": "NONE"}
    rewrite(inputs / "Inp_Sim.txt", changes | dict.fromkeys(FAR_WORLDS, "FALSE"))
    changes = {"Number of Sockets": 1, "IPC Mode": "TXRX", "Socket Role": "CLIENT", "Server Host": f"127.0.0.1 {port}"}
    changes |= {"Allow Blocking": "TRUE", "Echo": "FALSE", "Number of TX": 2, "Prefix 0": '"SC"', "Prefix 1": '"Orb"'}
    rewrite(inputs / "Inp_IPC.txt", changes)
    rewrite(inputs / "Inp_Region.txt", {"Number of Regions": 0})
    (inputs / "Inp_Cmd.txt").write_text("No commands\nEOF\n")

    in_km, offset = np.divide(target, 1000), np.subtract(chaser, target)
    changes = {"Use Keplerian": "RV", "RV Initial Position": words(in_km[:3]), "RV Initial Velocity": words(in_km[3:])}
    rewrite(inputs / "Orb_LEO.txt", changes | {"Formation Frame Fixed": "N"})
    for name, state in ("Target.txt", np.zeros(6)), ("Chaser.txt", offset):
        changes = {"Flight Software": "PASSIVE_FSW", "FSW Sample": step, "Orbit Prop": "ENCKE", "Ang Vel (": "0 0 0"}
        changes |= {"Pos wrt Formation": words(state[:3]), "Vel wrt Formation": words(state[3:])}
        rewrite(shutil.copy(inputs / "SC_Simple.txt", inputs / name), changes)


def rewrite(path, changes):
    """Each line of 42's is `value ! comment`. Change the first whose comment begins with each of these texts."""
    text = path.read_text()
    for comment, value in changes.items():
        text, found = re.subn(rf"^.*?(?=! *{re.escape(comment)})", f"{value} ", text, count=1, flags=re.MULTILINE)
        if not found:
            raise ValueError(f"this version of 42 has no line {comment!r} in {path.name}")
    path.write_text(text)


def words(vector):
    return " ".join(f"{number:.17g}" for number in vector)


def clear_up(program, folder):
    program.kill()
    program.wait()
    shutil.rmtree(folder)
