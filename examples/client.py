"""A radio in Python: it applies each plan's beams, sends the pilots and prints what the receiver found.

Generate the stubs once, start `xlirsrx serve`, and run it. It needs numpy, grpcio and grpcio-tools.

    python -m grpc_tools.protoc -I proto --python_out=. --pyi_out=. --grpc_python_out=. xlirsrx/v1/receiver.proto
    PYTHONPATH=. python examples/client.py 127.0.0.1:50051
"""

import queue
import sys

import grpc
import numpy as np
from numpy.typing import NDArray
from xlirsrx.v1 import receiver_pb2 as pb
from xlirsrx.v1.receiver_pb2_grpc import ReceiverServiceStub

FRAMES, SIDE, SUBCARRIERS, SPACING_HZ = 6, 16, 32, 625e3
STATES = np.array([1, -1])
SYMBOLS = np.exp(1j * np.pi * np.arange(SUBCARRIERS) ** 2 / SUBCARRIERS).astype("<c8")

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


def pilots_of(plan: pb.Plan, rng: np.random.Generator) -> pb.PilotBatch:
    return pb.PilotBatch(
        pilots=[
            pb.Pilot(
                frame=plan.frame,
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


def main(address: str) -> None:
    rng = np.random.default_rng(1)
    requests: queue.SimpleQueue[pb.RunRequest | None] = queue.SimpleQueue()
    requests.put(pb.RunRequest(link=LINK))
    with grpc.insecure_channel(address) as channel:
        receiver = ReceiverServiceStub(channel)  # type: ignore[no-untyped-call]
        response: pb.RunResponse
        for response in receiver.Run(iter(requests.get, None), metadata=[("link-id", LINK.link_id)]):
            if response.HasField("plan"):
                # None closes our side. The receiver then sends what it owes, and ends the call.
                more = response.plan.frame < FRAMES
                requests.put(pb.RunRequest(pilots=pilots_of(response.plan, rng)) if more else None)
            elif response.HasField("report"):
                print(describe(response.report))
            else:
                print(f"{response.notice.code}: {response.notice.message}", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:50051")
