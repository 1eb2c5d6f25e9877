"""A GNU Radio flowgraph that sends the same bits as BPSK through noise, uncoded and coded.

It runs on the Python that has GNU Radio, and needs no display:

    eccforge export hamming:4 --format gnuradio -o blocks
    /usr/bin/python3 examples/gnuradio_bpsk.py blocks --sigma 0.5
"""

import argparse
import runpy
from pathlib import Path

import numpy as np
from gnuradio import analog, blocks, digital, gr


def noisy_channel(top: gr.top_block, source: gr.basic_block, sigma: float, seed: int) -> gr.basic_block:
    """Bits to levels of -1 and 1, plus Gaussian noise, and back to bits."""
    levels, adder, slicer = digital.chunks_to_symbols_bf([-1.0, 1.0]), blocks.add_ff(), digital.binary_slicer_fb()
    top.connect(source, levels, adder, slicer)
    top.connect(analog.noise_source_f(analog.GR_GAUSSIAN, sigma, seed), (adder, 1))
    return slicer


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare coded and uncoded BPSK at equal noise.")
    parser.add_argument("folder", type=Path, help="where eccforge export wrote the blocks")
    parser.add_argument("--sigma", type=float, default=0.5)
    parser.add_argument("--bits", type=int, default=400_000)
    arguments = parser.parse_args()
    files = [next(arguments.folder.glob(f"*_{role}.py"), None) for role in ("encoder", "decoder")]
    if None in files:
        parser.error(f"{arguments.folder} holds no blocks; make them with eccforge export CODE --format gnuradio")
    modules = [runpy.run_path(str(file)) for file in files]
    encoder, decoder = (module["blk"]() for module in modules)

    sent = np.random.default_rng(0).integers(0, 2, arguments.bits)
    top, source = gr.top_block(), blocks.vector_source_b(sent.tolist())
    sinks = {"uncoded": blocks.vector_sink_b(), "coded": blocks.vector_sink_b()}
    top.connect(noisy_channel(top, source, arguments.sigma, 1), sinks["uncoded"])
    top.connect(source, encoder)
    top.connect(noisy_channel(top, encoder, arguments.sigma, 2), decoder, sinks["coded"])
    top.run()
    for name, sink in sinks.items():
        received = np.array(sink.data())
        print(f"{name:>7}: bit error rate {np.mean(received != sent[: len(received)]):.5f} over {len(received)} bits")


if __name__ == "__main__":
    main()
