"""A segmenter as a program, which could be in any language: it cuts where the loudness changes.

layabench run structure synthetic \
    --system 'loudness=cmd:python3 examples/loudness_sections.py %input %output'
"""

import array
import math
import sys
import wave
from itertools import pairwise
from pathlib import Path
from statistics import mean

REACH = 4  # seconds on each side of a boundary

with wave.open(sys.argv[1]) as wav:
    rate, duration = wav.getframerate(), wav.getnframes() / wav.getframerate()
    seconds = iter(lambda: array.array("h", wav.readframes(rate)), array.array("h"))
    levels = [math.log(1 + sum(abs(sample) for sample in second[::20])) for second in seconds]

change = {
    time: abs(mean(levels[time - REACH : time]) - mean(levels[time : time + REACH]))
    for time in range(REACH, len(levels) - REACH)
}
cuts = [
    time
    for time, size in change.items()
    if size > 0.08 and size == max(change.get(time + step, 0) for step in range(-REACH, REACH + 1))
]
rows = enumerate(pairwise([0, *cuts, duration]))
Path(sys.argv[2]).write_text("".join(f"{start}\t{end}\t{label}\n" for label, (start, end) in rows))
