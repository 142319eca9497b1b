"""Sends a count through each kind of ZeroMQ sink, until standard input ends.

Prints a JSON object of the sinks' addresses. Item n is (n + 0j, n + 1j) modulo PERIOD, at 100,000 items a second.
Each period carries a tag of every type, and an rx_rate.
"""

import json
import sys
from typing import Any

import pmt
from gnuradio import blocks, gr, zeromq

PERIOD = 1000
RATE_HZ = 100_000


def values_of_every_type() -> list[Any]:
    one, text = pmt.from_long(1), pmt.intern("text")
    whole = [getattr(pmt, f"init_{sign}{bits}vector")(3, [1, 2, 3]) for sign in "us" for bits in (8, 16, 32, 64)]
    other = [getattr(pmt, f"init_{kind}vector")(2, [0.5, 2]) for kind in ("f32", "f64", "c32", "c64")]
    simple = [pmt.PMT_T, pmt.PMT_F, pmt.PMT_NIL, text, one, pmt.from_long(1 << 40), pmt.from_uint64(7)]
    nested = [pmt.cons(one, text), pmt.make_vector(2, text), pmt.to_pmt((1, "a")), pmt.to_pmt({"a": 1, "b": {"c": 2}})]
    return [*simple, pmt.from_double(0.5), pmt.from_complex(1j), *nested, *whole, *other]


def tag(key: str, value: Any) -> Any:
    return gr.tag_utils.python_to_tag((5, pmt.intern(key), value, pmt.intern("counter")))


def main() -> None:
    tags = [*(tag("other", value) for value in values_of_every_type()), tag("rx_rate", pmt.from_double(RATE_HZ))]
    count = [complex(n, chain) for n in range(PERIOD) for chain in range(2)]
    kinds = {
        "pub": zeromq.pub_sink,
        "push": zeromq.push_sink,
        "rep": zeromq.rep_sink,
        "keyed": lambda *given: zeromq.pub_sink(*given, key="sixteen letters!"),
    }
    graph, addresses = gr.top_block(), {}
    for name, make in kinds.items():
        for pass_tags in (False, True):
            sink = make(gr.sizeof_gr_complex, 2, "tcp://127.0.0.1:*", 100, pass_tags)
            throttle = blocks.throttle(2 * gr.sizeof_gr_complex, RATE_HZ)
            graph.connect(blocks.vector_source_c(count, True, 2, tags), throttle, sink)
            addresses[name + (" with tags" if pass_tags else "")] = sink.last_endpoint()
    graph.start()
    print(json.dumps(addresses), flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    main()
