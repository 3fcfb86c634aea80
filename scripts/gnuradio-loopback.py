#!/usr/bin/python3
"""Pass sdrd's samples through a GNU Radio channel model and back.

    scripts/gnuradio-loopback.py &
    sdrd run --device zmq:rx=tcp://127.0.0.1:5555,tx=tcp://127.0.0.1:5556,rate=1M

It prints "ready" once it runs, and stops on SIGINT or SIGTERM.
"""

import argparse
import signal

from gnuradio import blocks, channels, gr, zeromq

POLL_MS = 20
TAG_INTERVAL_SAMPLES = 10007


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--source", default="tcp://127.0.0.1:5556", help="sdrd's tx address, which is connected to")
    parser.add_argument("--sink", default="tcp://127.0.0.1:5555", help="sdrd's rx address, which is bound")
    parser.add_argument("--pub", action="store_true", help="use SUB and PUB instead of PULL and PUSH")
    parser.add_argument("--tags", action="store_true", help="expect tag headers, and send some with tags of every type")
    parser.add_argument("--noise", type=float, default=0.005, help="noise amplitude")
    parser.add_argument("--offset", type=float, default=5e-4, help="carrier offset in cycles a sample")
    return parser.parse_args()


def tagger():
    """Return a stream of zeros that carries a tag with every type of value."""
    pmt = gr.pmt
    values = [pmt.to_pmt(value) for value in (True, False, None, "text", 7, 1 << 40, 0.5, 1j, (1, "a"), {"key": 1, "other": 2.0})]
    values += [pmt.from_uint64(9), pmt.cons(pmt.PMT_T, pmt.PMT_F)]
    values += [getattr(pmt, f"make_{kind}vector")(3, 1) for kind in "u8 s8 u16 s16 u32 s32 u64 s64 f32 f64 c32 c64".split()]
    tags = [gr.python_to_tag({"offset": i, "key": pmt.intern("test"), "value": value, "srcid": pmt.intern("loopback")})
            for i, value in enumerate(values)]
    return blocks.vector_source_c([0] * TAG_INTERVAL_SAMPLES, True, 1, tags)


def main():
    arguments = parse_arguments()
    stop = {signal.SIGINT, signal.SIGTERM}
    signal.pthread_sigmask(signal.SIG_BLOCK, stop)
    item = gr.sizeof_gr_complex
    if arguments.pub:
        source = zeromq.sub_source(item, 1, arguments.source, POLL_MS, arguments.tags)
        sink = zeromq.pub_sink(item, 1, arguments.sink, POLL_MS, arguments.tags, -1, "samples")
    else:
        source = zeromq.pull_source(item, 1, arguments.source, POLL_MS, arguments.tags)
        sink = zeromq.push_sink(item, 1, arguments.sink, POLL_MS, arguments.tags)
    channel = channels.channel_model(noise_voltage=arguments.noise, frequency_offset=arguments.offset,
                                     epsilon=1.00001, taps=[0.9, 0.2j, -0.1], noise_seed=1)
    graph = gr.top_block()
    if arguments.tags:
        adder, tags = blocks.add_cc(), tagger()
        graph.connect(source, channel, adder, sink)
        graph.connect(tags, (adder, 1))
    else:
        graph.connect(source, channel, sink)
    graph.start()
    print("ready", flush=True)
    signal.sigwait(stop)
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    main()
