"""Every speed ratio, from one run on equal cores. Run it on a machine that does nothing else."""

from benchmarks import inside_outside, matrix_tree, parse_speed, sweep
from benchmarks.timing import main


def measure(device):
    for benchmark in (sweep, matrix_tree, inside_outside, parse_speed):
        yield from benchmark.measure(device)


if __name__ == "__main__":
    main(measure, __doc__)
