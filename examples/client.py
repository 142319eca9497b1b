"""A radio in Python: it applies each plan's beams, sends the pilots and prints what the receiver found.

Generate the stubs once, start `xlirsrx serve`, and run it. It needs numpy, grpcio and grpcio-tools.

    python -m grpc_tools.protoc -I proto --python_out=. --pyi_out=. --grpc_python_out=. xlirsrx/v1/receiver.proto
    PYTHONPATH=. python examples/client.py 127.0.0.1:50051

For a guarded receiver, add `--token-file FILE`, and `--ca FILE` or an https:// address for TLS.
"""

import argparse
import codecs
import queue
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import grpc
import numpy as np
from numpy.typing import NDArray
from xlirsrx.v1 import receiver_pb2 as pb
from xlirsrx.v1.receiver_pb2_grpc import ReceiverServiceStub

SIDE, SUBCARRIERS, SPACING_HZ = 16, 32, 625e3
STATES = np.array([1, -1])
SYMBOLS = np.exp(1j * np.pi * np.arange(SUBCARRIERS) ** 2 / SUBCARRIERS).astype("<c8")

# A new call may mend these. After ABORTED it must not: another radio has taken the link id.
WORTH_A_NEW_CALL = {"UNAVAILABLE", "INTERNAL", "CANCELLED", "UNKNOWN", "DEADLINE_EXCEEDED", "RESOURCE_EXHAUSTED"}
BRIEF_CALL_S, MOST_BRIEF_CALLS = 10, 8
# A host that dies closes no connection, so a quiet one is pinged.
PINGS = [
    ("grpc.keepalive_time_ms", 5000),
    ("grpc.http2.ping_timeout_ms", 10000),
    ("grpc.http2.max_pings_without_data", 0),
]

LINK = pb.LinkConfig(
    link_id="python",
    carrier=pb.Carrier(center_hz=5.5e9, subcarrier_spacing_hz=SPACING_HZ, subcarrier_count=SUBCARRIERS),
    timing=pb.Timing(frame_period_s=1, pilot_interval_s=0.01, acquisition_pilots=32, pacing=pb.PACING_LOCK_STEP),
    surface=pb.Surface(
        columns=SIDE,
        rows=SIDE,
        states=[pb.ComplexNumber(re=state.real, im=state.imag) for state in STATES],
        base_station=pb.Bearing(u=0, v=0),
    ),
    base_station=pb.BaseStation(array=pb.AntennaArray(antennas=1), rf_chains=1),
    users=[
        pb.User(
            array=pb.AntennaArray(antennas=1),
            pilot_subcarriers=range(SUBCARRIERS),
            pilot_symbols=SYMBOLS.tobytes(),
            max_speed_m_per_s=0,
        )
    ],
)


def measure(beams: pb.Beams, rng: np.random.Generator) -> NDArray[np.complex64]:
    """Stands in for your hardware: set the surface, then return one symbol's pilot subcarriers after the FFT."""
    u, v, delay_s = 0.4, -0.2, 100e-9
    surface = STATES[np.frombuffer(beams.surface.states, np.uint8)]
    row, column = np.indices((SIDE, SIDE)).reshape(2, -1) - (SIDE - 1) / 2
    gain = surface @ np.exp(1j * np.pi * (u * column - v * row)) / SIDE
    delay = np.exp(-2j * np.pi * (np.arange(SUBCARRIERS) - SUBCARRIERS // 2) * SPACING_HZ * delay_s)
    noise = 0.1 * (rng.normal(size=SUBCARRIERS) + 1j * rng.normal(size=SUBCARRIERS))
    return np.asarray(SYMBOLS * gain * delay + noise, dtype="<c8")


def pilots_of(plan: pb.Plan, frame: int, rng: np.random.Generator) -> pb.PilotBatch:
    return pb.PilotBatch(
        pilots=[
            pb.Pilot(
                frame=frame,
                index=index,
                pilots_in_frame=len(plan.pilots),
                plan_id=plan.plan_id,
                samples=[measure(beams, rng).tobytes()],
            )
            for index, beams in enumerate(plan.pilots)
        ]
    )


def describe(report: pb.FrameReport) -> str:
    text = f"frame {report.frame}"
    for estimate in report.estimates:
        text += f": {pb.LockState.Name(estimate.state)}"
        if path := max(estimate.paths, key=lambda path: abs(complex(path.gain.re, path.gain.im)), default=None):
            text += f", u = {path.source.u:.2f}, v = {path.source.v:.2f}, delay {path.delay_s * 1e9:.0f} ns"
    return text


def read_text(path: Path) -> str:
    content = path.read_bytes()
    return content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")


def connect(server: str, ca: Path | None) -> grpc.Channel:
    if ca is None and not server.startswith("https://"):
        return grpc.insecure_channel(server.removeprefix("http://"), PINGS)
    trust = grpc.ssl_channel_credentials(read_text(ca).encode() if ca else None)
    return grpc.secure_channel(server.removeprefix("https://"), trust, PINGS)


def call(options: argparse.Namespace, frame: int, rng: np.random.Generator) -> Iterator[pb.RunResponse]:
    """Runs one call from this frame on. Its plan ids count from 1, so nothing is kept from an earlier call."""
    metadata = [("link-id", LINK.link_id)]
    if options.token_file:
        metadata.append(("authorization", f"Bearer {read_text(options.token_file).strip()}"))
    channel = connect(options.server, options.ca)
    requests: queue.SimpleQueue[pb.RunRequest | None] = queue.SimpleQueue()
    requests.put(pb.RunRequest(link=LINK))
    try:
        receiver = ReceiverServiceStub(channel)  # type: ignore[no-untyped-call]
        for response in receiver.Run(iter(requests.get, None), metadata=metadata):
            yield response
            if response.HasField("plan"):
                # None closes our side. The receiver then sends what it owes, and ends the call.
                more = frame < options.frames
                requests.put(pb.RunRequest(pilots=pilots_of(response.plan, frame, rng)) if more else None)
                frame += 1
    finally:
        requests.put(None)
        channel.close()


def main(options: argparse.Namespace) -> None:
    rng = np.random.default_rng(1)
    frame, brief_calls, pause_s, has_answered = 0, 0, 0.0, False
    while True:
        answered_at = None
        try:
            for response in call(options, frame, rng):
                answered_at, has_answered = answered_at or time.monotonic(), True
                if response.HasField("report"):
                    frame = response.report.frame + 1
                    print(describe(response.report), flush=True)
                elif response.HasField("notice"):
                    print(f"{response.notice.code}: {response.notice.message}", file=sys.stderr)
            return
        except grpc.RpcError as fault:
            cause = f"{fault.code().name}: {fault.details()}"
            if answered_at:
                was_brief = time.monotonic() - answered_at < BRIEF_CALL_S
                brief_calls, pause_s = (brief_calls + 1, pause_s) if was_brief else (0, 0.0)
            if not has_answered or fault.code().name not in WORTH_A_NEW_CALL or brief_calls == MOST_BRIEF_CALLS:
                sys.exit(f"the call to {options.server} ended with {cause}")
            if answered_at:
                print(f"Lost the receiver at {options.server}: {cause}. Calling again.", file=sys.stderr)
        time.sleep(pause_s * random.uniform(0.5, 1))
        pause_s = min(max(2 * pause_s, 0.1), 2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="A radio in Python.")
    parser.add_argument("server", nargs="?", default="127.0.0.1:50051", help="HOST:PORT")
    parser.add_argument("--frames", type=int, default=6)
    parser.add_argument("--token-file", type=Path, help="a file with the bearer token")
    parser.add_argument("--ca", type=Path, help="call with TLS, and trust this PEM certificate")
    main(parser.parse_args())
