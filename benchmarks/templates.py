"""Time and memory for many instances of a template, from text to figure, each size in a process of its own."""

import resource
import subprocess
import sys

from timing import seconds

import dftlang

CHANNEL = """template Channel(rate, supply) {
    Channel or Sensors supply;
    Sensors csp Main Backup;
    Main lambda=rate;
    Backup lambda=rate;
}"""


def plant(instances: int, *, as_range: bool) -> str:
    """A range of alike instances, or a statement for each with one of a hundred rates."""
    each = (f"Ch{n} Channel({100 + n % 100}*fit, Grid);" for n in range(1, instances + 1))
    declared = f"Ch(1..{instances}) Channel(100*fit, Grid);" if as_range else "\n".join(each)
    return f"toplevel T; mission year; T or Ch(1..{instances}); Grid lambda=fit; {CHANNEL}\n{declared}"


def measure(instances: int, *, as_range: bool) -> None:
    dftlang.loads(plant(2, as_range=True)).analyze()
    text, models = plant(instances, as_range=as_range), []
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    loading = seconds(lambda: models.append(dftlang.loads(text)))
    solving = seconds(models[0].analyze)
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    print(
        f"{instances:,} {'in a range' if as_range else 'one by one'}: load {loading:.2f} s, solve {solving:.2f} s; "
        f"for each, {1e6 * (loading + solving) / instances:.0f} µs and {kilobytes / instances:.1f} kB"
    )


def main() -> None:
    if len(sys.argv) > 1:
        measure(int(sys.argv[1]), as_range=sys.argv[2] == "range")
        return
    for way in ("range", "statements"):
        for instances in (1_000, 3_000, 10_000, 30_000):
            subprocess.run([sys.executable, __file__, str(instances), way], check=True)


if __name__ == "__main__":
    main()
